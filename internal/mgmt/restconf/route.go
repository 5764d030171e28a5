package restconf

import (
	"net/http"
	"net/url"
	"strings"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Where the resources are.
const (
	hostMetaPath = "/.well-known/host-meta"
	rootPath     = "/restconf"
	streamsPath  = "/streams"
	modulesPath  = "/yang"
)

// route returns the resource at a percent-encoded path.
func (r *request) route(path string) (methods, error) {
	top, rest := cutSegment(path)
	switch "/" + top {
	case rootPath:
		return r.routeAPI(rest)
	case streamsPath:
		for _, e := range encodings {
			if path == streamPath(e) {
				return methods{http.MethodGet: {func() error { return r.stream(e) }, []string{"filter", "start-time", "stop-time"}}}, nil
			}
		}
	case modulesPath:
		if file, rest := cutSegment(rest); rest == "" {
			return methods{http.MethodGet: {run: func() error { return r.module(file) }}}, nil
		}
	}
	return nil, notFound(nil, "there is no such resource; RESTCONF starts at %s", rootPath)
}

// routeAPI returns the resource at a path below /restconf.
func (r *request) routeAPI(path string) (methods, error) {
	name, rest := cutSegment(path)
	switch api := r.server.api; {
	case path == "":
		return r.apiResource(api.root), nil
	case name == "data":
		return r.routeData(datastore.RunningAndState, rootPath+"/data", rest)
	case name == "ds":
		identity, rest := cutSegment(rest)
		store, known := datastore.ParseName(identity)
		if !known {
			return nil, notFound(nil, "the datastores are ietf-datastores:running, :candidate, :intended and :operational")
		}
		return r.routeData(store, rootPath+"/ds/"+identity, rest)
	case rest == "" && api.root.Lookup(name) != nil:
		return r.apiResource(api.root.Get(name)), nil
	case name == "operations":
		return r.routeRPC(rest)
	}
	return nil, notFound(nil, "%s has data, ds, operations and yang-library-version", rootPath)
}

// routeData returns the data resource or action at identifier, in the datastore whose
// URL has the path base.
func (r *request) routeData(store datastore.Name, base, identifier string) (methods, error) {
	path, err := codec.DecodeResource(r.server.schema, identifier)
	if faults := tree.ErrorsOf(err); err != nil && faults[0].Tag == tree.UnknownElement {
		return nil, notFound(faults[0].Path, "%s", faults[0].Message)
	} else if err != nil {
		return nil, err
	}
	t := &target{req: r, store: store, base: base, path: path, node: r.server.schema.Root}
	if len(path) > 0 {
		t.node = path[len(path)-1].Schema
	}
	if t.node.Kind != schema.Operation {
		return t.methods(), nil
	}
	if store != datastore.Operational && store != datastore.RunningAndState { // RFC 8527 section 3.1
		return methods{}, nil
	}
	return r.operation(path), nil
}

// cutSegment returns the first segment of a path, decoded, and the path after it.
func cutSegment(path string) (segment, rest string) {
	segment, _, _ = strings.Cut(strings.TrimPrefix(path, "/"), "/")
	rest = strings.TrimPrefix(path, "/")[len(segment):]
	segment, _ = url.PathUnescape(segment) // the HTTP server has refused bad escapes
	return segment, rest
}
