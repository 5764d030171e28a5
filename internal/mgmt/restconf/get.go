package restconf

import (
	"cmp"
	"net/http"
	"slices"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/filter"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

func (t *target) get() error {
	source := t.store
	if t.query.content == datastore.ConfigOnly {
		source = t.configStore()
	}
	if err := cmp.Or(t.authorize(t.readOperation(source)), t.checkAcceptable()); err != nil {
		return err
	}
	prune, err := t.query.pruner(t.node, t.path)
	if err != nil {
		return err
	}
	// The version comes first: if it is older than the data, an edit on it only fails.
	v, err := t.version(t.path)
	if err != nil {
		return err
	}
	n, err := t.read(source)
	if err != nil {
		return err
	}
	// A version says nothing of state, so a reply that may have any is always sent.
	// Nor does it cover what the host supplies, such as the MTU of an interface.
	mayHaveState := source == datastore.RunningAndState && (hasState(t.node) || isFromHost(n))
	n = prune(n)
	if t.reply == inXML && hasSeveral(n) { // RFC 8040 section 4.3
		return invalid(t.path, "XML cannot hold several entries alone: name one, read their parent, or accept JSON")
	}
	t.announce(v)
	if err := t.checkMatch(v, true); err != nil {
		return err
	}
	if !mayHaveState && t.isCached(v) {
		t.w.WriteHeader(http.StatusNotModified)
		return nil
	}
	return t.send(n)
}

func (t *target) readOperation(source datastore.Name) string {
	switch {
	case !t.isUnified():
		return "ietf-netconf-nmda:get-data"
	case source == datastore.Running:
		return "ietf-netconf:get-config"
	}
	return "ietf-netconf:get"
}

// read returns the target with the content that was asked for. What the user may
// not read does not exist.
func (t *target) read(source datastore.Name) (*tree.Node, error) {
	q := datastore.Query{Datastore: source, Defaults: t.query.defaults}
	if t.isUnified() && len(t.node.Defaults) > 0 && !t.query.has("with-defaults") { // RFC 8040 section 3.5.4
		q.Defaults = datastore.ReportAll
	}
	root, err := t.session.Read(q)
	if err != nil {
		return nil, err
	}
	if t.isDatastore() {
		return tree.New(t.server.api.data, slices.Clone(t.narrow(root).Children())...), nil
	}
	n := find(root, t.path)
	wantsState := (source == datastore.RunningAndState || source == datastore.Operational) && t.query.content != datastore.ConfigOnly
	if n == nil || !t.node.Config && !wantsState || !t.session.MayRead(t.path) {
		return nil, missing(t.path)
	}
	return orBare(t.narrow(n), n), nil
}

func (t *target) narrow(n *tree.Node) *tree.Node {
	switch t.query.content {
	case datastore.ConfigOnly:
		return filter.Config(n)
	case datastore.StateOnly:
		return filter.State(n)
	default:
		return n
	}
}

func hasSeveral(list *tree.Node) bool {
	seen := false
	for range list.Entries() {
		if seen {
			return true
		}
		seen = true
	}
	return false
}

func hasState(s *schema.Node) bool {
	return !s.Config || slices.ContainsFunc(s.Children, func(c *schema.Node) bool { return c.IsData() && hasState(c) })
}

func isFromHost(n *tree.Node) bool {
	origin := n.Origin(tree.Intended)
	return origin == tree.System || origin == tree.Learned
}
