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
	*http.Request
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
	parameters []string
}

// methods are a resource. HEAD and OPTIONS follow from them.
type methods map[string]method

func (s *Server) handle(w http.ResponseWriter, req *http.Request) {
	defer func() {
		// A broken connection tells the client that a reply is incomplete.
		if fault := recover(); fault != nil {
			s.Logger.Error("internal error in a RESTCONF request", "error", fault, "stack", string(debug.Stack()))
			panic(http.ErrAbortHandler)
		}
	}()
	w.Header().Set("Cache-Control", "no-cache") // RFC 8040 section 5.5
	w.Header().Set("X-Content-Type-Options", "nosniff")
	r := &request{Request: req, server: s, w: w}
	r.reply, r.acceptable = negotiate(req.Header)
	if err := r.serve(); err != nil {
		r.sendErrors(err)
	}
}

func (r *request) serve() error {
	// URL.EscapedPath would forget the escapes of a path that also has a bare quote.
	path := cmp.Or(r.URL.RawPath, r.URL.EscapedPath())
	if path == hostMetaPath {
		return r.dispatch(methods{http.MethodGet: {run: r.hostMeta}})
	}
	conn := r.Context().Value(connectionKey{}).(*connection)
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
	defer conn.admitted.Use()()
	if r.ContentLength != 0 {
		r.awaitBody() // the HTTP server reads even one that nobody wants
	}
	r.session = r.server.Store.NewRequest(datastore.Client{User: user, Source: conn.source, Authority: r.Host})
	resource, err := r.route(strings.TrimSuffix(path, "/"))
	if err != nil {
		return err
	}
	return r.dispatch(resource)
}

func (r *request) login(conn *connection) (access.User, error) {
	// A browser that knows the password would lend it to any page that posts a form here.
	if new(http.CrossOriginProtection).Check(r.Request) != nil {
		return access.User{}, tree.Errorf(tree.AccessDenied, nil, "a page from another origin may not make changes")
	}
	reason := "give a user and a password with HTTP Basic authentication"
	if name, password, given := r.BasicAuth(); given {
		user, err := r.server.Logins.Password(r.Context(), access.Attempt{User: name, Source: conn.source}, password)
		if err == nil {
			return user, nil
		}
		reason = err.Error()
	}
	r.w.Header().Set("WWW-Authenticate", `Basic realm="`+r.server.Daemon+`", charset="UTF-8"`)
	return access.User{}, refuse(http.StatusUnauthorized, tree.AccessDenied, nil, "%s", reason)
}

func (r *request) dispatch(resource methods) (err error) {
	if get, readable := resource[http.MethodGet]; readable {
		resource[http.MethodHead] = get
	}
	resource[http.MethodOptions] = method{run: func() error {
		r.offerPatchTypes()
		return nil
	}}
	m, allowed := resource[r.Method]
	all := strings.Join(slices.Sorted(maps.Keys(resource)), ", ")
	if !allowed || r.Method == http.MethodOptions {
		r.w.Header().Set("Allow", all)
	}
	if !allowed {
		return refuse(http.StatusMethodNotAllowed, tree.OperationNotSupported, nil, "this resource allows only %s", all)
	}
	if r.query, err = parseQuery(r.URL.RawQuery, m.parameters); err != nil {
		return err
	}
	if r.Method != http.MethodGet && r.Method != http.MethodHead && r.Method != http.MethodOptions {
		if err := r.checkHeaderOfChange(); err != nil {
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
