package schema

import (
	"slices"
	"strings"
)

// add adds a substatement. It copies props, because every use of a grouping shares that slice.
func (d *definition) add(s *statement) { d.props = append(slices.Clip(d.props), s) }

// replace puts statements in place of those with the same keywords. Like add, it copies props.
func (d *definition) replace(with statements) {
	for _, s := range with {
		d.props = d.props.without(s.keyword)
	}
	d.props = slices.Concat(d.props, with)
}

// refine applies RFC 7950 section 7.13.2: a must adds to those of the target,
// and other properties replace.
func (c *compiler) refine(target *definition, s *statement) {
	target.absent = target.absent || !c.enabled(s.subs)
	target.replace(s.subs.without("must"))
	for _, must := range s.subs.all("must") {
		target.add(must)
	}
}

func (c *compiler) applyDeviations() {
	for _, s := range c.topLevel("deviation") {
		if targetsImportOnlyModule(s) {
			continue
		}
		target := c.root.find(s, s.module)
		if target == nil {
			c.fail(s, "no such node in the implemented modules")
			return
		}
		if m := target.module; !slices.Contains(m.Deviations, s.module) {
			m.Deviations = append(m.Deviations, s.module)
		}
		target.stateOnly = target.stateOnly || c.saysStateOnly(s)
		for _, deviate := range s.subs.all("deviate") {
			c.deviate(target, deviate)
		}
	}
}

// targetsImportOnlyModule reports whether a deviation targets a module that is only imported, and
// whose nodes are therefore not in the schema. Such a deviation is written for other YANG
// compilers, which may implement an imported module unasked.
func targetsImportOnlyModule(deviation *statement) bool {
	lastStep := deviation.arg[strings.LastIndex(deviation.arg, "/")+1:]
	m, _ := deviation.resolve(strings.TrimSpace(lastStep))
	return m != nil && !m.Implemented
}

// stateOnlyExtension, in a deviation, has the effect of "config false" on the
// target. Other compilers disagree on which deviate statement may set config.
const stateOnlyExtension = "state-only"

func (c *compiler) saysStateOnly(deviation *statement) bool {
	return slices.ContainsFunc(deviation.subs, func(s *statement) bool {
		return s.isExtension() && localName(s.keyword) == stateOnlyExtension && c.lookup(s, "extension", s.keyword) != nil
	})
}

// deviate applies RFC 7950 section 7.20.3.2.
func (c *compiler) deviate(target *definition, deviate *statement) {
	switch deviate.arg {
	case "not-supported":
		target.absent = true
	case "replace":
		target.replace(deviate.subs)
	case "add":
		for _, s := range deviate.subs {
			repeats := s.keyword == "must" || s.keyword == "unique" || s.isExtension() ||
				s.keyword == "default" && target.keyword == "leaf-list"
			if !repeats && target.props.first(s.keyword) != nil {
				c.fail(s, "%s has one already", target.name)
			}
			target.add(s)
		}
	case "delete":
		for _, s := range deviate.subs {
			i := slices.IndexFunc(target.props, func(p *statement) bool {
				return p.keyword == s.keyword && slices.Equal(strings.Fields(p.arg), strings.Fields(s.arg))
			})
			if i < 0 {
				c.fail(s, "%s has no such statement", target.name)
				return
			}
			target.props = slices.Concat(target.props[:i], target.props[i+1:])
		}
	default:
		c.fail(deviate, "expected not-supported, add, replace or delete")
	}
}
