package statedir

import (
	"bytes"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/model/tree"
)

// Origin says what put a configuration into effect.
type Origin string

// The origins. They are stored in the history, and are the names of an enumeration in YANG.
const (
	FromSSH       Origin = "netconf-ssh"
	FromSocket    Origin = "netconf-local"
	FromRESTCONF  Origin = "restconf"
	FromFile      Origin = "config-file"
	FromStartup   Origin = "startup"
	FromRollback  Origin = "rollback"
	FromCancelled Origin = "commit-cancelled"
	FromExpired   Origin = "commit-expired"
)

var origins = []Origin{FromSSH, FromSocket, FromRESTCONF, FromFile, FromStartup, FromRollback, FromCancelled, FromExpired}

// Entry says when and how a configuration came into effect.
type Entry struct {
	ID       uint64     `json:"id"` // counts up from 1; the history sets it
	Time     time.Time  `json:"time"`
	Origin   Origin     `json:"origin"`
	User     string     `json:"user,omitempty"`
	Address  netip.Addr `json:"address,omitzero"`   // of a remote client
	Restored uint64     `json:"restored,omitempty"` // the ID of the entry that a rollback restored
}

// Timeline is the history at one moment. It never changes, so any goroutine may read it.
// Its configurations are numbered from 0, the latest. Only that one is held as a tree.
type Timeline struct {
	// Unsaved says why the timeline is not on disk. It is nil if it is.
	Unsaved error

	latest *tree.Node
	kept   []keptEntry // by number
}

// keptEntry is an entry with the delta that leads to its configuration from the next
// newer one. The latest entry has none.
type keptEntry struct {
	Entry
	delta []byte
}

// Entries returns the entries, by number.
func (t Timeline) Entries() []Entry {
	entries := make([]Entry, len(t.kept))
	for i, k := range t.kept {
		entries[i] = k.Entry
	}
	return entries
}

// Config returns the configuration of an entry, which must exist.
func (t Timeline) Config(number int) (*tree.Node, error) {
	first := 1
	for i := 1; i <= number; i++ {
		if bytes.HasPrefix(t.kept[i].delta, []byte(wholePrefix)) { // it needs none of the newer deltas
			first = i
		}
	}
	config := t.latest
	for _, k := range t.kept[first : number+1] {
		earlier, err := applyDelta(config, k.delta)
		if err != nil {
			return nil, fmt.Errorf("the entry with ID %d does not fit this version's model: %w", k.ID, err)
		}
		config = earlier
	}
	return config, nil
}

// extended returns t with a new latest entry. It drops the oldest ones, until at most
// maxEntries remain and their deltas have at most maxBytes.
func (t Timeline) extended(config *tree.Node, e Entry, maxBytes int) Timeline {
	next := Timeline{latest: config, kept: []keptEntry{{Entry: e}}}
	if len(t.kept) == 0 {
		return next
	}
	undo, err := encodeDelta(config, t.latest)
	if err != nil { // too large to be read back, which cuts off the older entries too
		return next
	}
	size := 0
	for _, k := range slices.Concat([]keptEntry{{t.kept[0].Entry, undo}}, t.kept[1:]) {
		size += len(k.delta)
		if size > maxBytes || len(next.kept) == maxEntries {
			break
		}
		next.kept = append(next.kept, k)
	}
	return next
}

// newest returns t with only its first entries.
func (t Timeline) newest(count int) Timeline {
	t.kept = slices.Clone(t.kept[:count]) // a copy lets the garbage collector have the other deltas
	return t
}
