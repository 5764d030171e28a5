package schema

import (
	"math"
	"slices"
	"strings"
)

// inherited is what a definition takes from the definitions around it.
type inherited struct {
	parent     *Node
	inCase     *Case
	config     bool // within an operation or notification, where config has no meaning
	inMessage  bool // of an operation or notification, where config has no meaning
	whens      []When
	extensions []Extension
}

// buildNodes turns the definitions into the effective schema. Types come second
// and defaults third, since leafrefs and instance-identifiers look at other nodes.
func (c *compiler) buildNodes() {
	c.buildChildren(c.root, inherited{parent: c.schema.Root, config: true})
	for n := range c.schema.Root.Descendants() {
		c.setType(n)
	}
	for n := range c.schema.Root.Descendants() {
		if n.Type != nil && c.err == nil {
			c.setDefaults(n)
		}
	}
}

func (c *compiler) buildChildren(d *definition, at inherited) {
	for _, child := range d.children {
		switch {
		case child.absent:
		case child.keyword == "choice":
			c.buildChoice(child, c.inherit(child, at))
		case child.keyword == "case":
			c.fail(child.source, "is outside a choice")
		default:
			c.buildNode(child, c.inherit(child, at))
		}
	}
}

// inherit returns at with the config, when and extension statements of d added.
func (c *compiler) inherit(d *definition, at inherited) inherited {
	switch d.keyword {
	case "rpc", "action", "notification":
		at.config = false
		at.inMessage = true
	}
	if s := d.props.first("config"); s != nil && !at.inMessage {
		config := c.flag(s, at.config)
		if config && !at.config {
			c.fail(s, "is inside state data")
		}
		at.config = config
	}
	if d.stateOnly {
		at.config = false
	}
	at.whens = slices.Concat(at.whens, d.whens)
	for _, s := range d.props {
		if s.keyword == "when" {
			at.whens = append(at.whens, When{Expr: s.expr(d.module), OnParent: d.keyword == "choice" || d.keyword == "case"})
		} else if s.isExtension() {
			if e := c.lookup(s, "extension", s.keyword); e != nil {
				at.extensions = append(slices.Clip(at.extensions), Extension{Module: e.module.Name, Name: e.arg})
			}
		}
	}
	return at
}

func (c *compiler) buildChoice(d *definition, at inherited) {
	choice := &Choice{
		Name: d.name, Config: at.config, Whens: at.whens, Case: at.inCase,
		Mandatory: c.flag(d.props.first("mandatory"), false),
	}
	if at.inCase != nil {
		at.inCase.Choices = append(at.inCase.Choices, choice)
	} else {
		at.parent.Choices = append(at.parent.Choices, choice)
	}
	defaultCase := d.props.first("default")
	for _, child := range d.children {
		if child.absent {
			continue
		}
		at.inCase = &Case{Name: child.name, Choice: choice}
		choice.Cases = append(choice.Cases, at.inCase)
		if defaultCase != nil && child.name == localName(defaultCase.arg) {
			choice.Default = at.inCase
		}
		c.buildChildren(child, c.inherit(child, at))
	}
	if defaultCase != nil && choice.Default == nil {
		c.fail(defaultCase, "no such case")
	}
}

// localName returns a name without its prefix.
func localName(name string) string { return name[strings.Index(name, ":")+1:] }

func kindOf(keyword string) Kind {
	return map[string]Kind{
		"container": Container, "list": List, "leaf": Leaf, "leaf-list": LeafList,
		"anydata": AnyData, "anyxml": AnyData, "rpc": Operation, "action": Operation,
		"input": Input, "output": Output, "notification": Notification,
	}[keyword]
}

func (c *compiler) buildNode(d *definition, at inherited) {
	n := &Node{
		Kind: kindOf(d.keyword), Name: d.name, Module: d.module,
		Parent: at.parent, Index: len(at.parent.Children), Case: at.inCase,
		Config: at.config, Whens: at.whens, Extensions: at.extensions,

		Mandatory:     c.flag(d.props.first("mandatory"), false),
		Presence:      d.props.first("presence") != nil,
		OrderedByUser: d.props.arg("ordered-by") == "user",
		MinElements:   uint64(c.number(d.props.first("min-elements"), 0, math.MaxInt64, 0)),
	}
	if d.props.arg("max-elements") != "unbounded" {
		n.MaxElements = uint64(c.number(d.props.first("max-elements"), 1, math.MaxInt64, 0))
	}
	for _, s := range d.props.all("must") {
		n.Musts = append(n.Musts, Must{
			Expr: s.expr(n.Module), ErrorMessage: s.subs.arg("error-message"), ErrorAppTag: s.subs.arg("error-app-tag"),
		})
	}
	n.secret = slices.ContainsFunc(n.Extensions, func(e Extension) bool { return e.Name == secretExtension })

	if at.parent.Child(n.Module.Name, n.Name) != nil {
		c.fail(d.source, "has the name of a sibling")
	}
	at.parent.Children = append(at.parent.Children, n)
	if at.inCase != nil {
		at.inCase.Nodes = append(at.inCase.Nodes, n)
	}
	c.buildChildren(d, inherited{parent: n, config: at.config, inMessage: at.inMessage})

	switch n.Kind {
	case Leaf, LeafList:
		c.leaves[n] = d
	case List:
		c.setKeys(n, d)
		c.setUnique(n, d)
	default:
	}
}

// setKeys also moves the keys to the front, where XML wants them (RFC 7950
// section 7.8.5).
func (c *compiler) setKeys(list *Node, d *definition) {
	for name := range strings.FieldsSeq(d.props.arg("key")) {
		key := list.Child(list.Module.Name, localName(name))
		if key == nil || key.Kind != Leaf || slices.Contains(list.Keys, key) {
			c.fail(d.source, "key %s is not one of its leaves, or is repeated", name)
			return
		}
		list.Keys = append(list.Keys, key)
	}
	if list.Config && len(list.Keys) == 0 {
		c.fail(d.source, "needs a key")
	}
	others := slices.DeleteFunc(list.Children, func(n *Node) bool { return slices.Contains(list.Keys, n) })
	list.Children = slices.Concat(list.Keys, others)
	for i, n := range list.Children {
		n.Index = i
	}
}

// setUnique resolves the paths of a list's unique statements (RFC 7950 section 7.8.3).
func (c *compiler) setUnique(list *Node, d *definition) {
	for _, s := range d.props.all("unique") {
		var set []*Node
		for path := range strings.FieldsSeq(s.arg) {
			n, at := list, d
			for step := range strings.SplitSeq(path, "/") {
				m, name := s.resolve(step)
				if m == s.module || !strings.Contains(step, ":") {
					m = list.Module
				}
				at = at.child(m, name)
				if at == nil || at.absent {
					c.fail(s, "no node %s", path)
					return
				}
				if n != nil && at.keyword != "choice" && at.keyword != "case" {
					n = n.Child(m.Name, name)
				}
			}
			if n == nil || n.Kind != Leaf {
				c.fail(s, "%s is not a leaf", path)
				return
			}
			set = append(set, n)
		}
		list.Unique = append(list.Unique, set)
	}
}
