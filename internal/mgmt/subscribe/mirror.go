package subscribe

import (
	"hash/maphash"
	"iter"
	"slices"

	"msdpd/internal/model/tree"
)

// mirror stands for the receiver's copy of one long list. It remembers only a
// hash of each entry's keys: enough to tell a new entry from a changed one, and
// to keep quiet about the end of one that the receiver never had.
type mirror struct {
	tracker    *tracker
	path       tree.Path           // of the whole list
	list       *tree.Node          // as last read, unfiltered; nil unless selectable
	selectable bool                // the filter can select entries of the list
	known      map[uint64]struct{} // the hashes of the entries that the receiver has or will get
	changes    map[string]edit     // not yet sent, by the keys of the entry
}

// seed is secret, because the keys may come from the network. Whoever could make two
// hashes collide could hide an entry's deletion.
var seed = maphash.MakeSeed()

func (t *tracker) newMirror(path tree.Path) (*mirror, error) {
	m := &mirror{tracker: t, path: path, known: map[uint64]struct{}{}, changes: map[string]edit{}}
	// Try the filter on an empty lazy list. If it does not ask for an entry, it cannot
	// select one, and the real list need never be read.
	probe, err := m.selectFrom(tree.NewLazyList(path[len(path)-1].Schema, func(tree.Keys) iter.Seq[*tree.Node] {
		m.selectable = true
		return slices.Values([]*tree.Node{})
	}))
	probe.Len() // the filter is lazy too, and runs only now
	return m, err
}

func (m *mirror) parent() tree.Path { return m.path[:len(m.path)-1] }

// isInUse reports whether the receiver has entries of the list, or has had since the last update.
func (m *mirror) isInUse() bool { return len(m.known) > 0 || len(m.changes) > 0 }

// selectFrom filters entries of the list. Around them the filter sees only the
// keys of their ancestors, so no other change can alter what it selects.
func (m *mirror) selectFrom(list *tree.Node) (*tree.Node, error) {
	root, err := m.tracker.filter.apply(m.tracker.sub.publisher.withAncestors(m.parent(), list))
	return root.At(m.path), err
}

// holds reports whether path is that of an entry of the list.
func (m *mirror) holds(path tree.Path) bool {
	last := len(m.path) - 1
	return len(path) == last+1 && path[last].Schema == m.path[last].Schema && slices.EqualFunc(path[:last], m.parent(), tree.Step.Equal)
}

// remember records that the receiver has an entry, and reports whether it had not.
func (m *mirror) remember(id string) (isNew bool) {
	hash := maphash.String(seed, id)
	if _, known := m.known[hash]; known {
		return false
	}
	if m.tracker.sub.publisher.remembered.Add(1) > m.tracker.sub.publisher.limits.rememberedEntries {
		m.tracker.sub.publisher.remembered.Add(-1)
		m.tracker.outOfMemory = true
	} else {
		m.known[hash] = struct{}{}
	}
	return true
}

// forgetEntry records that the receiver no longer has an entry, and reports whether it had.
func (m *mirror) forgetEntry(id string) (wasKnown bool) {
	hash := maphash.String(seed, id)
	_, wasKnown = m.known[hash]
	if wasKnown {
		delete(m.known, hash)
		m.tracker.sub.publisher.remembered.Add(-1)
	}
	return wasKnown
}

// refresh reads the entries among paths again, and records how they have changed.
func (m *mirror) refresh(paths []tree.Path) error {
	gone := map[string]tree.Path{} // until they are found
	var entries []*tree.Node
	for _, path := range paths {
		if !m.holds(path) {
			continue
		}
		if keys := path[len(path)-1].Query(); gone[keys.ID()] == nil {
			gone[keys.ID()] = path
			entries = append(entries, m.list.Entry(keys...))
		}
	}
	if err := m.recordPresent(tree.NewList(m.list.Schema, entries...), gone); err != nil {
		return err
	}
	for id, path := range gone {
		wasKnown := m.forgetEntry(id)
		if wasKnown {
			m.record(id, edit{operation: opDelete, target: path})
		}
	}
	return nil
}

// recordPresent records the selected entries of list as created or replaced, and takes
// them out of gone.
func (m *mirror) recordPresent(list *tree.Node, gone map[string]tree.Path) error {
	selected, err := m.selectFrom(list)
	for entry := range selected.Entries() {
		id, operation := entry.Keys().ID(), opReplace
		isNew := m.remember(id)
		if isNew || m.changes[id].operation == opCreate {
			operation = opCreate
		}
		delete(gone, id)
		m.record(id, edit{operation: operation, target: m.parent().Append(entry.Step()), value: frozen(entry)})
		if m.tracker.hasTooManyChanges() {
			return errBehind
		}
	}
	return err
}

// record keeps e as the change to send for an entry. It replaces any earlier one, and
// takes over its place in the order.
func (m *mirror) record(id string, e edit) {
	e.serial = m.tracker.pending
	if earlier, repeated := m.changes[id]; repeated {
		e.serial = earlier.serial
	} else {
		m.tracker.pending++
	}
	m.changes[id] = e
}

// addAncestors returns root with the ancestors of the list, which have only their keys.
func (m *mirror) addAncestors(root *tree.Node) *tree.Node {
	return frozen(tree.Overlay(root, m.tracker.sub.publisher.withAncestors(m.parent(), nil)))
}
