package tree

import (
	"cmp"
	"container/list"
	"slices"

	"msdpd/internal/model/schema"
)

// MaxRevisited bounds the work of an edit that names a list's parent more than once. The whole list
// is rebuilt at each repeat, and this is the most entries that may be rebuilt in all.
const MaxRevisited = 5_000_000

// Apply returns old as changed by edit, whose nodes have defaultOp unless they say otherwise.
// Whatever ends up unchanged, even under a replace, is shared with old. If some parts of the edit
// fail, it returns their errors together with the result of the other parts.
func Apply(old *Node, edit *Edit, defaultOp Op) (*Node, error) {
	return apply(old, edit, defaultOp, MaxRevisited)
}

func apply(old *Node, edit *Edit, defaultOp Op, maxRevisited int) (*Node, error) {
	a := applier{visited: map[*Node]bool{}, revisitsLeft: maxRevisited}
	changed := a.interior(old, edit, cmp.Or(edit.Op, defaultOp))
	return changed, a.errors.Err()
}

// applier holds the state of one call of Apply.
type applier struct {
	stack  []*Edit // the ancestors of the edit being applied, without the root
	errors Errors

	visited      map[*Node]bool // the lists that this edit has already produced
	revisitsLeft int            // what is left of MaxRevisited
}

func (a *applier) fail(e *Edit, tag Tag, format string, args ...any) *Error {
	var path Path
	for _, ancestor := range a.stack {
		path = append(path, ancestor.Step())
	}
	err := Errorf(tag, append(path, e.Step()), format, args...)
	err.Line = e.Line
	a.errors.Add(err)
	return err
}

// node applies e to one node or entry, and returns nil if that is then absent.
func (a *applier) node(old *Node, e *Edit, inherited Op) *Node {
	op := cmp.Or(e.Op, inherited)
	terminal := e.Schema.Kind == schema.Leaf || e.Schema.Kind == schema.LeafList
	missing := old == nil && !e.Schema.IsImplicit()
	switch {
	case e.ToDefault && (op == None || op.Removes()): // RFC 6243 section 4.5.2
		a.fail(e, InvalidValue, "%s is tagged as a default, so its operation must be create, merge or replace, not %s", e.Schema.Name, op)
		return old
	case op == Create && old != nil:
		a.fail(e, DataExists, "cannot create %s: it already exists", e.Schema.Name)
		return old
	case op == Delete && missing:
		a.fail(e, DataMissing, "cannot delete %s: it does not exist", e.Schema.Name)
		return nil
	case op.Removes() || e.ToDefault:
		return nil
	case op == None && missing:
		a.fail(e, DataMissing, "%s does not exist, and the default operation is none", e.Schema.Name)
		return nil
	case terminal && old != nil && (op == None || old.Value.Text == e.Value.Text):
		return old
	case terminal:
		return NewLeaf(e.Schema, e.Value)
	case e.Schema.Kind == schema.AnyData:
		return NewAnyData(e.Schema, *e.Content)
	case op == Create:
		op = Merge
	}
	a.stack = append(a.stack, e)
	defer func() { a.stack = a.stack[:len(a.stack)-1] }()
	return a.interior(old, e, op)
}

// interior applies the children of e to a root, container or list entry.
func (a *applier) interior(old *Node, e *Edit, op Op) *Node {
	var edited []*Node
	groups := groupBySchema(e.Children)
	for _, group := range groups {
		child := a.group(old.Child(group[0].Schema), group, op)
		if child == nil {
			continue
		}
		if other := inOtherCase(edited, child); other != nil {
			a.fail(group[0], BadElement, "%s and %s are alternatives: give only one", other.Schema.Name, child.Schema.Name).
				WithInfo("bad-element", child.Schema.Name)
			continue
		}
		edited = append(edited, child)
	}
	children := edited
	if op != Replace {
		for _, c := range old.Children() {
			named := slices.ContainsFunc(groups, func(g []*Edit) bool { return g[0].Schema == c.Schema })
			// Creating a node of one case deletes those of the others (RFC 7950 section 7.9).
			if !named && inOtherCase(edited, c) == nil {
				children = append(children, c)
			}
		}
	}
	changed := New(e.Schema, children...)
	if old != nil && changed != nil {
		changed.inserts = old.inserts
	}
	return unlessSame(old, changed)
}

// inOtherCase returns a sibling that is in another case of the same choice as n, or nil.
func inOtherCase(siblings []*Node, n *Node) *Node {
	for _, s := range siblings {
		if n.Schema.Excludes(s.Schema) {
			return s
		}
	}
	return nil
}

