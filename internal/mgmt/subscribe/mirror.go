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
	*follower
	path    tree.Path  // of the whole list
	list    *tree.Node // as last read and before the filter, if that reaches it
	reached bool       // the filter can select from it
	known   map[uint64]struct{}
	changes map[string]edit // not yet sent, by the keys of the entry
}

// seed is secret because peers choose the keys.
var seed = maphash.MakeSeed()

func (f *follower) newMirror(path tree.Path) (*mirror, error) {
	m := &mirror{follower: f, path: path, known: map[uint64]struct{}{}, changes: map[string]edit{}}
	// A filter that does not ask for an entry cannot select one.
	probe, err := m.selectFrom(tree.NewLazyList(path[len(path)-1].Schema, func(tree.Keys) iter.Seq[*tree.Node] {
		m.reached = true
		return slices.Values([]*tree.Node{})
	}))
	probe.Len()
	return m, err
}

func (m *mirror) parent() tree.Path { return m.path[:len(m.path)-1] }

// isInUse reports whether the receiver has entries of the list, or has had since the last update.
func (m *mirror) isInUse() bool { return len(m.known) > 0 || len(m.changes) > 0 }

// selectFrom filters entries of the list. Around them the filter sees only the
// keys of their ancestors, so no other change can alter what it selects.
func (m *mirror) selectFrom(list *tree.Node) (*tree.Node, error) {
	root, err := m.filter.apply(m.publisher.below(m.parent(), list))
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
	if m.publisher.remembered.Add(1) > m.publisher.limits.rememberedEntries {
		m.publisher.remembered.Add(-1)
		m.outOfMemory = true
	} else {
		m.known[hash] = struct{}{}
	}
	return true
}

func (m *mirror) forgetEntry(id string) (wasKnown bool) {
	hash := maphash.String(seed, id)
	if _, wasKnown = m.known[hash]; wasKnown {
		delete(m.known, hash)
		m.publisher.remembered.Add(-1)
	}
	return wasKnown
}

// refresh reads the entries among paths again, and notes how they have changed.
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
	if err := m.noteAll(tree.NewList(m.list.Schema, entries...), gone); err != nil {
		return err
	}
	for id, path := range gone {
		if m.forgetEntry(id) {
			m.note(id, edit{operation: opDelete, target: path})
		}
	}
	return nil
}

// noteAll notes the selected entries of list as present, and takes them out of gone.
func (m *mirror) noteAll(list *tree.Node, gone map[string]tree.Path) error {
	selected, err := m.selectFrom(list)
	for entry := range selected.Entries() {
		id, operation := entry.Keys().ID(), opReplace
		if m.remember(id) || m.changes[id].operation == opCreate {
			operation = opCreate
		}
		delete(gone, id)
		m.note(id, edit{operation: operation, target: m.parent().Append(entry.Step()), value: frozen(entry)})
		if m.isOverfull() {
			return errBehind
		}
	}
	return err
}

func (m *mirror) note(id string, e edit) {
	e.serial = m.pending
	if earlier, repeated := m.changes[id]; repeated {
		e.serial = earlier.serial
	} else {
		m.pending++
	}
	m.changes[id] = e
}

// anchor returns root with the ancestors of the list.
func (m *mirror) anchor(root *tree.Node) *tree.Node {
	return frozen(tree.Overlay(root, m.publisher.below(m.parent(), nil)))
}
