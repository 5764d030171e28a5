package access

import (
	"cmp"
	"iter"
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// KeepHidden returns edit with the hidden data added that a replace would otherwise
// delete. Hidden data is what the user may not read, so without this a user who writes
// back what was read would strip every secret key.
//
// A leaf without which kept data has no effect is kept too, as a key's algorithm is.
// Hidden data in a list entry that the user leaves out is deleted with the entry.
func (p *Policy) KeepHidden(old *tree.Node, edit *tree.Edit, op tree.Op) (*tree.Edit, error) {
	if p.exempt {
		return edit, nil
	}
	k := hiddenKeeper{policy: p}
	kept := k.keep(nil, old, edit, cmp.Or(edit.Op, op), false)
	return kept, k.err
}

// hiddenKeeper walks an edit for [Policy.KeepHidden].
type hiddenKeeper struct {
	policy *Policy
	err    error
}

// childID identifies one child of a node: by its schema, and for an entry by its keys.
type childID struct {
	schema *schema.Node
	keys   string
}

func childIDOf(s tree.Step) childID { return childID{s.Schema, s.Query().ID()} }

// keep returns e, which edits the node old at path with op, with the hidden data below
// old added. hidden says that old itself is hidden.
func (k *hiddenKeeper) keep(path tree.Path, old *tree.Node, e *tree.Edit, op tree.Op, hidden bool) *tree.Edit {
	if len(old.Children()) == 0 || op.Removes() || !hidden && k.policy.fullyReadable[e.Schema] {
		return e
	}
	kept := *e
	named := map[childID]bool{} // the children that e has
	kept.Children = make([]*tree.Edit, len(e.Children))
	for i, c := range e.Children {
		at, op := path.Append(c.Step()), cmp.Or(c.Op, op)
		name := childIDOf(at[len(path)])
		if named[name] && op == tree.Replace && !k.policy.fullyReadable[c.Schema] { // the second would restore hidden data that the first has changed
			k.err = tree.Errorf(tree.BadElement, at, "to replace %s, give it once", c.Schema.Name).WithInfo("bad-element", c.Schema.Name)
		}
		named[name] = true
		kept.Children[i] = k.keep(at, old.At(at[len(path):]), c, op, hidden || !k.policy.mayReadChild(at))
	}
	if op != tree.Replace {
		return &kept
	}
	for c := range instances(old) {
		at := path.Append(c.Step())
		if named[childIDOf(at[len(path)])] || c.Schema.Case != nil && slices.ContainsFunc(e.Children, displaces(c.Schema)) {
			continue
		}
		switch {
		case hidden || !k.policy.mayReadChild(at) || k.enablesKeptData(path, old, e, c.Schema):
			if c.Schema.OrderedByUser && e.Child(c.Schema) != nil {
				k.err = k.policy.deniedWithin(at) // its place among the new entries is unknown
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

// enablesKeptData reports whether s is needed for a hidden child of old to have any
// effect (see [schema.Schema.MarkEnabler]), and that child is kept because e does not
// name it.
func (k *hiddenKeeper) enablesKeptData(path tree.Path, old *tree.Node, e *tree.Edit, s *schema.Node) bool {
	if s.Enables == nil || old.Child(s.Enables) == nil || e.Child(s.Enables) != nil {
		return false
	}
	return !k.policy.mayReadChild(path.Append(tree.Step{Schema: s.Enables}))
}

// displaces returns a test for an edit that removes s by setting another case of its
// choice.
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
