package xpath

import (
	"maps"

	"msdpd/internal/model/schema"
)

// Reads bounds the data on which the value of an expression can depend.
type Reads struct {
	// Nodes are those whose presence, order or value matters.
	Nodes map[*schema.Node]bool
	// Top is the depth of the highest ancestor of the context node that is
	// reached. Data outside that ancestor does not matter. The root's is 0.
	Top int
}

// Reads analyses x for a context node with the schema s.
func (x *Expr) Reads(s *schema.Node) Reads {
	a := analysis{reads: &Reads{Nodes: map[*schema.Node]bool{}, Top: depth(s)}, root: x.names.schema.Root, current: s}
	a.value(x.term, schemaSet{s: true})
	return *a.reads
}

// schemaSet holds the schema nodes whose instances a node-set can hold. A text node counts as its
// leaf.
type schemaSet = map[*schema.Node]bool

// analysis walks an expression over the schema instead of data, and records what it can read.
type analysis struct {
	reads         *Reads
	root, current *schema.Node
}

func depth(s *schema.Node) int {
	if s.Parent == nil {
		return 0
	}
	return depth(s.Parent) + 1
}

// value records what t reads, including the string-values of its nodes.
func (a analysis) value(t *term, at schemaSet) {
	for s := range a.selects(t, at) {
		a.reads.Nodes[s] = true
		a.below(s)
	}
}

// below records the descendants of s as read, and returns them.
func (a analysis) below(s *schema.Node) schemaSet {
	found := schemaSet{}
	for d := range s.Descendants() {
		found[d] = true
		a.reads.Nodes[d] = true
	}
	return found
}

func (a analysis) everything() schemaSet {
	a.reads.Top = 0
	return a.below(a.root)
}

// selects records what must be read to find the nodes of t, and returns their schema nodes.
func (a analysis) selects(t *term, at schemaSet) schemaSet {
	switch t.op {
	case opContext:
		return at
	case opRoot:
		a.reads.Top = 0
		return schemaSet{a.root: true}
	case "current":
		return schemaSet{a.current: true}
	case opFilter:
		return a.filtered(a.selects(t.args[0], at), t.predicates)
	case opPath:
		at = a.selects(t.args[0], at)
		for _, s := range t.steps {
			at = a.filtered(a.step(s, at), s.predicates)
		}
		return at
	case "deref":
		return a.deref(a.selects(t.args[0], at))
	}
	found := schemaSet{}
	for _, arg := range t.args {
		if t.op == "|" {
			maps.Copy(found, a.selects(arg, at))
		} else {
			a.value(arg, at)
		}
	}
	return found
}

func (a analysis) filtered(at schemaSet, predicates []*term) schemaSet {
	for _, p := range predicates {
		a.value(p, at)
	}
	return at
}

func (a analysis) step(s *step, from schemaSet) schemaSet {
	found := schemaSet{}
	for n := range from {
		switch s.axis {
		case self:
			found[n] = true
		case parent:
			if n.Parent != nil {
				found[n.Parent] = true
				a.reads.Top = min(a.reads.Top, depth(n.Parent))
			}
		case child:
			for _, c := range n.Children {
				if s.test.admits(c) {
					found[c] = true
					a.reads.Nodes[c] = true
				}
			}
		case descendant, descendantOrSelf:
			found[n] = true
			maps.Copy(found, a.below(n))
		default:
			found = a.everything()
			found[a.root] = true
			return found
		}
		if n.Type != nil && !s.test.noText && (s.axis == child || s.axis.descends()) {
			// The parent of the text is the leaf, which a later step must still find.
			found[n] = true
			a.reads.Nodes[n] = true
			maps.Copy(found, a.everything())
		}
	}
	return found
}

func (a analysis) deref(from schemaSet) schemaSet {
	found := schemaSet{}
	for n := range from {
		a.reads.Nodes[n] = true
		if n.Type == nil {
			continue
		}
		for _, t := range append([]*schema.Type{n.Type}, n.Type.Members...) {
			if t.Leafref == nil && t.Base != schema.InstanceIdentifier {
				continue
			}
			x, err := Reference(n.Module.Schema, schema.Value{Type: t})
			if err != nil { // as for an instance-identifier, whose path is its value
				return a.everything()
			}
			maps.Copy(found, analysis{a.reads, a.root, n}.selects(x.term, schemaSet{n: true}))
		}
	}
	return found
}
