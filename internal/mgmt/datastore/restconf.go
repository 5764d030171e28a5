package datastore

import (
	"cmp"
	"maps"
	"slices"

	"msdpd/internal/model/build"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// RESTCONF is what the state data says of a RESTCONF server.
type RESTCONF struct {
	// Authority is the HOST:PORT in its URLs, unless [Client.Authority] gives one.
	Authority    string
	Capabilities []string
	Stream       string
	LogCreated   string            // when the stream's replay log began, as a date-and-time
	StreamPaths  map[string]string // by encoding
	ModulePath   func(*schema.Module) string
}

// SetRESTCONF announces a RESTCONF server.
func (s *Store) SetRESTCONF(server RESTCONF) { s.restconf.Store(&server) }

// NewRequest returns a session for one RESTCONF request. Its id is 0, as RFC 6470
// has it for other protocols. It is not listed, counted or logged, must take no
// lock and start no confirmed commit, and needs no closing.
func (s *Store) NewRequest(client Client) *Session { return &Session{store: s, client: client} }

func (s *Session) isRequest() bool { return s.id == 0 }

// restconfState returns restconf-state and the locations of the modules, with
// URLs that work for the reader.
func (s *Store) restconfState(reader Client) *tree.Node {
	server := s.restconf.Load()
	if server == nil {
		return nil
	}
	origin := "https://" + cmp.Or(reader.Authority, server.Authority)
	locate := func(name string) string { return origin + server.ModulePath(s.Schema().Module(name)) }
	return build.Node(s.Schema().Root, func(root *build.Builder) {
		root.Container("ietf-restconf-monitoring:restconf-state", func(state *build.Builder) {
			state.Container("capabilities", func(b *build.Builder) { build.LeafList(b, "capability", server.Capabilities) })
			state.Container("streams", func(b *build.Builder) { server.addStream(b, origin) })
		})
		root.Add(withLocations(s.library.yangLibrary, locate), withLocations(s.library.modulesState, locate))
	})
}

func (r *RESTCONF) addStream(streams *build.Builder, origin string) {
	build.List(streams, "stream", []string{r.Stream}, func(stream *build.Builder, name string) {
		stream.Text("name", name)
		stream.Flag("replay-support", true)
		stream.Text("replay-log-creation-time", r.LogCreated)
		build.List(stream, "access", slices.Sorted(maps.Keys(r.StreamPaths)), func(b *build.Builder, encoding string) {
			b.Text("encoding", encoding)
			b.Text("location", origin+r.StreamPaths[encoding])
		})
	})
}

// withLocations adds its URL to each module in a part of the YANG library.
func withLocations(n *tree.Node, locate func(module string) string) *tree.Node {
	isModule := !n.IsList() && n.Schema.Find("namespace") != nil
	if !isModule {
		return n.Map(func(c *tree.Node) *tree.Node { return withLocations(c, locate) })
	}
	url := locate(n.Get("name").Text())
	if location := n.Schema.Find("location"); location != nil { // RFC 8525
		return n.With(tree.NewList(location, tree.Leaf(location, url)))
	}
	return n.With(tree.Leaf(n.Schema.MustFind("schema"), url)) // RFC 7895
}
