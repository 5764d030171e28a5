package remote

import (
	"net/netip"
	"reflect"
	"strings"
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/request"
)

// Established is the state of a peer that has a session.
const Established = "established"

// Peer is the configuration and state of a peer, without its key.
type Peer struct {
	Address     netip.Addr `json:"address" xml:"address"`
	Description *string    `json:"description" xml:"description"`
	AS          *uint32    `json:"as" xml:"peer-as"`
	ASStatus    *string    `json:"as_status" xml:"status>peer-as-status"`
	MeshGroup   *string    `json:"mesh_group" xml:"mesh-group"`
	DefaultPeer bool       `json:"default_peer" xml:"is-default-peer"`

	State           string      `json:"state" xml:"session-state"`
	StateSeconds    uint32      `json:"state_seconds" xml:"elapsed-time"`
	DownReason      *string     `json:"down_reason" xml:"status>down-reason"`
	Resets          uint32      `json:"resets" xml:"reset-count"`
	LastResetTime   *time.Time  `json:"last_reset_time" xml:"status>last-reset-time"`
	LastResetReason *string     `json:"last_reset_reason" xml:"status>last-reset-reason"`
	Entries         uint32      `json:"entries" xml:"status>entries"`
	LocalAddress    *netip.Addr `json:"local_address" xml:"status>local-address"`
	Interface       *string     `json:"interface" xml:"tcp-connection-source"`
	VRF             *string     `json:"vrf" xml:"status>vrf"`

	Signed    bool      `json:"signed" xml:"status>signed"`
	Algorithm *identity `json:"password_algorithm" xml:"authentication>crypto-algorithm"`
	KeyChain  *string   `json:"key_chain" xml:"authentication>key-chain"`
	KeyID     *uint64   `json:"key_id" xml:"status>key-id"`
	MinTTL    *uint8    `json:"min_ttl" xml:"min-ttl"`

	KeepaliveSeconds          uint32  `json:"keepalive_seconds" xml:"timer>keepalive-interval"`
	KeepaliveExpireSeconds    *uint32 `json:"keepalive_expire_seconds" xml:"keepalive-expire"`
	HoldTimeSeconds           uint32  `json:"hold_time_seconds" xml:"timer>holdtime-interval"`
	HoldTimeExpireSeconds     *uint32 `json:"hold_time_expire_seconds" xml:"hold-expire"`
	ConnectRetrySeconds       uint32  `json:"connect_retry_seconds" xml:"timer>connect-retry-interval"`
	ConnectRetryExpireSeconds *uint32 `json:"connect_retry_expire_seconds" xml:"connect-retry-expire"`

	SAFilter     Filter  `json:"sa_filter" xml:"sa-filter"`
	RPFilter     Filter  `json:"rp_filter" xml:"rp-filter"`
	SALimit      *uint32 `json:"sa_limit" xml:"sa-limit"`
	SARate       *Rate   `json:"sa_rate" xml:"sa-rate"`
	OutSALimit   *uint32 `json:"out_sa_limit" xml:"out-sa-limit"`
	OutSARate    *Rate   `json:"out_sa_rate" xml:"out-sa-rate"`
	TTLThreshold *uint8  `json:"ttl_threshold" xml:"ttl-threshold"`

	Statistics Statistics `json:"statistics" xml:"statistics"`
}

// Filter names the access lists of each direction.
type Filter struct {
	In  *string `json:"in" xml:"in"`
	Out *string `json:"out" xml:"out"`
}

// Rate is a token bucket of entries.
type Rate struct {
	PerSecond uint32  `json:"per_second" xml:"per-second"`
	Burst     *uint32 `json:"burst" xml:"burst"`
}

// Statistics are the counters of a peer.
type Statistics struct {
	CountedSince    *time.Time                `json:"counted_since" xml:"discontinuity-time"`
	Received        Messages                  `json:"received" xml:"received"`
	Sent            Messages                  `json:"sent" xml:"sent"`
	QueuedIn        uint32                    `json:"queued_in" xml:"queue>size-in"`
	QueuedOut       uint32                    `json:"queued_out" xml:"queue>size-out"`
	EntriesReceived uint64                    `json:"entries_received" xml:"entries-received"`
	EntriesSent     uint64                    `json:"entries_sent" xml:"entries-sent"`
	EntriesWithheld uint64                    `json:"entries_withheld" xml:"entries-withheld"`
	Refused         render.List[RefusalCount] `json:"refused" xml:"refused"`
	Errors          BadMessages               `json:"errors" xml:"error"`
}

// Messages counts messages by type.
type Messages struct {
	Total        uint64 `json:"total" xml:"total"`
	Keepalive    uint64 `json:"keepalive" xml:"keepalive"`
	SA           uint64 `json:"sa" xml:"sa-message"`
	SARequest    uint64 `json:"sa_request" xml:"sa-request"`
	SAResponse   uint64 `json:"sa_response" xml:"sa-response"`
	Notification uint64 `json:"notification" xml:"notification"`
}

// BadMessages counts what was wrong with the messages of a peer.
type BadMessages struct {
	RPFFailure    uint64 `json:"rpf_failure" xml:"rpf-failure"`
	FormatError   uint64 `json:"format_error" xml:"format-error"`
	UnknownType   uint64 `json:"unknown_type" xml:"unknown-type"`
	InvalidData   uint64 `json:"invalid_data" xml:"invalid-data"`
	RequestDenied uint64 `json:"request_denied" xml:"request-denied"`
}

