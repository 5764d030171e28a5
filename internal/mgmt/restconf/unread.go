package restconf

import (
	"io"
	"net/http"
	"slices"
	"strings"

	"msdpd/internal/model/tree"
)

// The checks here refuse the parts of a request that the server would not act
// on, and without which the request would mean something else.

// checkNoBody reads the start of the body, since only that tells whether a
// chunked one is empty.
func (r *request) checkNoBody(path tree.Path, advice string) error {
	hasBody := r.ContentLength > 0
	if r.ContentLength < 0 {
		r.awaitBody()
		n, err := io.ReadFull(r.Body, make([]byte, 1))
		if err = r.readFailure(err); err != nil {
			r.w.Header().Set("Connection", "close")
			return err
		}
		hasBody = n > 0
	}
	if hasBody {
		return invalid(path, "%s takes no body; %s", r.Method, advice)
	}
	return nil
}

// overrideHeaders make some servers run another method than the request's.
var overrideHeaders = []string{"X-HTTP-Method-Override", "X-HTTP-Method", "X-Method-Override"}

// checkHeaderOfChange is for a request that may change something.
func (r *request) checkHeaderOfChange() error {
	if r.hasHeader("Content-Range") { // RFC 9110 section 14.5
		return invalid(nil, "a Content-Range is not supported; send the whole body, or use PATCH")
	}
	isCoded := func(coding string) bool { return !strings.EqualFold(coding, "identity") }
	if slices.ContainsFunc(r.headerList("Content-Encoding"), isCoded) { // RFC 9110 section 12.5.3
		r.w.Header().Set("Accept-Encoding", "identity")
		return refuse(http.StatusUnsupportedMediaType, tree.InvalidValue, nil, "a Content-Encoding is not supported; send the body as it is")
	}
	for _, name := range overrideHeaders {
		if slices.ContainsFunc(r.headerList(name), func(method string) bool { return method != r.Method }) {
			return invalid(nil, "%s is not supported; use that method itself", name)
		}
	}
	return nil
}

// operation returns the resource of an rpc or an action. It has no entity tag,
// so none can match (RFC 9110 section 13.1.1).
func (r *request) operation(path tree.Path) methods {
	post := func() error {
		if r.hasHeader("If-Match") && !slices.Contains(r.headerList("If-Match"), "*") {
			return refuse(http.StatusPreconditionFailed, tree.OperationFailed, nil, "an operation has no entity tag, so If-Match cannot hold")
		}
		return r.invoke(path)
	}
	return methods{http.MethodPost: {run: post}}
}

// hasHeader reports whether a header is there, even with no value.
func (r *request) hasHeader(name string) bool { return len(r.Header.Values(name)) > 0 }

// headerList returns the items of a header, which must have no comma or space of their own.
func (r *request) headerList(name string) []string {
	return strings.Fields(strings.ReplaceAll(strings.Join(r.Header.Values(name), ","), ",", " "))
}
