package xpath

import (
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// maxStreamedSize bounds the total size of the steps that are matched while the result is read,
// where no limit can stop them. Steps beyond it are evaluated first, and count against [MaxWork].
const maxStreamedSize = 512

// Filter is a client's XPath filter. It is safe for concurrent use.
type Filter struct {
	expr     *Expr
	branches []branch
}

// branch is one side of a union. The steps of its head are evaluated when the filter is applied.
// Those of its tail are matched against the data below the head's nodes, lazily for a long list.
type branch struct {
	start *term
	head  []*step
	tail  tail
}

// CompileFilter compiles a filter. A name with no prefix matches by local name.
// If resolve is nil, prefixes are module names.
func CompileFilter(s *schema.Schema, text string, resolve func(prefix string) *schema.Module) (*Filter, error) {
	n := moduleNames(s)
	if resolve != nil {
		n.module = resolve
		n.prefix = func(m *schema.Module) string { return m.Prefix }
	}
	x, err := parse(text, n)
	if err != nil {
		return nil, err
	}
	f := &Filter{expr: x}
	f.split(x.term, maxStreamedSize)
	return f, nil
}

// split adds the branches of t, and returns what is left of the size to stream.
func (f *Filter) split(t *term, room int) int {
	switch t.op {
	case "|":
		for _, side := range t.args {
			room = f.split(side, room)
		}
	case opPath:
		cut := len(t.steps)
		for ; cut > 0 && t.steps[cut-1].canStream() && t.steps[cut-1].size() <= room; cut-- {
			room -= t.steps[cut-1].size()
		}
		f.branches = append(f.branches, branch{t.args[0], t.steps[:cut], t.steps[cut:]})
	default:
		f.branches = append(f.branches, branch{start: t})
	}
	return room
}

// canStream reports whether s can be part of a tail: it goes down the tree, and its predicates look
// only at a node's own content.
func (s *step) canStream() bool {
	return (s.axis == child || s.axis == self || s.axis.descends()) &&
		!slices.ContainsFunc(s.predicates, func(p *term) bool { return p.isPositional() || p.needs&needsUnbounded != 0 })
}

func (s *step) size() int {
	size := 1
	for _, p := range s.predicates {
		size += p.size
	}
	return size
}

// Apply returns the nodes that f selects from root, each cut to the given depth
// (0 for no limit), with their ancestors and keys (RFC 6241 section 8.9). A long
// list in the result is lazy.
func (f *Filter) Apply(root *tree.Node, depth int) (*tree.Node, error) {
	if k := f.expr.term.kind; k != nodeSet {
		return nil, tree.Errorf(tree.InvalidValue, nil, "the XPath expression must select nodes, but gives a %s", k)
	}
	top := &anchor{node: Root(f.expr.names.schema, root)}
	e := f.expr.start(top.node, nil)
	for _, b := range f.branches {
		for n := range e.follow(e.nodes(b.start, startingAt(top.node)), b.head) {
			a := top.reach(n, e.budget)
			a.tails = b.tail.addTo(a.tails)
		}
	}
	p := picker{eval: e, depth: depth, readAheadLeft: readAhead}
	picked := p.node(top.node, selection{anchor: top})
	switch {
	case e.budget.err != nil:
		return nil, e.budget.err
	case picked == nil:
		return top.node.Data.Bare(), nil
	}
	return picked, nil
}

// Matches reports whether f is true of root, which may also be a notification.
func (f *Filter) Matches(root *tree.Node) (bool, error) {
	return f.expr.Holds(Root(f.expr.names.schema, root), nil)
}

// anchor is a node that the head of a branch has selected, or an ancestor of one. The anchors form
// a tree.
type anchor struct {
	node     *Node
	tails    []tail // to be matched from this node
	children map[*schema.Node][]*anchor
	byID     map[anchorID]*anchor
}

type anchorID struct {
	schema *schema.Node
	id     string
}

// reach returns the anchor of n below the root a, and adds it if it is new.
func (a *anchor) reach(n *Node, b *budget) *anchor {
	if n.parent == nil {
		return a
	}
	a = a.reach(n.parent, b)
	if found := a.find(n); found != nil {
		return found
	}
	if a.byID == nil {
		a.byID = map[anchorID]*anchor{}
		a.children = map[*schema.Node][]*anchor{}
	}
	b.hold()
	s, added := n.Data.Schema, &anchor{node: n}
	a.byID[anchorID{s, n.id()}] = added
	a.children[s] = append(a.children[s], added)
	return added
}

// find returns the anchor of a child of a's node, or nil.
func (a *anchor) find(child *Node) *anchor {
	if len(a.below(child.Data.Schema)) == 0 {
		return nil
	}
	return a.byID[anchorID{child.Data.Schema, child.id()}]
}

func (a *anchor) below(s *schema.Node) []*anchor {
	if a == nil {
		return nil
	}
	return a.children[s]
}
