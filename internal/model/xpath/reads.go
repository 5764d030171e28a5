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
	a := analysis{Reads: &Reads{Nodes: map[*schema.Node]bool{}, Top: depth(s)}, root: x.names.schema.Root, current: s}
	a.value(x.term, places{s: true})
	return *a.Reads
}

// places are the schema nodes whose instances a node-set can hold. A text node
// counts as its leaf.
type places = map[*schema.Node]bool

type analysis struct {
	*Reads
	root, current *schema.Node
}

func depth(s *schema.Node) int {
	if s.Parent == nil {
		return 0
	}
	return depth(s.Parent) + 1
}

// value records what t reads, including the string-values of its nodes.
func (a analysis) value(t *term, at places) {
	for s := range a.selects(t, at) {
		a.Nodes[s] = true
		a.below(s)
	}
}

func (a analysis) below(s *schema.Node) places {
	found := places{}
	for d := range s.Descendants() {
		found[d], a.Nodes[d] = true, true
	}
	return found
}

func (a analysis) everything() places {
	a.Top = 0
	return a.below(a.root)
}

// selects records what it takes to find the nodes of t, and returns their places.
func (a analysis) selects(t *term, at places) places {
	switch t.op {
	case opContext:
		return at
	case opRoot:
		a.Top = 0
		return places{a.root: true}
	case "current":
		return places{a.current: true}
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
	found := places{}
	for _, arg := range t.args {
		if t.op == "|" {
			maps.Copy(found, a.selects(arg, at))
		} else {
			a.value(arg, at)
		}
	}
	return found
}

func (a analysis) filtered(at places, predicates []*term) places {
	for _, p := range predicates {
		a.value(p, at)
	}
	return at
}

func (a analysis) step(s *step, from places) places {
	found := places{}
	for n := range from {
		switch s.axis {
		case self:
			found[n] = true
		case parent:
			if n.Parent != nil {
				found[n.Parent], a.Top = true, min(a.Top, depth(n.Parent))
			}
		case child:
			for _, c := range n.Children {
				if s.test.admits(c) {
					found[c], a.Nodes[c] = true, true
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
			found[n], a.Nodes[n] = true, true
			maps.Copy(found, a.everything())
		}
	}
	return found
}

func (a analysis) deref(from places) places {
	found := places{}
	for n := range from {
		if a.Nodes[n] = true; n.Type == nil {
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
			maps.Copy(found, analysis{a.Reads, a.root, n}.selects(x.term, places{n: true}))
		}
	}
	return found
}