// PeerEntry writes a peer's entry around content. The operation may be "".
func PeerEntry(address netip.Addr, operation string, content ...request.XML) request.XML {
	return request.Element("peers/peer"+operation, request.Leaf("address", address), request.Join(content))
}

// Peers reads the peer with an address, or all peers if that is the zero one.
func (in Instance) Peers(address netip.Addr) (render.List[Peer], error) {
	found, err := readState[struct {
		Peers render.List[Peer] `xml:"peers>peer"`
	}](in, request.Element("peers/peer", addressFilter(address), peerFilter))
	return found.Peers, err
}

// addressFilter selects the peer with an address, or the address of every peer if that is the zero one.
func addressFilter(address netip.Addr) request.XML {
	if address.IsValid() {
		return request.Leaf("address", address)
	}
	return request.Element("address")
}

// peerFilter selects the children of a peer that a Peer has, apart from its address. That
// leaves out the changes of state, which can be several times as large as all the rest.
var peerFilter = func() (filter request.XML) {
	selected := map[string]bool{"address": true}
	for field := range reflect.TypeFor[Peer]().Fields() {
		child, _, _ := strings.Cut(field.Tag.Get("xml"), ">")
		if !selected[child] {
			selected[child] = true
			filter += request.Element(child + ` xmlns=""`) // in any module (RFC 6241 section 6.2.1)
		}
	}
	return filter
}()

// StateChange is one change of a peer's state.
type StateChange struct {
	ID            uint64    `json:"id" xml:"id"`
	Time          time.Time `json:"time" xml:"time"`
	PreviousState string    `json:"previous_state" xml:"previous-state"`
	State         string    `json:"state" xml:"state"`
	Reason        *string   `json:"reason" xml:"reason"`
}

// PeerDetail is all that the daemon has on a peer.
type PeerDetail struct {
	Peer
	Roles        `xml:"-"`
	StateChanges render.List[StateChange] `json:"state_changes" xml:"state-changes>state-change"` // oldest first
}

// PeerDetails reads the peer with an address, or all peers if that is the zero one.
func (in Instance) PeerDetails(address netip.Addr) (render.List[PeerDetail], error) {
	found, err := readState[struct {
		Peers render.List[PeerDetail] `xml:"peers>peer"`
	}](in, request.Element("peers/peer", request.OptionalLeaf("address", address)))
	if err != nil {
		return nil, err
	}
	roles, err := in.rolesByPeer(address)
	for i, p := range found.Peers {
		found.Peers[i].Roles = roles[p.Address]
	}
	return found.Peers, err
}

// Roles are the RPs for which a peer is a static RPF peer or a default peer.
type Roles struct {
	StaticRPFFor render.List[netip.Prefix] `json:"static_rpf_for"`
	DefaultFor   render.List[string]       `json:"default_peer_policies"`
}

// Roles reads the global settings that name a peer.
func (in Instance) Roles(peer netip.Addr) (Roles, error) {
	roles, err := in.rolesByPeer(peer)
	return roles[peer], err
}

// rolesByPeer reads the roles of the peer with an address, or of all peers if that is the zero one.
func (in Instance) rolesByPeer(address netip.Addr) (map[netip.Addr]Roles, error) {
	found, err := readState[struct {
		Static []struct {
			Peer   netip.Addr   `xml:"peer-addr"`
			Prefix netip.Prefix `xml:"rp-prefix"`
		} `xml:"global>static-rpf-peer"`
		Default []struct {
			Peer   netip.Addr `xml:"peer-addr"`
			Policy string     `xml:"prefix-policy"`
		} `xml:"global>default-peer"`
	}](in, request.Element("global",
		request.Element("msdpd:static-rpf-peer", request.OptionalLeaf("msdpd:peer-addr", address)),
		request.Element("default-peer", request.OptionalLeaf("peer-addr", address))))
	byPeer := map[netip.Addr]Roles{}
	for _, entry := range found.Static {
		roles := byPeer[entry.Peer]
		roles.StaticRPFFor = append(roles.StaticRPFFor, entry.Prefix)
		byPeer[entry.Peer] = roles
	}
	for _, entry := range found.Default {
		roles := byPeer[entry.Peer]
		roles.DefaultFor = append(roles.DefaultFor, entry.Policy)
		byPeer[entry.Peer] = roles
	}
	return byPeer, err
}

// StaticRPFEntry writes the global setting that makes a peer the RPF peer for some RPs.
func StaticRPFEntry(peer netip.Addr, rps netip.Prefix, operation string) request.XML {
	return request.Element("global/msdpd:static-rpf-peer"+operation, request.Leaf("msdpd:rp-prefix", rps), request.Leaf("msdpd:peer-addr", peer))
}

// DefaultPeerEntry writes the global setting that makes a peer a default peer.
func DefaultPeerEntry(peer netip.Addr, policy, operation string) request.XML {
	return request.Element("global/default-peer"+operation, request.Leaf("peer-addr", peer), request.Leaf("prefix-policy", policy))
}
