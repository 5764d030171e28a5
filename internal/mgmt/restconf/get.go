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

// get answers GET and HEAD (RFC 8040 sections 4.3 and 4.2).
func (t *target) get() error {
	source := t.store
	if t.req.query.content == datastore.ConfigOnly {
		source = t.configStore()
	}
	if err := cmp.Or(t.req.authorize(t.readOperation(source)), t.req.checkAcceptable()); err != nil {
		return err
	}
	prune, err := t.req.query.pruner(t.node, t.path)
	if err != nil {
		return err
	}
	// The version is taken before the data. If a commit comes between them, an edit
	// that is conditional on the version fails. In the other order it would overwrite
	// a change that the client has not seen.
	v, err := t.version(t.path)
	if err != nil {
		return err
	}
	n, err := t.read(source)
	if err != nil {
		return err
	}
	// A version covers neither state data nor values that the host supplies, such as
	// the MTU of an interface. So a reply that may have those is never "Not Modified".
	mayHaveState := source == datastore.RunningAndState && (hasState(t.node) || isFromHost(n))
	n = prune(n)
	if t.req.reply == inXML && hasSeveral(n) { // RFC 8040 section 4.3
		return invalid(t.path, "XML cannot hold several entries alone: name one, read their parent, or accept JSON")
	}
	t.req.setVersionHeaders(v)
	if err := t.checkMatch(v, true); err != nil {
		return err
	}
	if !mayHaveState && t.req.isCached(v) {
		t.req.w.WriteHeader(http.StatusNotModified)
		return nil
	}
	return t.req.send(n)
}

// readOperation names the NETCONF operation whose access rules apply to reading source.
func (t *target) readOperation(source datastore.Name) string {
	switch {
	case !t.isUnified():
		return "ietf-netconf-nmda:get-data"
	case source == datastore.Running:
		return "ietf-netconf:get-config"
	}
	return "ietf-netconf:get"
}

// read returns the target with the content that was asked for. A target that the user
// may not read is reported as missing.
func (t *target) read(source datastore.Name) (*tree.Node, error) {
	q := datastore.Query{Datastore: source, Defaults: t.req.query.defaults}
	if t.isUnified() && len(t.node.Defaults) > 0 && !t.req.query.has("with-defaults") { // RFC 8040 section 3.5.4
		q.Defaults = datastore.ReportAll
	}
	root, err := t.req.session.Read(q)
	if err != nil {
		return nil, err
	}
	if t.isDatastore() {
		return tree.New(t.req.server.api.data, slices.Clone(t.filterContent(root).Children())...), nil
	}
	n := find(root, t.path)
	wantsState := (source == datastore.RunningAndState || source == datastore.Operational) && t.req.query.content != datastore.ConfigOnly
	if n == nil || !t.node.Config && !wantsState || !t.req.session.MayRead(t.path) {
		return nil, missing(t.path)
	}
	return orBare(t.filterContent(n), n), nil
}

// filterContent applies the content parameter (RFC 8040 section 4.8.1).
func (t *target) filterContent(n *tree.Node) *tree.Node {
	switch t.req.query.content {
	case datastore.ConfigOnly:
		return filter.Config(n)
	case datastore.StateOnly:
		return filter.State(n)
	default:
		return n
	}
}

// hasSeveral reports whether a list has more than one entry, without reading all of a
// lazy one.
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
