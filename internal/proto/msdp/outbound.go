package msdp

import (
	"cmp"

	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// outbound decides which cached entries one peer may be sent.
type outbound struct {
	peer    *peering
	filters filters
	rate    bucket // of first transmissions
}

// checkOrigin does the checks that depend only on an entry's RP and on the peer that it was learned from.
func (o *outbound) checkOrigin(from origin, count bool) Cause {
	if from.peer == o.peer.addr {
		return CauseLearnedFromPeer
	}
	return o.checkOriginPolicy(from, count)
}

// checkOriginPolicy is the part of checkOrigin that is the same for all peers with the same settings.
func (o *outbound) checkOriginPolicy(from origin, count bool) Cause {
	switch {
	case o.sharesMeshGroup(from.peer):
		return CauseSameMeshGroup // RFC 3618 section 10.2
	case o.filters.rp.denier(policy.RP(from.rp), count) != nil:
		return CauseRPFilter
	default:
		return CauseNone
	}
}

func (o *outbound) sharesMeshGroup(other wire.Addr) bool {
	group := o.peer.config.MeshGroup
	return group != "" && other != sacache.Local && group == o.peer.instance.peers[other].config.MeshGroup
}

// checkEntry does the checks that depend on the source and group. others is
// the number of other cached entries that the peer has been sent.
func (o *outbound) checkEntry(sg wire.SG, others int, count bool) Cause {
	switch {
	case o.filters.sa.denier(sg, count) != nil:
		return CauseSAFilter
	case atLimit(others, o.peer.config.OutLimit):
		return CauseOutLimit
	default:
		return CauseNone
	}
}

// hasQuota reports whether a limit or a rate applies, so that an entry's fate depends on those before it.
func (o *outbound) hasQuota() bool {
	config := o.peer.config
	return config.OutLimit != 0 || config.OutRate.PerSecond != 0
}

// forwardsData reports whether an encapsulated packet has the TTL to go to the peer.
func (o *outbound) forwardsData(packet wire.Packet) bool {
	return packet.TTL() >= cmp.Or(o.peer.config.TTLThreshold, o.peer.instance.config.TTLThreshold)
}

// verdict adds to a cause the ACL or the limit behind it.
func (o *outbound) verdict(cause Cause, rp wire.Addr, sg wire.SG) Verdict {
	v := o.filters.verdict(cause, rp, sg)
	v.Limit = o.peer.limit(cause)
	return v
}
