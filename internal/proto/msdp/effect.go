package msdp

import (
	"net/netip"

	"msdpd/internal/proto/msdp/rpf"
)

// Effect is what a change of configuration does to one instance.
type Effect struct {
	Instance string
	Local    LocalEffect
	Peers    []PeerEffect // those that it affects, in address order
}

// LocalEffect is what a change does to the sources that an instance originates.
type LocalEffect struct {
	Added, Removed int
	Moved          int        // from OldRP to NewRP
	OldRP, NewRP   netip.Addr // both zero if the RP stays; else zero for none
}

// PeerEffect is what a change does to one peering. All counts are of cached entries.
type PeerEffect struct {
	Address    netip.Addr
	Session    SessionEffect
	Reason     string // why the session resets, ends or cannot start
	KeyChanges bool   // the session goes on, with another MD5 key

	Dropped     int // learned from the peer, and removed at once
	Unrefreshed Unrefreshed
	Gained      int // that the peer starts to be sent
	Lost        int // that it stops being sent, apart from any that expire later
}

// Unrefreshed are the entries of a peer that stay in the cache, but that it can no longer
// refresh. They expire unless another peer sends them.
type Unrefreshed struct {
	Entries    int
	RP         netip.Addr // of one of them
	AcceptedBy rpf.Rule   // the rule for that RP before the change
	Cause      Cause      // what stops its SAs afterwards
}

// SessionEffect is what a change does to a session.
type SessionEffect uint8

// The effects on a session.
const (
	SessionStays       SessionEffect = iota
	SessionResets                    // it ends, and a new one can come up
	SessionEnds                      // it ends, and no new one can come up
	SessionStarts                    // the change lets one come up where none could
	SessionCannotStart               // there is none, and the change leaves the peer inactive
)

// String returns a name fit for an enumeration.
func (e SessionEffect) String() string {
	return [...]string{"stays", "resets", "ends", "starts", "cannot-start"}[e]
}
