// Package validate checks data against the constraints of its schema.
package validate

import (
	"errors"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Validator checks data of one schema. It is safe for concurrent use.
type Validator struct{}

// New compiles the constraints of s.
func New(s *schema.Schema) (*Validator, error) { return nil, errors.ErrUnsupported }

// Config returns all the faults of changed as tree.Errors. valid is an earlier
// configuration that is known to have none, or nil.
func (v *Validator) Config(valid, changed *tree.Node) error { return errors.ErrUnsupported }

// Prune returns after without the untouched nodes of before whose when
// condition has become false (RFC 7950 section 8.3.2).
func (v *Validator) Prune(before, after *tree.Node) *tree.Node { return after }

// Input validates the input of the operation at a path, and returns it with defaults.
func (v *Validator) Input(config *tree.Node, operation tree.Path, input *tree.Node) (*tree.Node, error) {
	return nil, errors.ErrUnsupported
}

// WithDefaults returns root with the defaults in use added and marked.
func (v *Validator) WithDefaults(root *tree.Node) *tree.Node { return root }
