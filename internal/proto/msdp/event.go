package msdp

import (
	"net/netip"
	"time"

	"msdpd/internal/proto/msdp/peer"
)

// EventKind tells which members of an Event are set.
type EventKind uint8

// The kinds of event.
const (
	PeerChanged  EventKind = iota // From, To, Reason
	LimitReached                  // Limit; Peer is zero unless the limit is a peer's
	LimitCleared                  // as LimitReached
	KeyRolled                     // KeyID
)

// Event is something that an operator may want to hear of.
type Event struct {
	Kind     EventKind
	Time     time.Time
	Instance string
	Peer     netip.Addr
	From, To peer.State
	Reason   string
	Limit    Cause
	KeyID    uint64
}
