package xpath

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Node is a data node together with its ancestors, which a [tree.Node] does not know.
type Node struct {
	Data *tree.Node // never a whole list

	parent   *Node
	depth    int
	position int  // in its list, from 1; 0 if it was reached by key
	isText   bool // the text inside the leaf Data
}

// Root returns the root of a tree of s. Nil data is an empty tree.
func Root(s *schema.Schema, data *tree.Node) *Node {
	if data == nil || data.Schema.Kind != schema.Root {
		data = tree.New(s.Root, data)
	}
	return &Node{Data: data}
}

// Child returns the node for a child of n, or for an entry of one of its lists.
func (n *Node) Child(data *tree.Node) *Node { return &Node{Data: data, parent: n, depth: n.depth + 1} }

// Path returns the path from the root to n.
func (n *Node) Path() tree.Path {
	path := make(tree.Path, n.depth)
	for ; n.parent != nil; n = n.parent {
		path[n.depth-1] = n.Data.Step()
		path[n.depth-1].Schema = element(n.Data.Schema)
	}
	return path
}

// Is reports whether n and other are the same node of a tree.
func (n *Node) Is(other *Node) bool {
	return n == other || n.depth == other.depth && (n.parent == nil || n.isSameChild(other) && n.parent.Is(other.parent))
}

// isSameChild is [Node.Is] for nodes that are known to have the same parent.
func (n *Node) isSameChild(other *Node) bool {
	switch s := n.Data.Schema; {
	case s != other.Data.Schema:
		return false
	case s.Kind != schema.List && s.Kind != schema.LeafList || n.isText:
		return true
	case n.hasKeys() && other.hasKeys():
		return n.Data == other.Data || slices.Equal(n.Data.Keys(), other.Data.Keys())
	case n.position == 0 || other.position == 0:
		return n.Data == other.Data
	}
	return n.position == other.position
}

// hasKeys reports whether n is an entry that its keys identify. That excludes the dummy node of a
// when, which has no keys, and a leaf-list entry in state data, whose value may repeat.
func (n *Node) hasKeys() bool {
	s := n.Data.Schema
	return len(s.Keys) > 0 && len(n.Data.Children()) > 0 || s.Kind == schema.LeafList && s.Config
}

// id returns a string that is unique to n among the instances of its schema node under one parent.
func (n *Node) id() string {
	if n.hasKeys() {
		return n.Data.Keys().ID()
	}
	return strconv.Itoa(n.position)
}

// textChild returns the text node inside a leaf, or nil if there is none.
func (n *Node) textChild() *Node {
	if n.isText || n.Data.Text() == "" {
		return nil
	}
	c := n.Child(n.Data)
	c.isText = true
	return c
}

// element returns the schema node that names the instances of s: the parameters
// of an operation are its own children (RFC 7950 section 6.4.1).
func element(s *schema.Node) *schema.Node {
	if s.Kind == schema.Input || s.Kind == schema.Output {
		return s.Parent
	}
	return s
}

// order compares two nodes in document order.
func (e *evaluation) order(a, b *Node) int {
	switch {
	case a.depth > b.depth:
		return cmp.Or(e.order(a.parent, b), 1)
	case a.depth < b.depth:
		return cmp.Or(e.order(a, b.parent), -1)
	case a == b || a.parent == nil:
		return 0
	}
	if c := e.order(a.parent, b.parent); c != 0 || a.isSameChild(b) {
		return c
	}
	if c := element(a.Data.Schema).Index - element(b.Data.Schema).Index; c != 0 {
		return c
	}
	if c := e.position(a) - e.position(b); c != 0 {
		return c
	}
	return strings.Compare(a.id(), b.id()) // a lazy list changed between two readings
}

// position finds the place of an entry in its list, even one reached by key.
func (e *evaluation) position(n *Node) int {
	if known := cmp.Or(n.position, e.positions[n]); known > 0 {
		return known
	}
	for entry := range e.entries(n.parent, e.child(n.parent, n.Data.Schema), nil) {
		if entry.isSameChild(n) {
			if e.positions == nil {
				e.positions = map[*Node]int{}
			}
			e.positions[n] = entry.position
			break
		}
	}
	return e.positions[n]
}
