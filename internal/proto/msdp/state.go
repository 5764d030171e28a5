package msdp

import (
	"net/netip"
	"time"

	"msdpd/internal/host/route"
	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/rpf"
)

// PeerState is a snapshot of one peering.
type PeerState struct {
	Address   netip.Addr
	State     peer.State
	Elapsed   time.Duration // in State
	Local     netip.Addr    // zero while there is none
	VRF       string        // of Local; empty for the default one
	Signed    bool          // the session is established and uses TCP-MD5
	KeyID     uint64        // of the key chain's current key, if HasKeyID
	HasKeyID  bool
	IsDefault bool
	ASStatus  route.ASStatus

	DownReason  string    // why it is not established; empty if it is
	ResetReason string    // why the last session ended; empty if none has
	ResetTime   time.Time // when it did

	Changes []StateChange // the latest, oldest first; shared, so it must not be changed

	ConnectRetryExpire time.Duration // only in the state Connecting
	HoldExpire         time.Duration // only in the state Established
	KeepAliveExpire    time.Duration // only in the state Established

	Entries  int // in the cache, learned from this peer
	QueueIn  int // messages read and not yet processed
	QueueOut int // messages being written, plus those that the entries still to be sent would fill
	Statistics
}

// Statistics are the counters of one peering.
type Statistics struct {
	Discontinuity  time.Time // when counting began
	Resets         uint32    // established sessions that ended
	Received, Sent MessageCounts
	RPFFailures    uint64 // messages
	Refused        Refusals
	FormatErrors   uint64 // each of which reset the session
	UnknownTypes   uint64 // messages skipped
	InvalidData    uint64 // encapsulated data that was not a whole packet of its entry
	RequestsDenied uint64 // SA-Requests that were malformed or came too fast
	Withheld       uint64 // transmissions of entries that the outbound limit stopped
}

// MessageCounts counts the messages of one direction.
type MessageCounts struct {
	KeepAlive, Notification, SA, SARequest, SAResponse, Total uint64

	Entries uint64 // in SAs and SA-Responses
}

// InstanceState holds the totals of one instance.
type InstanceState struct {
	Name             string
	RP               netip.Addr // of local sources; zero while there is none
	RPProblem        string     // why there is none
	Peers            int
	EstablishedPeers int
	Entries          int // LocalEntries and those learned
	LocalEntries     int
	EntriesByPeer    map[netip.Addr]int // of the peers that have any
	Refused          Refusals           // from all peers, deleted ones too
	LimitsReached    []Cause            // those of the instance's limits that are refusing entries
	Discontinuity    time.Time          // when Refused began counting

	RefusedConnections  []RefusedConnection // the most recent, in address order
	UnlistedConnections uint64              // those that RefusedConnections had no more room for
	MD5Failures         []MD5Failure        // on the addresses where its peerings listen
}

// Refusal records the entries of one message that were refused for one cause.
type Refusal struct {
	ID            uint64 // rises by one with each record of an instance
	Time          time.Time
	Peer, RP      netip.Addr
	Source, Group netip.Addr // of the first such entry
	Entries       int
	Verdict
}

// SA is what the cache holds for one source and group. The members after
// Origins describe the local RP if there is one, else the lowest.
type SA struct {
	Group, Source netip.Addr
	Origins       []Origin      // in address order
	UpTime        time.Duration // of the oldest origin
	Expire        time.Duration // of the learned origin that lasts longest, if Expires
	Expires       bool          // false while it is a local source
	HoldDown      time.Duration
	LearnedFrom   netip.Addr // zero for a local source
	RPFPeer       netip.Addr // today's choice; zero if there is none
}

// Origin is one RP that announces a source and group.
type Origin struct {
	RP          netip.Addr
	Local       bool
	AdvertiseIn time.Duration // until the next periodic advertisement
	LearnedFrom netip.Addr    // zero if Local
}

// Question asks what would become of an SA. Only RP is required.
type Question struct {
	RP            netip.Addr
	Source, Group netip.Addr // both or neither; without them, only what depends on the RP is tested
	Peer          netip.Addr // the sender; else the peer that the entry was learned from, else the RPF peer
}

// Explanation answers a Question.
type Explanation struct {
	RPF        rpf.Choice  // today's RPF peer for the RP, by which rule and route
	Overruled  []StaticRPF // those that cover the RP, if an earlier rule made the choice
	Local      bool        // no sender was given and the RP is the instance's own
	From       netip.Addr  // the sender assumed; zero if Local or if there is no candidate
	AcceptedBy rpf.Rule    // the rule under which SAs for the RP are accepted from From; None if they are not
	Verdict    Verdict     // what stops the SA on its way in
	Cached     bool        // the entry is in the cache now
	Forwarding []Forwarding
}

// Forwarding says whether one peer would be sent an accepted SA.
type Forwarding struct {
	Peer netip.Addr
	Verdict
}
