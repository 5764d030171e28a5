package restconf

import (
	"encoding/json"
	"errors"
	"io"
	"net/http"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

const restconfNamespace = "urn:ietf:params:xml:ns:yang:ietf-restconf"

// statusError is a refusal whose status does not follow from its tag.
type statusError struct {
	status int
	error
}

func (e statusError) Unwrap() error { return e.error }

func refuse(status int, tag tree.Tag, path tree.Path, format string, args ...any) error {
	return statusError{status, tree.Errorf(tag, path, format, args...)}
}

func notFound(path tree.Path, format string, args ...any) error {
	return refuse(http.StatusNotFound, tree.InvalidValue, path, format, args...)
}

func invalid(path tree.Path, format string, args ...any) error {
	return tree.Errorf(tree.InvalidValue, path, format, args...)
}

// statusOf is the table of RFC 8040 section 7.
func statusOf(err error) int {
	if e, ok := errors.AsType[statusError](err); ok {
		return e.status
	}
	switch e := tree.ErrorsOf(err)[0]; e.Tag {
	case tree.InUse, tree.LockDenied, tree.ResourceDenied, tree.DataExists, tree.DataMissing:
		return http.StatusConflict
	case tree.TooBig:
		return http.StatusRequestEntityTooLarge
	case tree.AccessDenied:
		return http.StatusForbidden
	case tree.OperationNotSupported:
		return http.StatusNotImplemented
	case tree.RollbackFailed:
		return http.StatusInternalServerError
	case tree.OperationFailed:
		if len(e.Path) > 0 || e.AppTag != "" { // the data is at fault, not the server
			return http.StatusPreconditionFailed
		}
		return http.StatusInternalServerError
	default:
		return http.StatusBadRequest
	}
}

// sendErrors writes one error at a time: each of a thousand may repeat a key or a
// namespace that is nearly as long as the request.
func (r *request) sendErrors(err error) {
	h := r.w.Header()
	h.Del("ETag")
	h.Del("Last-Modified")
	h.Set("Content-Type", r.reply.mediaType)
	r.w.WriteHeader(statusOf(err))
	_ = r.reply.errors(r.w, tree.ErrorsOf(err)) // there is nobody to tell of a broken connection
}

func typeOf(e *tree.Error) tree.Layer {
	if e.Tag == tree.MalformedMessage {
		return tree.LayerRPC
	}
	return e.Type(tree.LayerProtocol)
}

// messageOf names the line of an error that has no path to go by.
func messageOf(e *tree.Error) string {
	if len(e.Path) == 0 {
		return e.Error()
	}
	return e.Message
}

func errorsInJSON(w io.Writer, faults tree.Errors) error {
	type entry struct {
		Type    tree.Layer     `json:"error-type"`
		Tag     tree.Tag       `json:"error-tag"`
		AppTag  string         `json:"error-app-tag,omitempty"`
		Path    string         `json:"error-path,omitempty"`
		Message string         `json:"error-message"`
		Info    map[string]any `json:"error-info,omitempty"`
	}
	const indent = "      "
	before := "{\n  \"ietf-restconf:errors\": {\n    \"error\": [\n"
	for _, e := range faults {
		next := entry{Type: typeOf(e), Tag: e.Tag, AppTag: e.AppTag, Message: messageOf(e), Info: infoInJSON(e.Info)}
		if len(e.Path) > 0 {
			next.Path = e.Path.String()
		}
		text, _ := json.MarshalIndent(next, indent, "  ") // strings cannot fail
		if _, err := w.Write(append([]byte(before+indent), text...)); err != nil {
			return err
		}
		before = ",\n"
	}
	_, err := io.WriteString(w, "\n    ]\n  }\n}\n")
	return err
}

// infoInJSON gives an element that repeats as an array. Paths always are one,
// since non-unique, which has them, may repeat.
func infoInJSON(all []tree.Info) map[string]any {
	members, values := map[string]any{}, map[string][]string{}
	for _, info := range all {
		name := "ietf-netconf:" + info.Name
		if info.YANG {
			name = "yang:" + info.Name
		}
		value := info.Value
		if len(info.Path) > 0 {
			value = info.Path.String()
		}
		values[name] = append(values[name], value)
		members[name] = value
		if len(info.Path) > 0 || len(values[name]) > 1 {
			members[name] = values[name]
		}
	}
	return members
}

func errorsInXML(w io.Writer, faults tree.Errors) error {
	b := []byte(`<errors xmlns="` + restconfNamespace + `">`)
	const inError, inInfo = "\n    ", "\n      "
	element := func(name, text string, path tree.Path) {
		if text != "" || len(path) > 0 {
			b = appendElement(append(b, inError...), name, "", text, path)
		}
	}
	for _, e := range faults {
		b = append(b, "\n  <error>"...)
		element("error-type", string(typeOf(e)), nil)
		element("error-tag", string(e.Tag), nil)
		element("error-app-tag", e.AppTag, nil)
		element("error-path", "", e.Path)
		element("error-message", messageOf(e), nil)
		if len(e.Info) > 0 {
			b = append(b, inError+"<error-info>"...)
			for _, info := range e.Info {
				namespace := codec.NetconfNamespace
				if info.YANG {
					namespace = codec.YANGNamespace
				}
				b = appendElement(append(b, inInfo...), info.Name, namespace, info.Value, info.Path)
			}
			b = append(b, inError+"</error-info>"...)
		}
		if _, err := w.Write(append(b, "\n  </error>"...)); err != nil {
			return err
		}
		b = b[:0]
	}
	_, err := io.WriteString(w, "\n</errors>\n")
	return err
}

// appendElement appends an element that holds a path, or else text.
func appendElement(b []byte, name, namespace, text string, path tree.Path) []byte {
	if b = append(b, "<"+name...); namespace != "" {
		b = xmldoc.AppendAttr(b, "xmlns", namespace)
	}
	if len(path) > 0 {
		identifier, modules := path.XML()
		text, b = identifier, codec.AppendPrefixes(b, modules)
	}
	return append(xmldoc.AppendText(append(b, '>'), text), "</"+name+">"...)
}
