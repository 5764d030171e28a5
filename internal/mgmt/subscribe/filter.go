package subscribe

import (
	"fmt"

	"msdpd/internal/model/filter"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xpath"
)

// maxFilterSize bounds a subtree filter as /subscriptions shows it.
const maxFilterSize = 1 << 20

// Filter selects events or data. It has at most one field set, and with none it
// selects everything.
type Filter struct {
	Subtree *filter.Subtree
	XPath   *xpath.Filter
}

// compileFilter compiles the filter of a "stream" or "datastore" subscription.
func (t *terms) compileFilter(s *schema.Schema, target string) (err error) {
	f := &t.filter
	if n := t.parameters.Get(target + "-subtree-filter"); n != nil {
		if !n.Content().XML.ContentFits(maxFilterSize) {
			return badFilter(fmt.Errorf("with its namespaces written out, the filter is larger than %d bytes", maxFilterSize))
		}
		t.parameters = t.parameters.With(withJSON(n))
		f.Subtree, err = filter.CompileSubtree(s, n.Content().XML)
	} else if n := t.parameters.Get(target + "-xpath-filter"); n != nil {
		f.XPath, err = xpath.CompileFilter(s, n.Text(), nil)
	}
	if err == nil && f.XPath != nil && target == "datastore" {
		_, err = f.XPath.Apply(tree.New(s.Root), 0) // it must select nodes
	}
	if err != nil {
		return badFilter(err)
	}
	return nil
}

func badFilter(cause error) error {
	return &Hint{refusal: refusal(filterUnsupported, "%v", cause), Name: "filter-failure-hint", Value: cause.Error()}
}

// apply returns the data that f selects from root.
func (f Filter) apply(root *tree.Node) (*tree.Node, error) {
	switch {
	case f.Subtree != nil:
		return f.Subtree.Apply(root, 0), nil
	case f.XPath != nil:
		selected, err := f.XPath.Apply(root, 0)
		return selected, filterFailure(err)
	}
	return root, nil
}

// admits reports whether f lets the notification at a path through. A filter
// never takes anything out of one (RFC 8639 section 2.2).
func (f Filter) admits(root *tree.Node, notification tree.Path) (bool, error) {
	if f.XPath != nil {
		matches, err := f.XPath.Matches(root)
		return matches, filterFailure(err)
	}
	selected, err := f.apply(root)
	return selected.At(notification) != nil, err
}

// filterFailure turns the error of a filter that has run into a limit into one that
// terminates the subscription. It returns nil for nil.
func filterFailure(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", filterUnavailable, err)
}
