package subscribe

import (
	"iter"
	"maps"
	"slices"
	"time"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// operation is a kind of change (RFC 8641 section 3.5.2).
type operation string

const (
	opCreate  operation = "create"
	opDelete  operation = "delete"
	opInsert  operation = "insert"
	opMove    operation = "move"
	opReplace operation = "replace"
)

// edit is one step of a YANG patch (RFC 8072).
type edit struct {
	operation operation
	target    tree.Path
	value     *tree.Node
	after     *tree.Node // the entry before an inserted or moved one, or nil
	serial    int        // orders the changes of long lists
}

// flush sends what has changed since the last update, if anything has.
func (t *tracker) flush() error {
	var removals, additions []edit
	for _, m := range t.mirrors {
		for _, e := range m.changes {
			if e.operation == opDelete {
				removals = append(removals, e)
			} else {
				additions = append(additions, e)
			}
		}
		m.changes = map[string]edit{}
	}
	bySerial := func(a, b edit) int { return a.serial - b.serial }
	slices.SortFunc(removals, bySerial)
	slices.SortFunc(additions, bySerial)
	// An entry must be deleted before its ancestors are, and created after them.
	edits := slices.Concat(removals, t.smallEdits(), additions)
	excluded := t.sub.terms.Load().excluded
	edits = slices.DeleteFunc(edits, func(e edit) bool { return excluded.Entry(string(e.operation)) != nil })

	incomplete := t.incomplete
	t.received = t.seen
	t.clearChanges()
	if len(edits) == 0 && !incomplete {
		return nil
	}
	update := changeUpdate(t.sub.publisher.node(yp+"push-change-update"), t.patchID, edits)
	if incomplete {
		update = update.With(leaf(update.Schema, "incomplete-update", ""))
	}
	t.patchID++
	t.lastUpdate = time.Now()
	return t.sub.push(update)
}

// smallEdits returns the edits of the data outside the long lists: first the difference
// between what the receiver has and what was last read, and then an edit for each node
// that has changed and changed back.
func (t *tracker) smallEdits() (edits []edit) {
	differs := map[string]bool{}
	for change := range tree.Diff(t.received, t.seen) {
		edits = append(edits, editFor(change))
		differs[change.Path.String()] = true
	}
	isCovered := func(path tree.Path) bool {
		for i := 1; i < len(path); i++ {
			ancestor := path[:i].String()
			if change, touched := t.touched[ancestor]; touched && change.Kind != tree.Moved {
				return true
			}
		}
		return false
	}
	for _, name := range slices.Sorted(maps.Keys(t.touched)) {
		if change := t.touched[name]; !differs[name] && !isCovered(change.Path) {
			edits = append(edits, churnEdit(change, t.seen.At(change.Path)))
		}
	}
	return edits
}

func editFor(change tree.Change) edit {
	e := edit{target: change.Path, value: change.New, after: change.After}
	switch {
	case change.Kind == tree.Deleted:
		e.operation = opDelete
	case change.Kind == tree.Modified:
		e.operation = opReplace
	case change.Kind == tree.Moved:
		e.operation, e.value = opMove, nil
	case change.New.Schema.OrderedByUser:
		e.operation = opInsert
	default:
		e.operation = opCreate
	}
	return e
}

// churnEdit returns the edit for a node that has changed and changed back within a
// dampening period. The receiver still gets its last change (RFC 8641 section 3.3, step 4).
func churnEdit(last tree.Change, now *tree.Node) edit {
	switch {
	case now == nil:
		return edit{operation: opDelete, target: last.Path}
	case last.Kind == tree.Created && !now.Schema.OrderedByUser:
		return edit{operation: opCreate, target: last.Path, value: now}
	}
	return edit{operation: opReplace, target: last.Path, value: now}
}

func changeUpdate(s *schema.Node, id uint32, edits []edit) *tree.Node {
	patch := s.Find("datastore-changes/yang-patch")
	list := patch.Find("edit")
	entries := tree.NewLazyList(list, func(tree.Keys) iter.Seq[*tree.Node] {
		return func(yield func(*tree.Node) bool) {
			for i, e := range edits {
				if !yield(e.node(list, i+1)) {
					return
				}
			}
		}
	})
	return tree.New(s, tree.New(patch.Parent, tree.New(patch, leaf(patch, "patch-id", id), entries)))
}

func (e edit) node(s *schema.Node, id int) *tree.Node {
	children := []*tree.Node{leaf(s, "edit-id", id), leaf(s, "operation", e.operation), leaf(s, "target", e.target.Resource())}
	if e.after != nil && (e.operation == opInsert || e.operation == opMove) {
		point := e.target[:len(e.target)-1].Append(e.after.Step())
		children = append(children, leaf(s, "point", point.Resource()), leaf(s, "where", "after"))
	} else if e.operation == opInsert || e.operation == opMove {
		children = append(children, leaf(s, "where", "first"))
	}
	if e.value != nil {
		children = append(children, tree.NewAnyData(s.Find("value"), tree.Content{Tree: e.value}))
	}
	return tree.New(s, children...)
}
