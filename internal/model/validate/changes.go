package validate

import (
	"iter"
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// A subtree that an edit left alone is still valid, unless one of its
// constraints both reaches outside it and reads a kind of node that has changed.

// history relates a node to the earlier, valid configuration.
type history struct {
	old *tree.Node // the node as it was, or nil
	// shared is the depth of the highest ancestor, or the node itself, that has
	// not changed. It is 0 if there is none.
	shared int
}

// next returns the history of a child, or entry, that was old and is now data.
func (h history) next(old, data *tree.Node, r *rules) history {
	if h.old = old; h.shared == 0 && old == data {
		h.shared = r.depth
	}
	return h
}

// suspects holds the schema nodes at or below which a constraint reads something
// that has changed, each with the least depth that such a constraint reaches.
type suspects map[*schema.Node]int

// clear reports whether a node needs no second look.
func (s suspects) clear(r *rules, h history) bool {
	top, suspect := s[r.Node]
	return h.shared > 0 && (!suspect || top >= h.shared)
}

func (v *Validator) suspects(before, after *tree.Node, wanted func(dependency) bool) suspects {
	changed, found := changes{}, suspects{}
	changed.compare(v.rules[v.schema.Root], before, after)
	for _, d := range v.dependencies {
		if !wanted(d) || !changed.touch(d) {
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

func (c changes) touch(d dependency) bool {
	for s := range d.Nodes {
		if c[s] {
			return true
		}
	}
	return false
}

func (c changes) addSubtree(r *rules) {
	if !c[r.Node] {
		c[r.Node] = true
		for _, child := range r.children {
			c.addSubtree(child)
		}
	}
}

func (c changes) compare(r *rules, before, after *tree.Node) {
	for _, child := range r.children {
		switch old, now := before.Child(child.Node), after.Child(child.Node); {
		case old == now:
		case old == nil || now == nil:
			c.addSubtree(child)
			for _, sibling := range r.children {
				if child.Case != nil && sibling.Case != nil { // another case may now be in force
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
	for i := 0; i < len(after) && !c[r.Node]; i++ {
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
