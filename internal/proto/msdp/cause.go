package msdp

// Cause is a reason to refuse an SA entry, or to withhold it from a peer.
type Cause uint8

// The causes of refusal, in the order in which they are tested.
const (
	CauseNone              Cause = iota
	CauseInvalidRP               // the RP is not unicast
	CauseLoop                    // the RP is the instance's own
	CauseASMismatch              // BGP contradicts the peer's configured AS
	CauseDefaultPeerPolicy       // no policy of this default peer permits the RP
	CauseRPFFailure              // the peer is not the RPF peer
	CauseRPFilter                // also outbound
	CauseInvalidPrefix           // the source's prefix length is not 32
	CauseInvalidSource           // the source is not unicast
	CauseInvalidGroup            // the group is not multicast, or is link-local
	CauseSSMGroup                // the group is source-specific
	CauseSAFilter                // also outbound
	CausePeerLimit
	CauseInstanceLimit
	CauseCeiling
	CauseSourceLimit
	CauseRateLimit

	// The rest are only ever reasons to withhold an entry.

	CauseNotEstablished
	CauseLearnedFromPeer
	CauseSameMeshGroup
	CauseOutLimit
)

// String returns a name fit for an enumeration or a label.
func (c Cause) String() string {
	return [...]string{
		"none", "invalid-rp", "loop", "peer-as-mismatch", "default-peer-policy", "rpf-failure", "rp-filter",
		"invalid-prefix-length", "invalid-source", "invalid-group", "ssm-group", "sa-filter",
		"peer-limit", "instance-limit", "cache-ceiling", "source-limit", "rate-limit",
		"not-established", "learned-from-peer", "same-mesh-group", "out-limit",
	}[c]
}

// Refusals counts refused entries, indexed by Cause. That of CauseNone stays zero.
type Refusals [CauseRateLimit + 1]uint64

// Verdict says what stops an entry. The zero Verdict lets it pass.
type Verdict struct {
	Cause Cause
	Limit uint32 // for a limit or rate
	ACL   string // for a filter or policy
	Rule  string // the entry of ACL that denied; empty if none matched
}
