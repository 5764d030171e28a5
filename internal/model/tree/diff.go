package tree

import (
	"cmp"
	"iter"
	"slices"
)

// ChangeKind says how a node differs between two trees.
type ChangeKind uint8

// The kinds of change.
const (
	Created  ChangeKind = iota // with everything below it
	Deleted                    // with everything below it
	Modified                   // a leaf has another value
	Moved                      // an entry has another place in a list that the user orders
)

// Change is one difference between two trees. Old and New are never whole lists.
type Change struct {
	Kind     ChangeKind
	Path     Path
	Old, New *Node
	// After is the entry that precedes a created or moved one in a list that
	// the user orders, or nil for the first.
	After *Node
}

// Diff returns the changes that lead from before to after, in an order in which
// they can be replayed. Containers without presence are never reported, only
// their content. Shared subtrees cost nothing; lazy lists are read whole.
//
// In a list that the user orders, the entries that moved are those that an edit
// moved with an insert, or else as few as explain the new order.
func Diff(before, after *Node) iter.Seq[Change] { return DiffFavouring(before, after, nil) }

// DiffFavouring is [Diff] with a way to settle ties: where two entries could equally
// have moved, the one for which stays is true has not.
func DiffFavouring(before, after *Node, stays func(entry Path) bool) iter.Seq[Change] {
	return func(yield func(Change) bool) {
		differ{yield, stays}.children(nil, before, after)
	}
}

// Equal reports whether two trees hold the same data.
func Equal(a, b *Node) bool {
	for range Diff(a, b) {
		return false
	}
	return true
}

// differ walks two trees side by side. Its methods return false once yield has.
type differ struct {
	yield func(Change) bool
	stays func(entry Path) bool
}

func (d differ) children(path Path, before, after *Node) bool {
	// Deletions come first. On replay, creating a node of a new case would already have deleted the
	// old case.
	for _, old := range before.Children() {
		if after.Child(old.Schema) == nil && !d.child(path, old, nil) {
			return false
		}
	}
	for _, c := range after.Children() {
		if !d.child(path, before.Child(c.Schema), c) {
			return false
		}
	}
	return true
}

func (d differ) child(parent Path, before, after *Node) bool {
	if before != after && cmp.Or(before, after).isList {
		return d.list(parent, before, after)
	}
	return d.node(parent, before, after, nil)
}

func (d differ) node(parent Path, before, after, previous *Node) bool {
	if before == after {
		return true
	}
	n := cmp.Or(before, after)
	change := Change{Path: parent.Append(n.Step()), Old: before, New: after, After: previous}
	switch {
	case n.Schema.IsImplicit():
		return d.children(change.Path, before, after)
	case before == nil:
		change.Kind = Created
	case after == nil:
		change.Kind = Deleted
	case before.Value.Text != after.Value.Text:
		change.Kind = Modified
	default:
		return d.children(change.Path, before, after)
	}
	return d.yield(change)
}

// list reports the changes between two versions of a list. It first skips the entries that they
// share at the start and at the end.
func (d differ) list(parent Path, before, after *Node) bool {
	old, current := slices.Collect(before.Entries()), slices.Collect(after.Entries())
	s := cmp.Or(before, after).Schema
	same := func(a, b *Node) bool { return a == b || keyCount(s) == 0 && Equal(a, b) }
	var previous *Node
	for len(old) > 0 && len(current) > 0 && same(old[0], current[0]) {
		previous, old, current = old[0], old[1:], current[1:]
	}
	for len(old) > 0 && len(current) > 0 && same(old[len(old)-1], current[len(current)-1]) {
		old, current = old[:len(old)-1], current[:len(current)-1]
	}
	oldByID, currentByID := byID(old), byID(current)
	for _, e := range old {
		remains := keyCount(s) > 0 && currentByID[e.id()] != nil
		if !remains && !d.node(parent, e, nil, nil) {
			return false
		}
	}
	var moved map[*Node]bool
	if s.OrderedByUser && keyCount(s) > 0 {
		moved = movedEntries(old, current, d.favours(parent))
	}
	for _, e := range current {
		was := oldByID[e.id()]
		if !s.OrderedByUser {
			previous = nil
		}
		if moved[e] {
			move := Change{Kind: Moved, Path: parent.Append(e.Step()), Old: was, New: e, After: previous}
			if !d.yield(move) {
				return false
			}
		}
		if !d.node(parent, was, e, previous) {
			return false
		}
		previous = e
	}
	return true
}

// favours returns d.stays for the entries of a list below parent.
func (d differ) favours(parent Path) func(*Node) bool {
	if d.stays == nil {
		return nil
	}
	return func(e *Node) bool { return d.stays(parent.Append(e.Step())) }
}

// byID indexes entries by their keys. The index is empty for a list without keys.
func byID(entries []*Node) map[string]*Node {
	index := make(map[string]*Node, len(entries))
	for _, e := range entries {
		if keyCount(e.Schema) > 0 {
			index[e.id()] = e
		}
	}
	return index
}
