package xpath

import (
	"iter"
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// sequence is a set of nodes, produced afresh each time that it is read.
type sequence = iter.Seq[*Node]

// visitor takes a node, and returns false to stop. A method that calls a visitor returns false if
// it was stopped.
type visitor = func(*Node) bool

func (e *evaluation) child(n *Node, s *schema.Node) *tree.Node {
	if e.view != nil {
		return e.view(n, s)
	}
	return n.Data.Child(s)
}

// entries returns the entries that match the query, of a list that n holds.
func (e *evaluation) entries(n *Node, list *tree.Node, query tree.Keys) sequence {
	return func(yield visitor) {
		position := 0
		list.Select(query)(func(entry *tree.Node) bool {
			c := n.Child(entry)
			if query == nil {
				position++
				c.position = position
			}
			return e.budget.spend(1) && yield(c)
		})
	}
}

// children visits those children of n that the step may want, or look inside.
func (e *evaluation) children(n *Node, s *step, visit visitor) bool {
	if n.Data.Schema.Type != nil {
		return s.test.noText || n.textChild() == nil || visit(n.textChild())
	}
	wanted := func(c *schema.Node) bool { return s.test.admits(c) || s.axis.descends() && s.looksInside(c) }
	if e.view == nil {
		return !slices.ContainsFunc(n.Data.Children(), func(c *tree.Node) bool {
			return wanted(c.Schema) && !e.instances(n, c, s, visit)
		})
	}
	return !slices.ContainsFunc(n.Data.Schema.Children, func(c *schema.Node) bool {
		return wanted(c) && !e.instances(n, e.view(n, c), s, visit)
	})
}

// instances visits a child of n or, of a list, the entries that the step may want.
func (e *evaluation) instances(n *Node, data *tree.Node, s *step, visit visitor) bool {
	switch {
	case !e.budget.spend(1):
		return false
	case !data.IsList():
		return data == nil || visit(n.Child(data))
	case s.axis != child:
		return visitAll(e.entries(n, data, nil), visit)
	}
	query, possible := e.query(s, data.Schema)
	return !possible || visitAll(e.entries(n, data, query), visit)
}

func (e *evaluation) descendants(n *Node, s *step, visit visitor) bool {
	return e.children(n, s, func(c *Node) bool { return visit(c) && e.descendants(c, s, visit) })
}

var everyChild, everyDescendant = &step{axis: child}, &step{axis: descendant}

// along visits the nodes on the step's axis that pass its test, nearest first.
func (e *evaluation) along(n *Node, s *step, yield visitor) bool {
	if s.axis == child && s.test.noText {
		return e.children(n, s, yield) // it has applied the test
	}
	visit := func(c *Node) bool { return e.budget.spend(1) && (!s.test.passes(c) || yield(c)) }
	if (s.axis == self || s.axis == descendantOrSelf || s.axis == ancestorOrSelf) && !visit(n) {
		return false
	}
	switch s.axis {
	case child:
		return e.children(n, s, visit)
	case descendant, descendantOrSelf:
		return e.descendants(n, s, visit)
	case parent:
		return n.parent == nil || visit(n.parent)
	case ancestor, ancestorOrSelf:
		return ancestors(n, visit)
	case followingSibling, following:
		return e.after(n, s.axis == following, visit)
	case precedingSibling, preceding:
		return e.before(n, s, visit)
	default:
		return true
	}
}

func ancestors(n *Node, visit visitor) bool {
	return n.parent == nil || visit(n.parent) && ancestors(n.parent, visit)
}

// after visits the later siblings of n or, if deep, all that follows it.
func (e *evaluation) after(n *Node, deep bool, visit visitor) bool {
	if n.parent == nil {
		return true
	}
	passed := false
	return e.children(n.parent, everyChild, func(c *Node) bool {
		if !passed {
			passed = c.isSameChild(n)
			return true
		}
		return visit(c) && (!deep || e.descendants(c, everyDescendant, visit))
	}) && (!deep || e.after(n.parent, deep, visit))
}

// before visits what precedes n, backwards. Lists can only be read forwards, so
// it holds the nodes of one level that pass the test.
func (e *evaluation) before(n *Node, s *step, visit visitor) bool {
	if n.parent == nil {
		return true
	}
	earlier := e.collect(func(yield visitor) {
		keep := func(c *Node) bool { return !s.test.passes(c) || yield(c) }
		e.children(n.parent, everyChild, func(c *Node) bool {
			return !c.isSameChild(n) && keep(c) && (s.axis != preceding || e.descendants(c, everyDescendant, keep))
		})
	})
	defer e.budget.release(len(earlier))
	slices.Reverse(earlier)
	return visitAll(slices.Values(earlier), visit) && (s.axis != preceding || e.before(n.parent, s, visit))
}
