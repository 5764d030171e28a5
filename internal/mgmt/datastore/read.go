package datastore

import (
	"msdpd/internal/model/filter"
	"msdpd/internal/model/tree"
)

// Read returns a root with what the query selects from the data that the user
// may read. Its lists may be lazy. They hold no lock, so the caller may read them slowly.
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
	return q.apply(root)
}

// content returns the whole datastore of a query, before access control and filters.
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
