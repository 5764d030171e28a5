package tree

import (
	"msdpd/internal/model/schema"
)

// Op is an edit operation (RFC 6241 section 7.2).
type Op uint8

// The operations. Inherit takes the parent's.
const (
	Inherit Op = iota
	Merge
	Replace
	Create
	Delete
	Remove
	None
)

var opNames = [...]string{"", "merge", "replace", "create", "delete", "remove", "none"}

func (op Op) String() string { return opNames[op] }

// ParseOp returns the operation with the given name.
func ParseOp(name string) (op Op, known bool) {
	for op := Merge; op <= None; op++ {
		if op.String() == name {
			return op, true
		}
	}
	return Inherit, false
}

// Removes reports whether op takes its node away.
func (op Op) Removes() bool { return op == Delete || op == Remove }

// Insert places an entry in a list that the user orders (RFC 7950 section 7.8.6).
type Insert uint8

// The places. With InPlace, an entry stays where it is and a new one goes last.
const (
	InPlace Insert = iota
	First
	Last
	Before
	After
)

// ParseInsert returns the place with the given name.
func ParseInsert(name string) (place Insert, known bool) {
	place, known = map[string]Insert{"first": First, "last": Last, "before": Before, "after": After}[name]
	return place, known
}

// Edit is data as a client sent it: in its order, with its operations, and
// with each list entry as a child of the list's parent.
type Edit struct {
	Schema   *schema.Node
	Op       Op
	Insert   Insert
	Anchor   Keys // the entry that Before and After refer to
	Value    schema.Value
	Content  *Content // of anydata
	Children []*Edit
	Line     int

	// ToDefault asks that a leaf be left to its default (RFC 6243 section 4.5.2).
	ToDefault bool
}

// HasAnchor reports whether e places its entry next to another.
func (e *Edit) HasAnchor() bool { return e.Insert == Before || e.Insert == After }

// AnchorStep returns the step from e's parent to the entry that e is placed next to.
func (e *Edit) AnchorStep() Step {
	step := Step{Schema: e.Schema}
	for _, key := range e.Anchor {
		step.Keys = append(step.Keys, schema.Value{Text: key})
	}
	return step
}

// Sets reports whether e gives its node content when op is its effective operation.
func (e *Edit) Sets(op Op) bool { return op != None && !op.Removes() && !e.ToDefault }

// Step returns the step from e's parent to e, with no keys if one is missing.
func (e *Edit) Step() Step {
	step := Step{Schema: e.Schema}
	if e.Schema.Kind == schema.LeafList && e.Value.Type != nil {
		step.Keys = []schema.Value{e.Value}
	}
	for _, key := range e.Schema.Keys {
		child := e.Child(key)
		if child == nil {
			return Step{Schema: e.Schema}
		}
		step.Keys = append(step.Keys, child.Value)
	}
	return step
}

// Child returns the first child with the schema s, or nil.
func (e *Edit) Child(s *schema.Node) *Edit {
	for _, c := range e.Children {
		if c.Schema == s {
			return c
		}
	}
	return nil
}

// LineOf returns the line of the node at a path below e, or else that of its
// nearest ancestor.
func (e *Edit) LineOf(p Path) int {
	if len(p) > 0 {
		for _, c := range e.Children {
			if c.Schema == p[0].Schema && (len(p[0].Keys) == 0 || c.Step().Equal(p[0])) {
				return c.LineOf(p[1:])
			}
		}
	}
	return e.Line
}

// Tree returns the data that e describes.
func (e *Edit) Tree() (*Node, error) { return Apply(nil, e, Merge) }

// EditAt returns an edit of the root that only passes through the nodes of
// path, and makes the given edits below the last of them.
func EditAt(root *schema.Node, path Path, edits ...*Edit) *Edit {
	top := &Edit{Schema: root}
	e := top
	for _, step := range path {
		child := step.Edit(Inherit)
		e.Children = append(e.Children, child)
		e = child
	}
	e.Children = append(e.Children, edits...)
	return top
}

// Edit returns an edit that names the step's node and applies op to it.
func (s Step) Edit(op Op) *Edit {
	e := &Edit{Schema: s.Schema, Op: op}
	for i, key := range s.Keys {
		if s.Schema.Kind == schema.LeafList {
			e.Value = key
		} else {
			e.Children = append(e.Children, &Edit{Schema: s.Schema.Keys[i], Value: key})
		}
	}
	return e
}

// Edit returns an edit that holds all the data of n, which is not a whole list.
func (n *Node) Edit() *Edit {
	e := &Edit{Schema: n.Schema, Value: n.Value}
	for _, c := range n.Children() {
		if !c.isList {
			e.Children = append(e.Children, c.Edit())
		}
		for entry := range c.Entries() {
			e.Children = append(e.Children, entry.Edit())
		}
	}
	return e
}
