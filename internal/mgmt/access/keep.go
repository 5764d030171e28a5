package access

import (
	"cmp"
	"iter"
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// KeepHidden returns edit with the data added that it would replace only
// because the user cannot see it, so that writing back what was read never
// strips a key. What enables such data stays with it, as a key's algorithm does.
// What is inside an entry that the user leaves out goes with it.
func (p *Policy) KeepHidden(old *tree.Node, edit *tree.Edit, op tree.Op) (*tree.Edit, error) {
	if p.exempt {
		return edit, nil
	}
	k := keeper{Policy: p}
	kept := k.keep(nil, old, edit, cmp.Or(edit.Op, op), false)
	return kept, k.err
}

type keeper struct {
	*Policy
	err error
}

// mention identifies the child of a node that an edit names.
type mention struct {
	schema *schema.Node
	keys   string
}

func mentionOf(s tree.Step) mention { return mention{s.Schema, s.Query().ID()} }

func (k *keeper) keep(path tree.Path, old *tree.Node, e *tree.Edit, op tree.Op, hidden bool) *tree.Edit {
	if len(old.Children()) == 0 || op.Removes() || !hidden && k.open[e.Schema] {
		return e
	}
	kept, named := *e, map[mention]bool{}
	kept.Children = make([]*tree.Edit, len(e.Children))
	for i, c := range e.Children {
		at, op := path.Append(c.Step()), cmp.Or(c.Op, op)
		name := mentionOf(at[len(path)])
		if named[name] && op == tree.Replace && !k.open[c.Schema] { // each part would undo what the other keeps
			k.err = tree.Errorf(tree.BadElement, at, "to replace %s, give it once", c.Schema.Name).WithInfo("bad-element", c.Schema.Name)
		}
		named[name] = true
		kept.Children[i] = k.keep(at, old.At(at[len(path):]), c, op, hidden || !k.sees(at))
	}
	if op != tree.Replace {
		return &kept
	}
	for c := range instances(old) {
		at := path.Append(c.Step())
		if named[mentionOf(at[len(path)])] || c.Schema.Case != nil && slices.ContainsFunc(e.Children, displaces(c.Schema)) {
			continue
		}
		switch {
		case hidden || !k.sees(at) || k.enablesKeptData(path, old, e, c.Schema):
			if c.Schema.OrderedByUser && e.Child(c.Schema) != nil {
				k.err = k.deniedWithin(at) // its place among the new entries is unknown
			}
			kept.Children = append(kept.Children, c.Edit())
		case c.Schema.IsImplicit():
			if inner := k.keep(at, c, &tree.Edit{Schema: c.Schema}, op, false); len(inner.Children) > 0 {
				kept.Children = append(kept.Children, inner)
			}
		}
	}
	return &kept
}

// enablesKeptData reports whether s enables a child of old that e replaces
// without naming it, and that stays because it is hidden.
func (k *keeper) enablesKeptData(path tree.Path, old *tree.Node, e *tree.Edit, s *schema.Node) bool {
	if s.Enables == nil || old.Child(s.Enables) == nil || e.Child(s.Enables) != nil {
		return false
	}
	return !k.sees(path.Append(tree.Step{Schema: s.Enables}))
}

// displaces returns a test for an edit that sets another case of a choice of s.
func displaces(s *schema.Node) func(*tree.Edit) bool {
	return func(e *tree.Edit) bool { return !e.Op.Removes() && !e.ToDefault && e.Schema.Excludes(s) }
}

// instances yields the children of n, with each list as its entries.
func instances(n *tree.Node) iter.Seq[*tree.Node] {
	return func(yield func(*tree.Node) bool) {
		for _, c := range n.Children() {
			if !c.IsList() && !yield(c) {
				return
			}
			for e := range c.Entries() {
				if !yield(e) {
					return
				}
			}
		}
	}
}
