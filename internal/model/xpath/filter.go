// Package xpath evaluates XPath 1.0 with YANG's functions over data trees.
package xpath

import (
	"errors"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Filter is a client's XPath filter. It is safe for concurrent use.
type Filter struct{}

// CompileFilter compiles a filter. A name with no prefix matches by local name.
// If resolve is nil, prefixes are module names.
func CompileFilter(s *schema.Schema, text string, resolve func(prefix string) *schema.Module) (*Filter, error) {
	return nil, errors.ErrUnsupported
}

// Apply returns the nodes that f selects from root, each cut to the given depth
// (0 for no limit), with their ancestors and keys (RFC 6241 section 8.9).
func (f *Filter) Apply(root *tree.Node, depth int) (*tree.Node, error) {
	return nil, errors.ErrUnsupported
}

// Matches reports whether f is true of root, which may also be a notification.
func (f *Filter) Matches(root *tree.Node) (bool, error) { return false, errors.ErrUnsupported }
