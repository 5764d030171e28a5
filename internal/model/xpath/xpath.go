// Package xpath evaluates XPath 1.0, with the functions of YANG (RFC 7950 section 10), over data
// trees. [Compile] is for a module's constraints, and [CompileFilter] for a client's filters.
//
// Node-sets are streamed, and a predicate on keys becomes a lookup in the list, so a large or lazy
// list is never held and seldom scanned. The data has element and text nodes only, and the content
// of anydata is opaque. Errors are [tree.Error]s.
package xpath

import (
	"cmp"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Expr is a compiled expression. It is safe for concurrent use.
type Expr struct {
	term  *term
	names names
}

// View returns the child of parent that has the schema s, a list as a whole, or
// nil. It lets an expression see more or less than the tree holds.
type View func(parent *Node, s *schema.Node) *tree.Node

// Compile compiles an expression of a module.
func Compile(x schema.Expr) (*Expr, error) {
	s := x.Source.Schema
	return parse(x.Text, names{
		schema: s, nodeModule: x.Default, identityModule: x.Source,
		module: func(prefix string) *schema.Module {
			if m := x.Source.Prefixes[prefix]; m != nil {
				return m
			}
			return s.Module(prefix)
		},
		prefix: func(m *schema.Module) string {
			var least string // a module may be imported twice
			for prefix, imported := range x.Source.Prefixes {
				if imported == m && (least == "" || prefix < least) {
					least = prefix
				}
			}
			return cmp.Or(least, m.Name)
		},
	})
}

// moduleNames returns names in which each prefix is a module's name, as in JSON.
func moduleNames(s *schema.Schema) names {
	return names{
		schema: s,
		module: func(prefix string) *schema.Module { return cmp.Or(s.CanonicalModule(prefix), s.GuessModule(prefix)) },
		prefix: func(m *schema.Module) string { return m.Name },
	}
}

// Holds reports whether x is true at the node n. A nil view shows the tree as it is.
func (x *Expr) Holds(n *Node, view View) (bool, error) {
	e := x.start(n, view)
	holds := e.boolean(x.term, startingAt(n))
	return holds && e.budget.err == nil, e.budget.err
}

// IsAbsolute reports whether x has the same value at every node of a tree.
func (x *Expr) IsAbsolute() bool { return x.term.needs&(needsNode|needsCurrent) == 0 }

func (x *Expr) start(n *Node, view View) *evaluation {
	return &evaluation{names: &x.names, budget: &budget{}, view: view, current: n}
}
