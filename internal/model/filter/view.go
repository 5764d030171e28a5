// Package filter selects the parts of a tree that a management client asks for: by a [Subtree]
// filter, or by [Config], [State], [Origins], [Depth] or [TrimDefaults]. XPath filters are in
// package xpath.
//
// Lazy lists stay lazy, and the keys in a filter are passed to a list's source. Every function here
// keeps the root, and the keys of each entry that it keeps.
package filter

import (
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Config returns the configuration in n.
func Config(n *tree.Node) *tree.Node {
	if n.Schema.Kind != schema.Root && !n.Schema.Config {
		return nil
	}
	return n.Map(Config)
}

// State returns the state data in n, with the ancestors that lead to it.
func State(n *tree.Node) *tree.Node {
	if n.Schema.Kind != schema.Root && !n.Schema.Config {
		return n
	}
	return Within(n, State)
}

// Origins returns the state data in root and the configuration whose origin
// keep accepts (RFC 8526 section 3.1.1).
func Origins(root *tree.Node, keep func(tree.Origin) bool) *tree.Node {
	var walk func(n *tree.Node, parent tree.Origin) *tree.Node
	walk = func(n *tree.Node, parent tree.Origin) *tree.Node {
		if n != root && !n.Schema.Config {
			return n
		}
		origin := n.Origin(parent)
		inside := Within(n, func(c *tree.Node) *tree.Node { return walk(c, origin) })
		holdsNoData := n.IsList() || n.Schema.Kind == schema.Container && !n.Schema.Presence
		if inside == nil && !holdsNoData && keep(origin) {
			return n.Bare()
		}
		return inside
	}
	return walk(root, tree.Intended)
}

// Depth returns the top levels of n, which is itself the first unless it is the
// root. A depth of 0 has no limit.
func Depth(n *tree.Node, depth int) *tree.Node {
	switch {
	case depth == 0:
		return n
	case n.IsList() || n.Schema.Kind == schema.Root:
		return n.Map(func(c *tree.Node) *tree.Node { return Depth(c, depth) })
	case depth == 1:
		return n.Bare()
	}
	return n.Map(func(c *tree.Node) *tree.Node { return Depth(c, depth-1) })
}

// TrimDefaults returns n without the leaves that have their default value
// (RFC 6243 section 3.2).
func TrimDefaults(n *tree.Node) *tree.Node {
	s := n.Schema
	switch {
	case s.Kind == schema.Leaf && !s.IsKey() && len(s.Defaults) == 1 && s.Defaults[0].Text == n.Text():
		return nil
	case s.Kind == schema.LeafList && len(s.Defaults) > 0 && holdsOnlyDefaults(n):
		return nil
	case s.Kind == schema.LeafList:
		return n
	}
	return n.Map(TrimDefaults)
}

func holdsOnlyDefaults(list *tree.Node) bool {
	return list.Len() == len(list.Schema.Defaults) &&
		!slices.ContainsFunc(list.Schema.Defaults, func(v schema.Value) bool { return list.Entry(v.Text) == nil })
}

// Within returns n with only what f selects from its children or entries. It keeps the keys of n if
// f selects anything, and returns nil otherwise.
func Within(n *tree.Node, f func(*tree.Node) *tree.Node) *tree.Node {
	if n.IsList() {
		n = n.Map(f)
		if n.IsEmpty() {
			return nil
		}
		return n
	}
	found := n.Schema.Kind == schema.Root
	n = n.Map(func(c *tree.Node) *tree.Node {
		selected := f(c)
		found = found || selected != nil
		if c.Schema.IsKey() {
			return c
		}
		return selected
	})
	if !found {
		return nil
	}
	return n
}
