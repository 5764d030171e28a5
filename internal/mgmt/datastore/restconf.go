package datastore

import (
	"cmp"
	"maps"
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// RESTCONF is what the state data says of a RESTCONF server.
type RESTCONF struct {
	// Authority is its HOST:PORT, for the readers that have none of their own.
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
	origin, root := "https://"+cmp.Or(reader.Authority, server.Authority), at{s.Schema().Root}
	state := root.child("ietf-restconf-monitoring:restconf-state")
	capabilities, stream, access := state.child("capabilities"), state.child("streams/stream"), state.child("streams/stream/access")
	var ways []*tree.Node
	for _, encoding := range slices.Sorted(maps.Keys(server.StreamPaths)) {
		ways = append(ways, access.with(access.leaf("encoding", encoding), access.leaf("location", origin+server.StreamPaths[encoding])))
	}
	entry := stream.with(stream.leaf("name", server.Stream), access.list(ways),
		stream.leaf("replay-support", "true"), stream.leaf("replay-log-creation-time", server.LogCreated))
	locate := func(name string) string { return origin + server.ModulePath(s.Schema().Module(name)) }
	return root.with(
		state.with(
			capabilities.with(capabilities.leafList("capability", server.Capabilities...)),
			state.child("streams").with(stream.list([]*tree.Node{entry}))),
		withLocations(s.library.yangLibrary, locate),
		withLocations(s.library.modulesState, locate),
	)
}

// withLocations adds its URL to each module in a part of the YANG library.
func withLocations(n *tree.Node, locate func(module string) string) *tree.Node {
	if n.IsList() || n.Get("namespace") == nil {
		return n.Map(func(c *tree.Node) *tree.Node { return withLocations(c, locate) })
	}
	module, url := at{n.Schema}, locate(n.Get("name").Text())
	if module.child("location").schema != nil {
		return n.With(module.leafList("location", url))
	}
	return n.With(module.leaf("schema", url))
}
