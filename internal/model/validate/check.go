package validate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xpath"
)

// checker collects the errors of one tree, in document order.
type checker struct {
	view     *view
	affected affected
}

func (c *checker) fail(path tree.Path, tag tree.Tag, appTag, message string, info ...tree.Info) {
	c.view.faults.Add(&tree.Error{Tag: tag, AppTag: appTag, Path: path, Message: message, Info: info})
}

// refuse reports the child s of parent as a bad element.
func (c *checker) refuse(parent *xpath.Node, s *schema.Node, tag tree.Tag, message string) {
	c.fail(pathTo(parent, s), tag, "", message, tree.Info{Name: "bad-element", Value: s.Name})
}

// pathTo returns the path of the child s of parent, a list as a whole.
func pathTo(parent *xpath.Node, s *schema.Node) tree.Path {
	return append(parent.Path(), tree.Step{Schema: s})
}

// oneLine joins the lines of a module's text.
func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// node checks the reference and the must conditions of one node or entry, and then its children.
func (c *checker) node(n *xpath.Node, r *rules, h history) {
	if len(c.view.faults) > tree.MaxErrors {
		return
	}
	if !c.resolves(n, n.Data.Value) && !c.fitsAnotherMember(n) {
		c.reportMissingInstance(n)
	}
	for i, must := range r.schema.Musts {
		if !c.view.holds(r.musts[i], n, n) { // RFC 7950 section 15.4
			c.fail(n.Path(), tree.OperationFailed, cmp.Or(must.ErrorAppTag, "must-violation"),
				cmp.Or(must.ErrorMessage, "this condition must hold: "+oneLine(must.Text)))
		}
	}
	c.children(n, r, h)
}

func (c *checker) children(n *xpath.Node, r *rules, h history) {
	c.choices(n, r.schema.Choices)
	for _, child := range r.children {
		if !child.checkIfPresent {
			continue
		}
		if data := n.Data.Child(child.schema); data != nil {
			c.present(n, child, data, h)
		} else if child.checkIfAbsent && c.view.applies(n, child.schema) {
			c.absent(n, child)
		}
	}
}

// present checks a child of parent that has data.
func (c *checker) present(parent *xpath.Node, r *rules, data *tree.Node, h history) {
	if when := c.view.falseWhen(parent, r.schema, r.schema.Whens); when != nil {
		c.view.faults.Add(notAllowed(pathTo(parent, r.schema), when))
		return
	}
	h = h.next(h.old.Child(r.schema), data, r)
	switch {
	case c.affected.canSkip(r, h):
	case data.IsList():
		c.list(parent, r, data, h)
	default:
		c.node(parent.Child(data), r, h)
	}
}

// absent checks a child of parent that has no data: it may be mandatory, or its default may break a
// constraint.
func (c *checker) absent(parent *xpath.Node, r *rules) {
	switch {
	case r.schema.Mandatory:
		c.refuse(parent, r.schema, tree.MissingElement, r.schema.Name+" is mandatory")
	case r.schema.Kind == schema.List || r.schema.Kind == schema.LeafList:
		c.list(parent, r, r.implied, history{})
	default:
		c.node(parent.Child(r.implied), r, history{})
	}
}

// choices checks that at most one case of each choice has data, and one if it is mandatory.
func (c *checker) choices(n *xpath.Node, choices []*schema.Choice) {
	nodes := n.Data.Children()
	for _, choice := range choices {
		chosen, i := chosenCase(nodes, choice)
		if chosen == nil {
			c.checkMandatoryChoice(n, choice)
			continue
		}
		for _, other := range nodes[i+1:] {
			if otherCase, _ := chosenCase([]*tree.Node{other}, choice); otherCase != nil && otherCase != chosen {
				c.refuse(n, other.Schema, tree.BadElement, nodes[i].Schema.Name+" and "+other.Schema.Name+" are alternatives: give only one")
			}
		}
		c.choices(n, chosen.Choices)
	}
}

// checkMandatoryChoice reports a choice with no case if it is mandatory (RFC 7950 section 15.6).
func (c *checker) checkMandatoryChoice(n *xpath.Node, choice *schema.Choice) {
	isState := n.Data.Schema.Config && !choice.Config
	if !choice.Mandatory || isState || c.view.falseWhen(n, nil, choice.Whens) != nil {
		return
	}
	var names []string
	for _, s := range n.Data.Schema.Children {
		if s.Case != nil && s.Case.Choice == choice {
			names = append(names, s.Name)
		}
	}
	message := "the choice " + choice.Name + " is mandatory"
	if len(names) > 0 {
		message += ": give " + strings.Join(names, " or ")
	}
	c.fail(n.Path(), tree.DataMissing, "missing-choice", message, tree.Info{Name: "missing-choice", Value: choice.Name, YANG: true})
}

// resolves reports whether v, as the value of n, has the instance that it requires.
func (c *checker) resolves(n *xpath.Node, v schema.Value) bool {
	if !requiresInstance(v.Type) {
		return true
	}
	if x := c.view.validator.leafrefs[v.Type.Leafref]; x != nil {
		return c.view.holds(x, n, n)
	}
	x, err := xpath.Reference(c.view.validator.schema, v)
	return err == nil && c.view.holds(x, n, n)
}

// fitsAnotherMember reports whether any member of a union accepts the value of n. A member that
// requires an instance accepts it only if the instance exists (RFC 7950 section 9.12).
func (c *checker) fitsAnotherMember(n *xpath.Node) bool {
	return slices.ContainsFunc(n.Data.Schema.Type.Members, func(member *schema.Type) bool {
		v, err := member.Parse(n.Data.Text(), schema.Syntax{})
		return err == nil && c.resolves(n, v)
	})
}

// reportMissingInstance reports a reference to a node that does not exist (RFC 7950 section 15.5).
func (c *checker) reportMissingInstance(n *xpath.Node) {
	v, ref := n.Data.Value, n.Data.Value.Type.Leafref
	shown := fmt.Sprintf("%.200q", v.Text)
	if n.Data.Schema.Secret() || ref != nil && ref.Target.Secret() {
		shown = "this value"
	}
	message := "there is no node at " + shown
	if ref != nil {
		message = "there is no " + ref.Target.Path() + " with " + shown
		if ref.Target.IsKey() {
			message = fmt.Sprintf("there is no %s whose %s is %s", ref.Target.Parent.Name, ref.Target.Name, shown)
		}
	}
	c.fail(n.Path(), tree.DataMissing, "instance-required", message)
}
