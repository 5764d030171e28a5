package msdp

import (
	"slices"
	"time"

	"msdpd/internal/proto/msdp/peer"
)

// maxStateChanges bounds the changes that a peering remembers.
const maxStateChanges = 16

// StateChange is one change of a peering's state. An attempt to connect that fails is none.
type StateChange struct {
	ID       uint64 // rises by one with each change of a peering
	Time     time.Time
	From, To peer.State
	Reason   string
}

// stateChanges are the latest changes of a peering. They always include the end of the last session in
// which the peer sent a message, however often connections have since been opened and closed at once.
type stateChanges struct {
	list   []StateChange // oldest first; replaced as a whole, never changed, so that snapshots can share it
	lastID uint64
	keptID uint64 // of the change that ended that session
}

// keepNext marks the next change as the end of a session in which the peer sent a message.
func (c *stateChanges) keepNext() { c.keptID = c.lastID + 1 }

// add gives a change its ID, and records it.
func (c *stateChanges) add(change StateChange) {
	c.lastID++
	change.ID = c.lastID
	var kept, rest []StateChange
	switch {
	case len(c.list) < maxStateChanges:
		rest = c.list
	case c.list[0].ID == c.keptID:
		kept, rest = c.list[:1], c.list[2:]
	default:
		rest = c.list[1:]
	}
	c.list = slices.Concat(kept, rest, []StateChange{change})
}
