package datastore

import (
	"msdpd/internal/model/filter"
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

// The modes. Tags are the encoder's business.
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

// Read returns a root with what the query selects from the data that the user
// may read. Its lists may be lazy, and hold nobody up however slowly they are read.
func (s *Session) Read(q Query) (*tree.Node, error) {
	if q.Origins != nil && q.Datastore != Operational {
		return nil, tree.Errorf(tree.InvalidValue, nil, "only the operational datastore has origins")
	}
	running := s.store.Running()
	root := s.policy(running).Readable(s.store.content(q, running, s.client))
	if q.Defaults == Trim {
		root = filter.TrimDefaults(root)
	} else if q.Defaults == ReportAllTagged && q.Datastore == Operational {
		root = markDefaults(root)
	}
	if q.Depth > 0 { // what is cut off must still count when narrowing
		return q.selectFrom(q.narrow(root))
	}
	root, err := q.selectFrom(root) // what is narrowed away must still count when selecting
	if err != nil {
		return nil, err
	}
	return q.narrow(root), nil
}

func (s *Store) content(q Query, running *Version, reader Client) *tree.Node {
	root := s.config(q.Datastore, running)
	if q.Datastore == Operational || q.Defaults == ReportAll || q.Defaults == ReportAllTagged {
		if root == running.Config {
			root = running.withDefaults()
		} else {
			root = s.validator.WithDefaults(root)
		}
	}
	if q.Datastore != Operational && q.Datastore != RunningAndState {
		return root
	}
	for _, b := range s.opts.Backends {
		root = tree.Overlay(root, b.State(running.Config))
	}
	return tree.Overlay(root, s.ownState(reader))
}

func (q Query) selectFrom(root *tree.Node) (*tree.Node, error) {
	switch {
	case q.Subtree != nil:
		return q.Subtree.Apply(root, q.Depth), nil
	case q.XPath != nil:
		return q.XPath.Apply(root, q.Depth)
	}
	return filter.Depth(root, q.Depth), nil
}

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

// markDefaults marks each leaf that has its default value, whoever set it, as
// tagging does in the operational datastore (RFC 8526 section 3.1.1.2).
func markDefaults(n *tree.Node) *tree.Node {
	switch {
	case n.Schema.Type == nil:
		return n.Map(markDefaults)
	case filter.TrimDefaults(n) != nil:
		return n
	case n.IsList():
		return n.Map(markDefault)
	}
	return markDefault(n)
}

func markDefault(leaf *tree.Node) *tree.Node {
	if leaf.IsDefault() {
		return leaf
	}
	return leaf.AsDefault().WithOrigin(tree.Inherited)
}
