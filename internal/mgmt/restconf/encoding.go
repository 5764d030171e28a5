package restconf

import (
	"cmp"
	"io"
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/quota"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
)

// encoding holds all that differs between JSON and XML.
type encoding struct {
	name      string
	mediaType string
	markup    quota.Markup

	parse        func(text []byte) (document, error)
	encode       func(io.Writer, *tree.Node, codec.Options) error
	errors       func(io.Writer, tree.Errors) error
	notification func(subscribe.Notification) ([]byte, error)
}

var (
	inJSON = &encoding{"json", "application/yang-data+json", quota.JSON, parseJSON, codec.EncodeJSON, errorsInJSON, notificationInJSON}
	inXML  = &encoding{"xml", "application/yang-data+xml", quota.XML, parseXML, codec.EncodeXML, errorsInXML, notificationInXML}

	encodings = []*encoding{inJSON, inXML}
)

// mediaTypes returns the types that stand for e: that of RFC 8040, and the generic one
// that HTTP libraries send by default.
func (e *encoding) mediaTypes() []string { return []string{e.mediaType, "application/" + e.name} }

// contentEncoding returns the encoding of a request's body, or nil.
func contentEncoding(h http.Header) *encoding {
	given, _, _ := mime.ParseMediaType(h.Get("Content-Type"))
	for _, e := range encodings {
		if slices.Contains(e.mediaTypes(), given) {
			return e
		}
	}
	return nil
}

// negotiate returns the encoding for the reply, and whether the Accept header allows
// it. If the client likes both equally it is the encoding of the request, or else JSON
// (RFC 8040 section 5.2).
func negotiate(h http.Header) (best *encoding, acceptable bool) {
	best = cmp.Or(contentEncoding(h), inJSON)
	for _, e := range encodings {
		if quality(h, e.mediaTypes()...) > quality(h, best.mediaTypes()...) {
			best = e
		}
	}
	return best, quality(h, best.mediaTypes()...) > 0
}

// quality returns the weight that the Accept header gives a media type (RFC 9110
// section 12.5.1). names are the type's names, the most specific first.
func quality(h http.Header, names ...string) float64 {
	accept := strings.Join(h.Values("Accept"), ",")
	if accept == "" {
		return 1
	}
	weights := map[string]string{}
	for item := range strings.SplitSeq(accept, ",") {
		name, parameters, _ := mime.ParseMediaType(item)
		weights[name] = cmp.Or(parameters["q"], "1")
	}
	kind, _, _ := strings.Cut(names[0], "/")
	for _, name := range append(names, kind+"/*", "*/*") {
		if q, err := strconv.ParseFloat(weights[name], 64); err == nil {
			return q
		}
	}
	return 0
}

func (r *request) checkAcceptable() error {
	if r.acceptable {
		return nil
	}
	return refuse(http.StatusNotAcceptable, tree.InvalidValue, nil, "accept %s or %s", inJSON.mediaType, inXML.mediaType)
}

// send streams n as the reply.
func (r *request) send(n *tree.Node) error {
	if err := r.checkAcceptable(); err != nil {
		return err
	}
	r.w.Header().Set("Content-Type", r.reply.mediaType)
	if r.http.Method != http.MethodHead {
		opts := codec.Options{Indent: true, TagDefaults: r.query.defaults == datastore.ReportAllTagged, Origin: r.query.has("with-origin")}
		_ = r.reply.encode(r.w, n, opts) // it fails only with the connection
	}
	return nil
}

// offerPatchTypes lists the media types that PATCH takes. That belongs in the reply to
// OPTIONS, and to a PATCH of another type (RFC 5789 sections 3.1 and 2.2).
func (r *request) offerPatchTypes() {
	r.w.Header().Set("Accept-Patch", inJSON.mediaType+", "+inXML.mediaType)
}
