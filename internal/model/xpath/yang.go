package xpath

import (
	"math"
	"slices"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// has reports whether n is a leaf whose value is of the built-in type.
func (n *Node) has(base schema.Base) bool {
	return n != nil && n.Data.Value.Type != nil && n.Data.Value.Type.Base == base
}

func (n *Node) isIdentity() bool { return n.has(schema.IdentityRef) }

// identity returns the identity that n holds, or nil.
func (e *evaluation) identity(n *Node) *schema.Identity {
	if !n.isIdentity() {
		return nil
	}
	return e.names.schema.Identity(n.Data.Text())
}

// identityName reads the name of an identity. With no module, it stands for the
// identities of that name in every module.
func (e *evaluation) identityName(written string) (module *schema.Module, name string) {
	prefix, name, qualified := strings.Cut(written, ":")
	if !qualified {
		return e.names.identityModule, written
	}
	module = e.names.module(prefix)
	if module == nil {
		return nil, written // no identity's name has a colon
	}
	return module, name
}

func (e *evaluation) isNamed(id *schema.Identity, written string) bool {
	module, name := e.identityName(written)
	return id.Name == name && (module == nil || module == id.Module)
}

func (e *evaluation) derivedFrom(nodes sequence, base string, orSelf bool) bool {
	var leadsToBase func(*schema.Identity) bool
	leadsToBase = func(id *schema.Identity) bool {
		return e.isNamed(id, base) || slices.ContainsFunc(id.Bases, leadsToBase)
	}
	return some(nodes, func(n *Node) bool {
		id := e.identity(n)
		return id != nil && (orSelf && e.isNamed(id, base) || slices.ContainsFunc(id.Bases, leadsToBase))
	})
}

func enumValue(n *Node) float64 {
	if n.has(schema.Enumeration) {
		for _, enum := range n.Data.Value.Type.Enums {
			if enum.Name == n.Data.Text() {
				return float64(enum.Value)
			}
		}
	}
	return math.NaN()
}

func bitIsSet(n *Node, bit string) bool {
	return n.has(schema.Bits) && slices.Contains(strings.Fields(n.Data.Text()), bit)
}

// Reference compiles what a leafref or instance-identifier with the value v
// refers to, seen from the node that holds it. It returns nil for other types.
// The result for a leafref depends only on the type.
func Reference(s *schema.Schema, v schema.Value) (*Expr, error) {
	switch {
	case v.Type == nil:
	case v.Type.Leafref != nil:
		path := v.Type.Leafref.Path
		// A predicate on the entry turns the search for a key into a look-up.
		if i := strings.LastIndex(path.Text, "/"); i > 0 && v.Type.Leafref.Target.IsKey() &&
			!strings.HasSuffix(strings.TrimSpace(path.Text[:i]), "..") {
			path.Text = path.Text[:i] + "[" + path.Text[i+1:] + " = current()]" + path.Text[i:]
		} else {
			path.Text += "[. = current()]"
		}
		return Compile(path)
	case v.Type.Base == schema.InstanceIdentifier:
		n := moduleNames(s)
		n.inherits = true
		return parse(v.Text, n)
	}
	return nil, nil
}

func (e *evaluation) deref(n *Node) sequence {
	const compilation = 100 // the work of compiling a path
	if n == nil || !e.budget.spend(compilation) {
		return only(nil)
	}
	x, err := Reference(e.names.schema, n.Data.Value)
	if err != nil {
		e.budget.fail(tree.OperationFailed, "deref() cannot follow %s: %v", n.Data.Schema.Name, err)
	}
	if x == nil {
		return only(nil)
	}
	inner := &evaluation{names: &x.names, budget: e.budget, view: e.view, current: n}
	return inner.nodes(x.term, startingAt(n))
}
