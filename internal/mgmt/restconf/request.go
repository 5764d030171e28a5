package restconf

import (
	"cmp"
	"maps"
	"net/http"
	"runtime/debug"
	"slices"
	"strings"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/tree"
)

// request is an HTTP request and its reply.
type request struct {
	http   *http.Request
	server *Server
	w      http.ResponseWriter

	reply      *encoding // of data and errors
	acceptable bool      // the client has not ruled that encoding out
	session    *datastore.Session
	query      query
}

// method is what a resource does for one HTTP method. An error from run means
// that it has sent nothing.
type method struct {
	run        func() error
	parameters []string // the query parameters that it allows
}

// methods describe a resource, by the names of the HTTP methods that it allows.
// [request.dispatch] adds HEAD and OPTIONS.
type methods map[string]method

// handle is the HTTP handler for all requests.
func (s *Server) handle(w http.ResponseWriter, req *http.Request) {
	defer func() {
		// A part of the reply may have been sent, so only breaking the connection can
		// tell the client that it is incomplete.
		if fault := recover(); fault != nil {
			s.Logger.Error("internal error in a RESTCONF request", "error", fault, "stack", string(debug.Stack()))
			panic(http.ErrAbortHandler)
		}
	}()
	w.Header().Set("Cache-Control", "no-cache") // RFC 8040 section 5.5
	w.Header().Set("X-Content-Type-Options", "nosniff")
	r := &request{http: req, server: s, w: w}
	r.reply, r.acceptable = negotiate(req.Header)
	if err := r.serve(); err != nil {
		r.sendErrors(err)
	}
}

// serve logs the client in, and runs the request in a datastore session of its own.
func (r *request) serve() error {
	// URL.EscapedPath would forget the escapes of a path that also has a bare quote.
	path := cmp.Or(r.http.URL.RawPath, r.http.URL.EscapedPath())
	if path == hostMetaPath {
		return r.dispatch(methods{http.MethodGet: {run: r.hostMeta}})
	}
	conn := r.http.Context().Value(connectionKey{}).(*connection)
	user, err := r.login(conn)
	if err != nil {
		return err
	}
	release, err := r.server.quota.AdmitSession(user)
	if err != nil {
		r.server.quota.Warn("RESTCONF request refused", "user", user.Name, "reason", err)
		return tree.Errorf(tree.ResourceDenied, nil, "%v", err)
	}
	defer release()
	defer conn.tracked.Use()()
	if r.http.ContentLength != 0 {
		r.awaitBody() // the HTTP server drains a body that the handler leaves unread
	}
	r.session = r.server.Store.NewRequest(datastore.Client{User: user, Source: conn.source, Authority: r.http.Host})
	resource, err := r.route(strings.TrimSuffix(path, "/"))
	if err != nil {
		return err
	}
	return r.dispatch(resource)
}

// login returns the user of the request's HTTP Basic credentials.
func (r *request) login(conn *connection) (access.User, error) {
	// A browser that has the password adds it to a form that any other site posts here.
	if new(http.CrossOriginProtection).Check(r.http) != nil {
		return access.User{}, tree.Errorf(tree.AccessDenied, nil, "a page from another origin may not make changes")
	}
	reason := "give a user and a password with HTTP Basic authentication"
	if name, password, given := r.http.BasicAuth(); given {
		user, err := r.server.Logins.Password(r.http.Context(), access.Attempt{User: name, Source: conn.source}, password)
		if err == nil {
			return user, nil
		}
		reason = err.Error()
	}
	r.w.Header().Set("WWW-Authenticate", `Basic realm="`+r.server.Daemon+`", charset="UTF-8"`)
	return access.User{}, refuse(http.StatusUnauthorized, tree.AccessDenied, nil, "%s", reason)
}

// dispatch checks the request's method, query and header against a resource, and runs
// the method.
func (r *request) dispatch(resource methods) (err error) {
	if get, readable := resource[http.MethodGet]; readable {
		resource[http.MethodHead] = get
	}
	resource[http.MethodOptions] = method{run: func() error {
		r.offerPatchTypes()
		return nil
	}}
	m, allowed := resource[r.http.Method]
	all := strings.Join(slices.Sorted(maps.Keys(resource)), ", ")
	if !allowed || r.http.Method == http.MethodOptions {
		r.w.Header().Set("Allow", all)
	}
	if !allowed {
		return refuse(http.StatusMethodNotAllowed, tree.OperationNotSupported, nil, "this resource allows only %s", all)
	}
	r.query, err = parseQuery(r.http.URL.RawQuery, m.parameters)
	if err != nil {
		return err
	}
	if r.http.Method != http.MethodGet && r.http.Method != http.MethodHead && r.http.Method != http.MethodOptions {
		if err := r.checkSupportedHeaders(); err != nil {
			return err
		}
	}
	return m.run()
}

// authorize applies the access rules for the NETCONF operation that would do
// what the request does (RFC 8341 section 3.2.3).
func (r *request) authorize(operation string) error {
	return r.session.Authorize(r.server.schema.Root.Find(operation))
}

// hasHeader reports whether a header is there, even with no value.
func (r *request) hasHeader(name string) bool { return len(r.http.Header.Values(name)) > 0 }

// headerList returns the comma-separated items of a header. It is only for headers
// whose items contain no comma or space.
func (r *request) headerList(name string) []string {
	return strings.Fields(strings.ReplaceAll(strings.Join(r.http.Header.Values(name), ","), ",", " "))
}
