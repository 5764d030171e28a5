package validate

import (
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xpath"
)

// view is the accessible tree of RFC 7950 section 6.4.1: the data, together with the defaults and
// containers that it implies. An implied node is looked up only when an expression reads it.
type view struct {
	validator *Validator
	input     *xpath.Node          // of the operation being validated
	pending   []pendingWhen        // the when conditions being evaluated
	absolute  map[*xpath.Expr]bool // the results of the expressions that are the same at every node
	faults    tree.Errors
}

// pendingWhen is a when condition under evaluation. It must not see the nodes that it guards (RFC
// 7950 section 7.21.5).
type pendingWhen struct {
	when   schema.When
	parent *xpath.Node
	dummy  *tree.Node // stands for the guarded node, if the condition is that node's own
}

func (t pendingWhen) guards(s *schema.Node) bool {
	if t.dummy != nil {
		return s == t.dummy.Schema
	}
	return s.Parent == t.parent.Data.Schema && slices.Contains(s.Whens, t.when)
}

func (v *Validator) newView() *view { return &view{validator: v} }

// child implements [xpath.View].
func (w *view) child(parent *xpath.Node, s *schema.Node) *tree.Node {
	circular := false
	for _, t := range w.pending {
		switch {
		case parent.Data == t.dummy:
			return nil
		case t.guards(s) && parent.Is(t.parent):
			return t.dummy
		case t.guards(s):
			circular = true
		}
	}
	if c := parent.Data.Child(s); c != nil {
		return c
	}
	if w.input != nil && w.input.Data.Schema.Parent == s && parent.Child(w.input.Data).Is(w.input) {
		return w.input.Data
	}
	if r := w.validator.rules[s]; r != nil && r.implied != nil && !circular && w.applies(parent, s) {
		return r.implied
	}
	return nil
}

// applies reports whether the defaults and constraints of s, which is absent
// from parent, are in force there (RFC 7950 sections 7.6.1 and 8.1).
func (w *view) applies(parent *xpath.Node, s *schema.Node) bool {
	return inForce(parent.Data, s.Case) && w.falseWhen(parent, s, s.Whens) == nil
}

// inForce reports whether c is nil, or the case that the children of n choose.
func inForce(n *tree.Node, c *schema.Case) bool {
	for ; c != nil; c = c.Choice.Case {
		if chosen, _ := chosenCase(n.Children(), c.Choice); chosen != c && (chosen != nil || c != c.Choice.Default) {
			return false
		}
	}
	return true
}

// chosenCase returns the first case of choice that has one of the nodes, and the
// index of that node.
func chosenCase(nodes []*tree.Node, choice *schema.Choice) (*schema.Case, int) {
	for i, n := range nodes {
		for c := n.Schema.Case; c != nil; c = c.Choice.Case {
			if c.Choice == choice {
				return c, i
			}
		}
	}
	return nil, 0
}

// falseWhen returns the first of the conditions on the child s of parent that is
// false, or nil. For those of a choice, s is nil.
func (w *view) falseWhen(parent *xpath.Node, s *schema.Node, whens []schema.When) *schema.When {
	for i, when := range whens {
		t, context := pendingWhen{when: when, parent: parent}, parent
		if !when.OnParent {
			t.dummy = empty(s)
			context = parent.Child(t.dummy)
		}
		w.pending = append(w.pending, t)
		holds := w.holds(w.validator.whens[when], context, parent)
		w.pending = w.pending[:len(w.pending)-1]
		if !holds {
			return &whens[i]
		}
	}
	return nil
}

// holds evaluates x at context. If the evaluation fails, it records an error at the node blamed.
func (w *view) holds(x *xpath.Expr, context, blamed *xpath.Node) bool {
	if holds, known := w.absolute[x]; known {
		return holds
	}
	holds, err := x.Holds(context, w.child)
	switch {
	case err != nil:
		w.faults.Add(tree.Errorf(tree.OperationFailed, blamed.Path(), "cannot check a constraint: %v", err))
		return true // so that no second fault is reported, and nothing is pruned
	case x.IsAbsolute() && w.absolute == nil:
		w.absolute = map[*xpath.Expr]bool{x: holds}
	case x.IsAbsolute():
		w.absolute[x] = holds
	}
	return holds
}
