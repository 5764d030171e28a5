package schema

import (
	"slices"
	"strings"
)

// definition is a node of the schema tree while augments, refinements and
// deviations still change it. Unlike a [Node], it may be a choice or a case,
// and may be disabled by a feature.
type definition struct {
	source    *statement
	keyword   string
	name      string
	module    *Module
	props     statements // the substatements, as changed by refine and deviate
	whens     []When     // the conditions of the uses and augment statements that brought it in
	absent    bool       // removed by a disabled feature or a deviation
	stateOnly bool       // made state data by a deviation with [stateOnlyExtension]
	children  []*definition
}

func (d *definition) child(m *Module, name string) *definition {
	for _, child := range d.children {
		if child.module == m && child.name == name {
			return child
		}
	}
	return nil
}

// find returns the target of the augment, refine or deviation s, or nil. A step that names the
// module in which s is written is looked up in own instead: the nodes of a grouping belong to the
// module that uses it.
func (d *definition) find(s *statement, own *Module) *definition {
	for step := range strings.SplitSeq(strings.TrimPrefix(strings.TrimSpace(s.arg), "/"), "/") {
		m, name := s.resolve(strings.TrimSpace(step))
		if m == s.module {
			m = own
		}
		d = d.child(m, name)
		if d == nil {
			return nil
		}
	}
	return d
}

func (c *compiler) expandModules() {
	for _, m := range c.schema.Modules {
		if m.Implemented {
			c.root.children = append(c.root.children, c.expand(c.units[m].statement.subs, m)...)
		}
	}
}

// expand returns the nodes that body defines, in the namespace of m.
func (c *compiler) expand(body statements, m *Module) []*definition {
	var defined []*definition
	for _, s := range body {
		switch s.keyword {
		case "uses":
			defined = append(defined, c.expandUses(s, m)...)
		case "container", "list", "leaf", "leaf-list", "anydata", "anyxml", "choice", "case", "notification":
			d := &definition{source: s, keyword: s.keyword, name: s.arg, module: m, props: s.subs, absent: !c.enabled(s.subs)}
			d.addChildren(c.expand(s.subs, m))
			defined = append(defined, d)
		case "rpc", "action":
			defined = append(defined, c.expandOperation(s, m))
		}
	}
	return defined
}

// addChildren adds children, with the implied case around each shorthand member of a choice (RFC
// 7950 section 7.9.2).
func (d *definition) addChildren(children []*definition) {
	for _, child := range children {
		if d.keyword == "choice" && child.keyword != "case" {
			child = &definition{
				source: child.source, keyword: "case", name: child.name, module: child.module,
				absent: child.absent, children: []*definition{child},
			}
		}
		d.children = append(d.children, child)
	}
}

// expandOperation defines input and output even where they are not written,
// since they can be augmented all the same.
func (c *compiler) expandOperation(s *statement, m *Module) *definition {
	op := &definition{source: s, keyword: s.keyword, name: s.arg, module: m, props: s.subs, absent: !c.enabled(s.subs)}
	for _, keyword := range []string{"input", "output"} {
		d := &definition{source: s, keyword: keyword, name: keyword, module: m}
		if written := s.subs.first(keyword); written != nil {
			d.props = written.subs
			d.children = c.expand(written.subs, m)
		}
		op.children = append(op.children, d)
	}
	return op
}

// expandUses returns the nodes of a grouping, with the augments and refines of the uses applied.
func (c *compiler) expandUses(uses *statement, m *Module) []*definition {
	var used definition
	grouping := c.lookup(uses, "grouping", uses.arg)
	c.resolveAcyclic(grouping, func() { used.children = c.expand(grouping.subs, m) })
	for _, s := range slices.Concat(uses.subs.all("augment"), uses.subs.all("refine")) {
		switch target := used.find(s, m); {
		case target == nil:
			c.fail(s, "no such node in the grouping")
		case s.keyword == "augment":
			c.augment(target, s, m)
		default:
			c.refine(target, s)
		}
	}
	return c.applyConditions(used.children, uses, m)
}

// applyConditions gives nodes the when, if-feature and extension statements of s, the uses or
// augment that brought them in.
func (c *compiler) applyConditions(nodes []*definition, s *statement, m *Module) []*definition {
	enabled := c.enabled(s.subs)
	for _, d := range nodes {
		d.absent = d.absent || !enabled
		for _, sub := range s.subs {
			if sub.keyword == "when" {
				d.whens = append(d.whens, When{Expr: sub.expr(m), OnParent: true})
			} else if sub.isExtension() {
				d.add(sub)
			}
		}
	}
	return nodes
}

func (c *compiler) augment(target *definition, s *statement, m *Module) {
	if slices.Contains([]string{"leaf", "leaf-list", "anydata", "anyxml", "rpc", "action"}, target.keyword) {
		c.fail(s, "a %s cannot be augmented", target.keyword)
	}
	target.addChildren(c.applyConditions(c.expand(s.subs, m), s, m))
}

// applyAugments applies the top-level augments. It repeats until all are placed, since one may
// target a node that another adds.
func (c *compiler) applyAugments() {
	for pending := c.topLevel("augment"); len(pending) > 0; {
		var unplaced statements
		for _, s := range pending {
			if target := c.root.find(s, s.module); target != nil {
				c.augment(target, s, s.module)
			} else {
				unplaced = append(unplaced, s)
			}
		}
		if len(unplaced) == len(pending) {
			c.fail(pending[0], "no such node in the implemented modules")
			return
		}
		pending = unplaced
	}
}
