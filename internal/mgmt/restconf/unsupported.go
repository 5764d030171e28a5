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

// checkNoBody refuses a request that has a body, with advice on what to do instead. A
// chunked body has no length, so it reads a byte to see whether that is empty.
func (r *request) checkNoBody(path tree.Path, advice string) error {
	hasBody := r.http.ContentLength > 0
	if r.http.ContentLength < 0 {
		r.awaitBody()
		n, err := io.ReadFull(r.http.Body, make([]byte, 1))
		if err := r.readFailure(err); err != nil {
			r.w.Header().Set("Connection", "close")
			return err
		}
		hasBody = n > 0
	}
	if hasBody {
		return invalid(path, "%s takes no body; %s", r.http.Method, advice)
	}
	return nil
}

// overrideHeaders make some servers run another method than the request's.
var overrideHeaders = []string{"X-HTTP-Method-Override", "X-HTTP-Method", "X-Method-Override"}

// checkSupportedHeaders refuses the headers that would make a request change something
// other than the client means, if the server ignored them.
func (r *request) checkSupportedHeaders() error {
	if r.hasHeader("Content-Range") { // RFC 9110 section 14.5
		return invalid(nil, "a Content-Range is not supported; send the whole body, or use PATCH")
	}
	isCoded := func(coding string) bool { return !strings.EqualFold(coding, "identity") }
	if slices.ContainsFunc(r.headerList("Content-Encoding"), isCoded) { // RFC 9110 section 12.5.3
		r.w.Header().Set("Accept-Encoding", "identity")
		return refuse(http.StatusUnsupportedMediaType, tree.InvalidValue, nil, "a Content-Encoding is not supported; send the body as it is")
	}
	for _, name := range overrideHeaders {
		if slices.ContainsFunc(r.headerList(name), func(method string) bool { return method != r.http.Method }) {
			return invalid(nil, "%s is not supported; use that method itself", name)
		}
	}
	return nil
}
