package netconf

import (
	"io"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
)

func (s *session) get(r request) (body, error) {
	return s.read(r, datastore.Query{Datastore: datastore.RunningAndState})
}

func (s *session) getConfig(r request) (body, error) {
	source, err := r.datastore("source")
	if err != nil {
		return nil, err
	}
	return s.read(r, datastore.Query{Datastore: source})
}

// getData runs get-data (RFC 8526 section 3.1.1).
func (s *session) getData(r request) (body, error) {
	source, err := r.datastore("datastore")
	if err != nil {
		return nil, err
	}
	if err := checkOrigins(r, source); err != nil {
		return nil, err
	}
	q := datastore.Query{Datastore: source, Depth: int(r.input.Get("max-depth").Uint())}
	switch r.input.Get("config-filter").Text() {
	case "true":
		q.Content = datastore.ConfigOnly
	case "false":
		q.Content = datastore.StateOnly
	}
	if origins := r.input.Get("origin-filter"); origins != nil {
		q.Origins = originFilter(origins, true)
	} else if origins := r.input.Get("negated-origin-filter"); origins != nil {
		q.Origins = originFilter(origins, false)
	}
	return s.read(r, q)
}

// checkOrigins refuses parameters about origins for a datastore that has none.
func checkOrigins(r request, source datastore.Name) error {
	const message = "%s applies only to the operational datastore"
	if source == datastore.Operational {
		return nil
	}
	if r.input.Get("with-origin") != nil { // RFC 8526 section 4 names the tag
		return r.errorf(tree.InvalidValue, "with-origin", message, "with-origin")
	}
	for _, name := range []string{"origin-filter", "negated-origin-filter"} {
		if r.input.Get(name) != nil { // the parameter's when condition is false (RFC 7950 section 8.3.1)
			return r.errorf(tree.UnknownElement, name, message, name).WithInfo("bad-element", name)
		}
	}
	return nil
}

// originFilter returns a test for the origins that identities lists, or with accept
// false for all others. No origin here derives from another, so equality is enough.
func originFilter(identities *tree.Node, accept bool) func(tree.Origin) bool {
	listed := map[string]bool{}
	for identity := range identities.Entries() {
		listed[identity.Text()] = true
	}
	return func(o tree.Origin) bool { return listed["ietf-origin:"+o.String()] == accept }
}

// read completes q with the parameters that all retrievals share, and runs it.
func (s *session) read(r request, q datastore.Query) (body, error) {
	if err := s.addFilter(&q, r.element); err != nil {
		return nil, err
	}
	q.Defaults, _ = datastore.ParseDefaults(r.input.Get("with-defaults").Text())
	root, err := s.store.Read(q)
	if err != nil {
		return nil, err
	}
	opts := codec.Options{TagDefaults: q.Defaults == datastore.ReportAllTagged, Origin: r.input.Lookup("with-origin") != nil}
	return dataBody(r.rpc.Module.Namespace, func(w io.Writer) error { return codec.EncodeXML(w, root, opts) }), nil
}
