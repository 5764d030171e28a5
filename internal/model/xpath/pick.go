package xpath

import (
	"iter"
	"slices"

	"msdpd/internal/model/filter"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// readAhead is how many selected entries are held before a list is left lazy.
// A small result is then found in one pass, and its errors are reported.
const readAhead = 2048

// tail is the steps of a path that are still to be matched. An empty tail selects the node.
type tail []*step

// addTo returns tails with t added, unless it is there already.
func (t tail) addTo(tails []tail) []tail {
	same := func(other tail) bool { return len(other) == len(t) && (len(t) == 0 || other[0] == t[0]) }
	if slices.ContainsFunc(tails, same) {
		return tails
	}
	return append(tails, t)
}

// selection is what a filter wants of one node.
type selection struct {
	tails  []tail  // to be followed from the node
	anchor *anchor // nil if no tail starts at or below it
	levels int     // how many levels to keep from here down, because it or an ancestor is selected
}

func (s selection) isEmpty() bool { return len(s.tails) == 0 && s.anchor == nil && s.levels == 0 }

// picker builds the result of a filter from a tree, from the top down.
type picker struct {
	eval          *evaluation
	depth         int // the levels to keep of each selected node; 0 for all
	readAheadLeft int // what is left of readAhead
}

// accepts reports whether n passes the node test and the predicates of s.
func (p *picker) accepts(s *step, n *Node) bool {
	if !s.test.passes(n) {
		return false
	}
	p.eval.budget.work = 0 // MaxWork applies to each node, so that much data does not fail a cheap filter
	return !slices.ContainsFunc(s.predicates, func(t *term) bool { return !p.eval.boolean(t, startingAt(n)) })
}

// takeSelfSteps matches the self and descendant-or-self steps at n. It leaves in sel the tails that
// go on below n, and reports whether any tail selects n itself.
func (p *picker) takeSelfSteps(n *Node, sel *selection) (selected bool) {
	tails := sel.tails
	if sel.anchor != nil {
		tails = slices.Concat(tails, sel.anchor.tails)
	}
	for i := 0; i < len(tails); i++ {
		switch t := tails[i]; {
		case len(t) == 0:
			selected = true
		case (t[0].axis == self || t[0].axis == descendantOrSelf) && p.accepts(t[0], n):
			tails = t[1:].addTo(tails)
		}
	}
	sel.tails = slices.DeleteFunc(tails, func(t tail) bool { return len(t) == 0 || t[0].axis == self })
	return selected
}

// enter returns what the selection of a node wants of its child c.
func (p *picker) enter(sel selection, c *Node) selection {
	inner := selection{anchor: sel.anchor.find(c), levels: max(0, sel.levels-1)}
	for _, t := range sel.tails {
		if p.accepts(t[0], c) {
			inner.tails = t[1:].addTo(inner.tails)
		}
		if t[0].axis != child && t[0].looksInside(c.Data.Schema) {
			inner.tails = t.addTo(inner.tails)
		}
	}
	return inner
}

// node returns what is selected of n, or nil.
func (p *picker) node(n *Node, sel selection) *tree.Node {
	if sel.isEmpty() || p.eval.budget.err != nil {
		return nil
	}
	selected := p.takeSelfSteps(n, &sel)
	if selected {
		if p.depth == 0 {
			return n.Data
		}
		sel.levels = p.depth
		if n.parent == nil {
			sel.levels++ // the root is no level
		}
	}
	if n.Data.Schema.Type != nil {
		if c := n.textChild(); sel.levels > 0 || c != nil && p.node(c, p.enter(sel, c)) != nil {
			return n.Data
		}
		return nil
	}
	picked := filter.Within(n.Data, func(data *tree.Node) *tree.Node {
		switch narrowed := sel.toward(data.Schema); {
		case narrowed.isEmpty():
			return nil
		case data.IsList():
			return p.list(n, data, narrowed)
		default:
			c := n.Child(data)
			return p.node(c, p.enter(narrowed, c))
		}
	})
	if picked == nil && sel.levels > 0 {
		return n.Data.Bare()
	}
	return picked
}

// toward returns the part of a node's selection that concerns its children with the schema c.
func (s selection) toward(c *schema.Node) selection {
	var narrowed selection
	if s.levels > 1 {
		narrowed.levels = s.levels
	}
	if len(s.anchor.below(c)) > 0 {
		narrowed.anchor = s.anchor
	}
	for _, t := range s.tails {
		if t[0].test.admits(c) || t[0].axis != child && t[0].looksInside(c) {
			narrowed.tails = append(narrowed.tails, t)
		}
	}
	return narrowed
}

// list returns what is selected of one of the lists of parent, or nil.
func (p *picker) list(parent *Node, list *tree.Node, sel selection) *tree.Node {
	takesAll := func(t tail) bool { return len(t) == 1 && t[0].predicates == nil && t[0].test.admits(list.Schema) }
	if p.depth == 0 && slices.ContainsFunc(sel.tails, takesAll) && !list.IsEmpty() {
		return list
	}
	var entries []*tree.Node
	readAheadLeft := p.readAheadLeft
	for c := range p.candidates(parent, list, sel, nil) {
		entry := p.node(c, p.enter(sel, c))
		if entry == nil {
			continue
		}
		p.readAheadLeft--
		if p.readAheadLeft < 0 {
			p.readAheadLeft = readAheadLeft
			return withOriginOf(list, tree.NewLazyList(list.Schema, p.lazyEntries(parent, list, sel)))
		}
		entries = append(entries, entry)
	}
	return withOriginOf(list, tree.NewList(list.Schema, entries...))
}

// withOriginOf gives part the origin of whole, unless that is inherited.
func withOriginOf(whole, part *tree.Node) *tree.Node {
	if origin := whole.Origin(tree.Intended); origin == whole.Origin(tree.Learned) {
		return part.WithOrigin(origin)
	}
	return part
}

// lazyEntries selects a list's entries while the result is read. An error cannot be reported by
// then, so no limits apply. None are needed: the work on an entry is in proportion to its size.
func (p *picker) lazyEntries(parent *Node, list *tree.Node, sel selection) tree.Source {
	return func(query tree.Keys) iter.Seq[*tree.Node] {
		return func(yield func(*tree.Node) bool) {
			own := picker{eval: &evaluation{names: p.eval.names, budget: &budget{unlimited: true}}, depth: p.depth}
			for c := range own.candidates(parent, list, sel, query) {
				own.readAheadLeft = readAhead
				if entry := own.node(c, own.enter(sel, c)); entry != nil && !yield(entry) {
					return
				}
			}
		}
	}
}

// candidates returns the entries of a list that may be selected, reading as few
// as it can. outer is the query of whoever reads the result.
func (p *picker) candidates(parent *Node, list *tree.Node, sel selection, outer tree.Keys) sequence {
	s := list.Schema
	if len(sel.tails) == 0 && sel.levels == 0 && !s.OrderedByUser {
		return flatMap(sel.anchor.below(s), func(a *anchor) sequence { return only(a.node) })
	}
	queries := p.queries(s, sel)
	if queries == nil && len(s.Keys) > 0 {
		queries = []tree.Keys{outer}
	} else if queries == nil {
		queries = []tree.Keys{nil} // entries that are known by their position must all be counted
	}
	return flatMap(queries, func(query tree.Keys) sequence {
		return func(yield visitor) {
			for c := range p.eval.entries(parent, list, query) {
				p.eval.budget.work = 0
				if !yield(c) {
					return
				}
			}
		}
	})
}

// queries returns queries that cover the selection and do not overlap, or nil.
func (p *picker) queries(list *schema.Node, sel selection) []tree.Keys {
	if sel.anchor != nil || sel.levels > 0 {
		return nil
	}
	var queries []tree.Keys
	for _, t := range sel.tails {
		query, _ := p.eval.query(t[0], list)
		if query == nil || t[0].axis != child && t[0].looksInside(list) {
			return nil
		}
		if !slices.ContainsFunc(queries, func(other tree.Keys) bool { return slices.Equal(other, query) }) {
			queries = append(queries, query)
		}
	}
	isPartial := func(query tree.Keys) bool { return slices.Contains(query, "") }
	if len(queries) > 1 && (list.OrderedByUser || slices.ContainsFunc(queries, isPartial)) {
		return nil
	}
	return queries
}