// unlessSame returns old if changed has the same children, so that unchanged data stays shared.
func unlessSame(old, changed *Node) *Node {
	if old != nil && changed != nil && slices.Equal(old.nodes, changed.nodes) {
		return old
	}
	return changed
}

// groupBySchema gathers the edits of each child, keeping their order.
func groupBySchema(edits []*Edit) [][]*Edit {
	order := func(a, b *Edit) int { return a.Schema.Index - b.Schema.Index }
	if !slices.IsSortedFunc(edits, order) {
		edits = slices.SortedStableFunc(slices.Values(edits), order)
	}
	groups := make([][]*Edit, 0, min(len(edits), 16))
	for start, end := 0, 1; start < len(edits); end++ {
		if end == len(edits) || edits[end].Schema != edits[start].Schema {
			groups = append(groups, edits[start:end])
			start = end
		}
	}
	return groups
}

// group applies all the edits of one child in turn.
func (a *applier) group(old *Node, edits []*Edit, op Op) *Node {
	if kind := edits[0].Schema.Kind; kind == schema.List || kind == schema.LeafList {
		if a.visited[old] && !a.mayRevisit(old, edits[0]) {
			return old
		}
		edited := a.list(old, edits, op)
		a.visited[edited] = edited != nil
		return edited
	}
	for _, e := range edits {
		old = a.node(old, e, op)
		op = repeated(op)
	}
	return old
}

// mayRevisit counts the entries of a list against MaxRevisited, and reports whether they fit.
func (a *applier) mayRevisit(old *Node, e *Edit) bool {
	if a.revisitsLeft >= 0 {
		a.revisitsLeft -= old.Len()
		if a.revisitsLeft < 0 {
			a.fail(e, TooBig, "the edit comes back to %s too often; put all its entries in one %s", e.Schema.Name, e.Schema.Parent.Name)
		}
	}
	return a.revisitsLeft >= 0
}

// repeated returns the operation that a node inherits when the edit names it
// again: an inherited replace must not undo the first mention.
func repeated(op Op) Op {
	if op == Replace {
		return Merge
	}
	return op
}

// list applies the edits of the entries of one list or leaf-list.
func (a *applier) list(old *Node, edits []*Edit, op Op) *Node {
	s := edits[0].Schema
	if keyCount(s) == 0 || !s.Config {
		entries := make([]*Node, len(edits))
		for i, e := range edits {
			entries[i] = a.node(nil, e, op)
		}
		return unlessSame(old, NewList(s, entries...))
	}
	result := sequence{index: make(map[string]*list.Element, old.Len()+len(edits))}
	replaced := map[string]*Node{}
	for e := range old.Entries() {
		if op == Replace {
			replaced[e.id()] = e
		} else {
			result.set(e.id(), e)
		}
	}
	var inserted []string
	for _, e := range edits {
		id := e.Step().Query().ID()
		entry, inherited := result.get(id), repeated(op)
		if entry == nil {
			entry, inherited = replaced[id], op
			delete(replaced, id)
		}
		isOwnAnchor := e.HasAnchor() && e.Anchor.ID() == id
		result.set(id, a.node(entry, e, inherited))
		placed := false
		if !isOwnAnchor || entry != nil { // a new entry cannot be placed next to itself
			placed = result.move(id, e.Insert, e.Anchor.ID())
		}
		if !placed {
			a.missingAnchor(e)
		}
		if e.Insert != InPlace {
			inserted = append(inserted, id)
		}
	}
	edited := unlessSame(old, NewList(s, result.entries()...))
	if edited == old || len(inserted) == 0 {
		return edited
	}
	for _, id := range inserted {
		result.set(id, countInsert(result.get(id)))
	}
	return NewList(s, result.entries()...)
}

// missingAnchor reports an insert before or after an entry that does not exist (RFC 7950 section
// 15.7).
func (a *applier) missingAnchor(e *Edit) {
	attribute := "key"
	if e.Schema.Kind == schema.LeafList {
		attribute = "value"
	}
	err := a.fail(e, BadAttribute, "cannot insert next to %q: there is no such entry", []string(e.Anchor))
	err.AppTag = "missing-instance"
	err.WithInfo("bad-attribute", attribute).WithInfo("bad-element", e.Schema.Name)
}

// countInsert returns a copy of an entry with its count of inserts raised. [Diff] uses the count to
// tell which entries the user moved.
func countInsert(entry *Node) *Node {
	if entry == nil {
		return nil
	}
	placed := *entry
	placed.inserts++
	return &placed
}
