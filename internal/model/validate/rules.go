package validate

import (
	"fmt"
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xpath"
)

// rules are the compiled constraints of one schema node.
type rules struct {
	schema   *schema.Node
	depth    int
	children []*rules
	musts    []*xpath.Expr // in the order of the schema node's Musts

	// implied stands for the node where it is absent: its default, or an empty
	// container without presence (RFC 7950 section 6.4.1).
	implied *tree.Node

	hasDefaults    bool // here or below
	checkIfPresent bool // there is a constraint here or below
	checkIfAbsent  bool // a constraint can be broken even if the node is absent
	checkInRequest bool // [Validator.Settle] has something to check here or below
}

// compile builds and records the rules of s and of all below it.
func (v *Validator) compile(s *schema.Node) (*rules, error) {
	r := &rules{schema: s, implied: implied(s), hasDefaults: len(s.Defaults) > 0}
	for a := s; a.Parent != nil; a = a.Parent {
		r.depth++
	}
	r.checkInRequest = len(s.Whens) > 0 || s.EnabledBy != nil
	v.rules[s] = r
	if err := v.compileExpressions(r); err != nil {
		return nil, fmt.Errorf("constraint of %s: %w", s.Path(), err)
	}
	// These can fail even in a node that is only implied.
	inside := len(s.Musts) > 0 || len(s.Choices) > 0 || len(references(s)) > 0
	for _, child := range s.Children {
		if !child.IsData() || s.Config && !child.Config {
			continue
		}
		c, err := v.compile(child)
		if err != nil {
			return nil, err
		}
		r.children = append(r.children, c)
		r.hasDefaults = r.hasDefaults || c.hasDefaults
		r.checkIfPresent = r.checkIfPresent || c.checkIfPresent
		r.checkInRequest = r.checkInRequest || c.checkInRequest
		inside = inside || c.checkIfAbsent
	}
	r.checkIfAbsent = s.Mandatory || s.MinElements > 0 || r.implied != nil && inside
	r.checkIfPresent = r.checkIfPresent || r.checkIfAbsent || inside ||
		len(s.Whens) > 0 || s.MaxElements > 0 || len(s.Unique) > 0
	return r, nil
}

func (v *Validator) compileExpressions(r *rules) (err error) {
	for _, when := range slices.Concat(r.schema.Whens, choiceWhens(r.schema.Choices)) {
		v.whens[when], err = xpath.Compile(when.Expr)
		if err != nil {
			return err
		}
	}
	r.musts = make([]*xpath.Expr, len(r.schema.Musts))
	for i, must := range r.schema.Musts {
		r.musts[i], err = xpath.Compile(must.Expr)
		if err != nil {
			return err
		}
	}
	for _, t := range references(r.schema) {
		if t.Leafref == nil {
			continue
		}
		v.leafrefs[t.Leafref], err = xpath.Reference(v.schema, schema.Value{Type: t})
		if err != nil {
			return err
		}
	}
	return nil
}

func choiceWhens(choices []*schema.Choice) []schema.When {
	var whens []schema.When
	for _, choice := range choices {
		whens = append(whens, choice.Whens...)
		for _, c := range choice.Cases {
			whens = append(whens, choiceWhens(c.Choices)...)
		}
	}
	return whens
}

// references returns the types of s that require an instance.
func references(s *schema.Node) []*schema.Type {
	switch {
	case s.Type == nil:
		return nil
	case s.Type.Base == schema.Union:
		return slices.DeleteFunc(slices.Clone(s.Type.Members), func(t *schema.Type) bool { return !requiresInstance(t) })
	case requiresInstance(s.Type):
		return []*schema.Type{s.Type}
	}
	return nil
}

func requiresInstance(t *schema.Type) bool {
	return t != nil && t.RequireInstance && (t.Leafref != nil || t.Base == schema.InstanceIdentifier)
}

// implied returns what stands for s where it is absent: its defaults, an empty container, or nil.
func implied(s *schema.Node) *tree.Node {
	var defaults []*tree.Node
	for _, value := range s.Defaults {
		defaults = append(defaults, tree.NewLeaf(s, value).AsDefault())
	}
	switch {
	case s.Kind == schema.Container && !s.Presence:
		return empty(s)
	case s.Kind == schema.Leaf && len(defaults) > 0:
		return defaults[0]
	}
	return tree.NewList(s, defaults...).AsDefault()
}
