package datastore

import (
	"msdpd/internal/model/filter"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xpath"
)

// Content chooses between configuration and state data.
type Content uint8

// The kinds of content.
const (
	All Content = iota
	ConfigOnly
	StateOnly
)

// Defaults is a retrieval mode of RFC 6243.
type Defaults uint8

// The modes. For ReportAllTagged, the caller must also have the encoder write the tags.
const (
	Explicit Defaults = iota
	ReportAll
	ReportAllTagged
	Trim
)

// ParseDefaults returns the mode with a name, or else the basic mode.
func ParseDefaults(name string) (mode Defaults, known bool) {
	mode, known = map[string]Defaults{"explicit": Explicit, "report-all": ReportAll, "report-all-tagged": ReportAllTagged, "trim": Trim}[name]
	return mode, known
}

// Query says what to read. It has at most one of Subtree and XPath.
type Query struct {
	Datastore Name
	Subtree   *filter.Subtree
	XPath     *xpath.Filter
	Content   Content
	Origins   func(tree.Origin) bool // the origins to keep, if not all
	Depth     int                    // of each selected node; 0 has no limit
	Defaults  Defaults               // operational has the defaults in use unless trimmed
}

// apply returns the data that passes all the filters of q. They are ANDed (RFC 8526
// section 3.1.1), so each must see the whole data, and not what another has left. In
// particular, Content and Origins must see the nodes below Depth.
func (q Query) apply(root *tree.Node) (*tree.Node, error) {
	selected, err := q.selectFrom(root, q.Depth)
	switch {
	case err != nil:
		return nil, err
	case q.Depth == 0 || q.Content == All && q.Origins == nil:
		return q.narrow(selected), nil
	}
	whole, err := q.selectFrom(root, 0)
	if err != nil {
		return nil, err
	}
	return intersect(selected, q.narrow(whole)), nil
}

// intersect returns the part of n that is also in narrowed, a result of [Query.narrow].
// That keeps or drops a subtree of state whole, so a long list need not be read.
func intersect(n, narrowed *tree.Node) *tree.Node {
	switch {
	case narrowed == nil:
		return nil
	case n.Schema.Kind != schema.Root && !n.Schema.Config:
		return n
	case !n.IsList():
		return n.Map(func(c *tree.Node) *tree.Node { return intersect(c, narrowed.Child(c.Schema)) })
	}
	entries := map[string]*tree.Node{}
	for e := range narrowed.Entries() {
		entries[e.Keys().ID()] = e
	}
	return n.Map(func(e *tree.Node) *tree.Node { return intersect(e, entries[e.Keys().ID()]) })
}

// selectFrom applies the subtree or XPath filter, down to a depth.
func (q Query) selectFrom(root *tree.Node, depth int) (*tree.Node, error) {
	switch {
	case q.Subtree != nil:
		return q.Subtree.Apply(root, depth), nil
	case q.XPath != nil:
		return q.XPath.Apply(root, depth)
	}
	return filter.Depth(root, depth), nil
}

// narrow applies the filters Content and Origins.
func (q Query) narrow(root *tree.Node) *tree.Node {
	switch q.Content {
	case ConfigOnly:
		root = filter.Config(root)
	case StateOnly:
		root = filter.State(root)
	case All:
	}
	if q.Origins != nil {
		return filter.Origins(root, q.Origins)
	}
	return root
}
