// Package validate checks data against the constraints of its schema (RFC 7950 section 8), and
// knows which defaults are in use. It does not check values against their types: package codec does
// that as it reads them.
//
// [New] compiles the constraints once. Then [Validator.Settle] finishes an edit, [Validator.Config]
// checks a whole configuration, [Validator.Input] checks the input of an operation, and
// [Validator.WithDefaults] adds the defaults to a tree.
package validate

import (
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xpath"
)

// Validator checks data of one schema. It is safe for concurrent use.
type Validator struct {
	schema       *schema.Schema
	rules        map[*schema.Node]*rules // of configuration and of input
	whens        map[schema.When]*xpath.Expr
	leafrefs     map[*schema.Leafref]*xpath.Expr
	dependencies []dependency
}

// New compiles the constraints of s.
func New(s *schema.Schema) (*Validator, error) {
	v := &Validator{
		schema:   s,
		rules:    map[*schema.Node]*rules{},
		whens:    map[schema.When]*xpath.Expr{},
		leafrefs: map[*schema.Leafref]*xpath.Expr{},
	}
	if _, err := v.compile(s.Root); err != nil {
		return nil, err
	}
	for n := range s.Root.Descendants() {
		if n.Kind == schema.Input {
			if _, err := v.compile(n); err != nil {
				return nil, err
			}
		}
	}
	v.findDependencies()
	return v, nil
}

// Config returns all the faults of changed as tree.Errors. valid is an earlier
// configuration that is known to have none, or nil. What the two share is checked
// again only where a difference can affect it.
func (v *Validator) Config(valid, changed *tree.Node) error {
	c := checker{view: v.newView()}
	if valid != nil {
		c.affected = v.findAffected(valid, changed, func(dependency) bool { return true })
	}
	c.children(xpath.Root(v.schema, changed), v.rules[v.schema.Root], history{old: valid})
	return c.view.faults.Err()
}

// Input validates the input of the operation at a path, and returns it with
// defaults. Its constraints see config, which may hold state as well.
func (v *Validator) Input(config *tree.Node, operation tree.Path, input *tree.Node) (*tree.Node, error) {
	last := len(operation) - 1
	if input == nil {
		input = tree.New(operation[last].Schema.Child("", "input"))
	}
	n := xpath.Root(v.schema, config)
	for _, step := range operation[:last] {
		n = n.Child(instance(n.Data, step))
	}
	c := checker{view: v.newView()}
	c.view.input = n.Child(input)
	c.node(c.view.input, v.rules[input.Schema], history{})
	if err := c.view.faults.Err(); err != nil {
		return nil, err
	}
	return c.view.complete(c.view.input, v.rules[input.Schema]), nil
}

// instance returns the node that a step leads to, or a bare one if parent has none.
func instance(parent *tree.Node, step tree.Step) *tree.Node {
	if n := parent.At(tree.Path{step}); n != nil && !n.IsList() {
		return n
	}
	keys := make([]*tree.Node, len(step.Keys))
	for i, key := range step.Keys {
		keys[i] = tree.NewLeaf(step.Schema.Keys[i], key)
	}
	return empty(step.Schema).With(keys...)
}

// empty returns a node with no value and no children.
func empty(s *schema.Node) *tree.Node { return &tree.Node{Schema: s} }
