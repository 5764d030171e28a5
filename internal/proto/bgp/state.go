package bgp

import (
	"net/netip"
	"time"
)

// State is the state of a session (RFC 4271 section 8.2.2). There is no
// Active, because the feed does not listen.
type State uint8

// The states.
const (
	Idle State = iota // disabled, or waiting to dial again
	Connect
	OpenSent
	OpenConfirm
	Established
)

func (s State) String() string {
	return [...]string{"idle", "connect", "open-sent", "open-confirm", "established"}[s]
}

// NeighborState is a snapshot of one neighbour.
type NeighborState struct {
	Address netip.Addr
	State   State
	Reason  string    // why the last session or attempt ended; empty while established
	Since   time.Time // when it entered or left Established, or else was configured

	// These are zero unless it is established.
	Local     netip.Addr
	RouterID  netip.Addr    // the neighbour's
	HoldTime  time.Duration // as negotiated
	Signed    bool          // with TCP-MD5
	Unicast   FamilyState
	Multicast FamilyState

	// These count from when it was configured.
	Establishments   uint64
	Updates          uint64
	MalformedUpdates uint64 // whether or not they ended the session
}

// FamilyState describes one address family of a session.
type FamilyState struct {
	Negotiated bool
	Routes     uint32
}
