package xpath

import (
	"iter"
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// sequence is a set of nodes, produced afresh each time that it is read.
type sequence = iter.Seq[*Node]

// visitor takes a node, and returns false to stop. So do the methods that feed one.
type visitor = func(*Node) bool

func (e *evaluation) child(n *Node, s *schema.Node) *tree.Node {
	if e.view != nil {
		return e.view(n, s)
	}
	return n.Data.Child(s)
}

// instances returns the child data of n or, if that is a list, the entries that
// match the query.
func (e *evaluation) instances(n *Node, data *tree.Node, query tree.Keys) sequence {
	return func(yield visitor) {
		if data != nil && !data.IsList() && e.spend(1) {
			yield(n.Child(data))
			return
		}
		position := 0
		for entry := range data.Select(query) {
			c := n.Child(entry)
			if query == nil {
				position++
				c.position = position
			}
			if !e.spend(1) || !yield(c) {
				return
			}
		}
	}
}

// childData returns the children of n that are wanted, each list as one node.
func (e *evaluation) childData(n *Node, wanted func(*schema.Node) bool) iter.Seq[*tree.Node] {
	return func(yield func(*tree.Node) bool) {
		if e.view == nil {
			for _, c := range n.Data.Children() {
				if wanted(c.Schema) && !yield(c) {
					return
				}
			}
			return
		}
		for _, s := range n.Data.Schema.Children {
			if !wanted(s) {
				continue
			}
			if c := e.view(n, s); c != nil && !yield(c) {
				return
			}
		}
	}
}

// children visits those children of n that the step may want, or look inside.
func (e *evaluation) children(n *Node, s *step, visit visitor) bool {
	if n.Data.Schema.Type != nil {
		c := n.textChild()
		return c == nil || s.test.noText || visit(c)
	}
	wanted := func(c *schema.Node) bool { return s.test.admits(c) || s.axis.descends() && s.looksInside(c) }
	for data := range e.childData(n, wanted) {
		var query tree.Keys
		if s.axis == child && data.IsList() {
			var possible bool
			if query, possible = e.query(s, data.Schema); !possible {
				continue
			}
		}
		for c := range e.instances(n, data, query) {
			if !visit(c) {
				return false
			}
		}
	}
	return e.err == nil
}

func (e *evaluation) descendants(n *Node, s *step, visit visitor) bool {
	return e.children(n, s, func(c *Node) bool { return visit(c) && e.descendants(c, s, visit) })
}

var everyChild, everyDescendant = &step{axis: child}, &step{axis: descendant}

// along returns the nodes on the step's axis that pass its test, nearest first.
func (e *evaluation) along(n *Node, s *step) sequence {
	return func(yield visitor) {
		visit := func(c *Node) bool { return e.spend(1) && (!s.test.passes(c) || yield(c)) }
		if (s.axis == self || s.axis == descendantOrSelf || s.axis == ancestorOrSelf) && !visit(n) {
			return
		}
		switch s.axis {
		case child:
			e.children(n, s, visit)
		case descendant, descendantOrSelf:
			e.descendants(n, s, visit)
		case parent, ancestor, ancestorOrSelf:
			for a := n.parent; a != nil && visit(a) && s.axis != parent; {
				a = a.parent
			}
		case followingSibling, following:
			e.after(n, s.axis == following, visit)
		case precedingSibling, preceding:
			e.before(n, s, visit)
		case self, noNodes:
		}
	}
}

// after visits the later siblings of n or, if deep, all that follows it.
func (e *evaluation) after(n *Node, deep bool, visit visitor) bool {
	if n.parent == nil {
		return true
	}
	passed := false
	return e.children(n.parent, everyChild, func(c *Node) bool {
		if !passed {
			passed = c.isSibling(n)
			return true
		}
		return visit(c) && (!deep || e.descendants(c, everyDescendant, visit))
	}) && (!deep || e.after(n.parent, deep, visit))
}

// before visits what precedes n, backwards. Lists can only be read forwards, so
// it holds the nodes of one level that pass the test.
func (e *evaluation) before(n *Node, s *step, visit visitor) {
	if n.parent == nil {
		return
	}
	earlier := e.collect(func(yield visitor) {
		keep := func(c *Node) bool { return !s.test.passes(c) || yield(c) }
		e.children(n.parent, everyChild, func(c *Node) bool {
			return !c.isSibling(n) && keep(c) && (s.axis != preceding || e.descendants(c, everyDescendant, keep))
		})
	})
	defer e.release(len(earlier))
	for _, c := range slices.Backward(earlier) {
		if !visit(c) {
			return
		}
	}
	if s.axis == preceding {
		e.before(n.parent, s, visit)
	}
}
