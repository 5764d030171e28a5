package validate

import (
	"iter"
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// This file lets validation skip what an edit cannot have broken. An unchanged subtree is still
// valid, unless one of its constraints both reaches outside the subtree and reads a schema node
// whose instances have changed.

// history relates a node to the earlier, valid configuration.
type history struct {
	old *tree.Node // the node as it was, or nil
	// shared is the depth of the highest ancestor, or the node itself, that has
	// not changed. It is 0 if there is none.
	shared int
}

// next returns the history of a child, or entry, that was old and is now data.
func (h history) next(old, data *tree.Node, r *rules) history {
	h.old = old
	if h.shared == 0 && old == data {
		h.shared = r.depth
	}
	return h
}

// affected holds the schema nodes at or below which a constraint reads something that has changed.
// The value is the depth of the highest ancestor that such a constraint reaches.
type affected map[*schema.Node]int

// canSkip reports whether a node is unchanged, and no change elsewhere can affect its constraints.
func (s affected) canSkip(r *rules, h history) bool {
	top, isAffected := s[r.schema]
	return h.shared > 0 && (!isAffected || top >= h.shared)
}

// findAffected compares two trees, and returns the nodes whose constraints the differences
// can affect. It considers only the constraints that wanted accepts.
func (v *Validator) findAffected(before, after *tree.Node, wanted func(dependency) bool) affected {
	changed, found := changes{}, affected{}
	changed.compare(v.rules[v.schema.Root], before, after)
	for _, d := range v.dependencies {
		if !wanted(d) || !changed.affect(d) {
			continue
		}
		for s := d.owner; s != nil; s = s.Parent {
			if top, known := found[s]; !known || d.Top < top {
				found[s] = d.Top
			}
		}
	}
	return found
}

// changes holds the schema nodes that have an instance, real or implied, that
// may differ between two trees.
type changes map[*schema.Node]bool

// affect reports whether the constraint d reads a node that has changed.
func (c changes) affect(d dependency) bool {
	for s := range d.Nodes {
		if c[s] {
			return true
		}
	}
	return false
}

func (c changes) addSubtree(r *rules) {
	if !c[r.schema] {
		c[r.schema] = true
		for _, child := range r.children {
			c.addSubtree(child)
		}
	}
}

// compare adds the children of r that differ between before and after.
func (c changes) compare(r *rules, before, after *tree.Node) {
	for _, child := range r.children {
		switch old, now := before.Child(child.schema), after.Child(child.schema); {
		case old == now:
		case old == nil || now == nil:
			c.addSubtree(child)
			for _, sibling := range r.children {
				if child.schema.Case != nil && sibling.schema.Case != nil { // another case may now be in force
					c.addSubtree(sibling)
				}
			}
		case now.IsList():
			c.compareLists(child, entries(old), entries(now))
		case old.Value != now.Value:
			c.addSubtree(child)
		default:
			c.compare(child, old, now)
		}
	}
}

func (c changes) compareLists(r *rules, before, after []*tree.Node) {
	if len(before) != len(after) {
		c.addSubtree(r)
	}
	for i := 0; i < len(after) && !c[r.schema]; i++ {
		switch old, now := before[i], after[i]; {
		case old == now:
		case old.Value == now.Value && slices.Equal(old.Keys(), now.Keys()):
			c.compare(r, old, now)
		default:
			c.addSubtree(r)
		}
	}
}

func entries(list *tree.Node) []*tree.Node {
	return slices.AppendSeq(make([]*tree.Node, 0, list.Len()), list.Entries())
}

// pairs returns each entry of after, preceded by the one of before that has the
// same keys, or by nil.
func pairs(before, after *tree.Node) iter.Seq2[*tree.Node, *tree.Node] {
	return func(yield func(old, now *tree.Node) bool) {
		old, now := entries(before), entries(after)
		start, end := 0, 0 // the lengths of the runs that are shared
		for start < min(len(old), len(now)) && old[start] == now[start] {
			start++
		}
		for start+end < min(len(old), len(now)) && old[len(old)-1-end] == now[len(now)-1-end] {
			end++
		}
		between := map[string]*tree.Node{}
		for _, e := range old[start : len(old)-end] {
			between[e.Keys().ID()] = e
		}
		for i, e := range now {
			was := e
			if i >= start && i < len(now)-end {
				was = between[e.Keys().ID()]
			}
			if !yield(was, e) {
				return
			}
		}
	}
}
