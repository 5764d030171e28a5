package netconf

import (
	"errors"
	"fmt"
	"slices"

	"msdpd/internal/mgmt/netconf/frame"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

func badElement(tag tree.Tag, name, format string, args ...any) *tree.Error {
	return tree.Errorf(tag, nil, format, args...).WithInfo("bad-element", name)
}

func badAttribute(tag tree.Tag, el *xmldoc.Element, name, format string, args ...any) error {
	return tree.Errorf(tag, nil, format, args...).WithInfo("bad-attribute", name).WithInfo("bad-element", el.Name)
}

// errorBody returns a reply's body with an rpc-error for each error in err (RFC 6241
// section 4.3). at is the layer at which err arose, for the error-type.
func errorBody(at tree.Layer, err error) body {
	return func(w *frame.Writer) error {
		hint, _ := errors.AsType[*subscribe.Hint](err)
		for _, e := range tree.ErrorsOf(err) {
			if _, err := w.Write(appendError(nil, e.Type(at), e, hint)); err != nil {
				return err
			}
		}
		return nil
	}
}

// appendError appends one rpc-error. hint, which may be nil, tells the client what
// would have been accepted in a request about a subscription.
func appendError(b []byte, errorType tree.Layer, e *tree.Error, hint *subscribe.Hint) []byte {
	b = appendElement(append(b, "<rpc-error>"...), "error-type", string(errorType))
	b = appendElement(b, "error-tag", string(e.Tag))
	b = appendElement(b, "error-severity", "error")
	if e.AppTag != "" {
		b = appendElement(b, "error-app-tag", e.AppTag)
	}
	if len(e.Path) > 0 {
		b = append(appendPath(append(b, "<error-path"...), e.Path), "</error-path>"...)
	}
	message := e.Message
	if e.Line > 0 && errorType == tree.LayerRPC { // such an error has no path, so the line must locate it
		message = fmt.Sprintf("line %d: %s", e.Line, message)
	}
	b = append(xmldoc.AppendText(append(b, `<error-message xml:lang="en">`...), message), "</error-message>"...)
	if len(e.Info) > 0 || hint != nil {
		b = append(b, "<error-info>"...)
		for _, info := range e.Info {
			b = appendInfo(b, info)
		}
		if hint != nil {
			b = xmldoc.AppendAttr(append(b, "<"+hint.Structure...), "xmlns", hint.Module.Namespace)
			b = append(appendElement(append(b, '>'), hint.Name, hint.Value), "</"+hint.Structure+">"...)
		}
		b = append(b, "</error-info>"...)
	}
	return append(b, "</rpc-error>"...)
}

func appendInfo(b []byte, info tree.Info) []byte {
	b = append(b, "<"+info.Name...)
	if info.YANG {
		b = xmldoc.AppendAttr(b, "xmlns", codec.YANGNamespace)
	}
	if len(info.Path) > 0 {
		b = appendPath(b, info.Path)
	} else {
		b = xmldoc.AppendText(append(b, '>'), info.Value)
	}
	return append(b, "</"+info.Name+">"...)
}

// appendPath closes the open start tag at the end of b, after declaring the prefixes
// that path uses, and appends path as the element's text.
func appendPath(b []byte, path tree.Path) []byte {
	text, modules := path.XML()
	if path.IsInRPC() { // the path then starts at <rpc>, as in RFC 8341 section 3.4.4
		base := modules[0].Schema.ModuleByNamespace(baseNamespace)
		text = "/" + base.Prefix + ":rpc" + text
		if !slices.Contains(modules, base) {
			modules = append(modules, base)
		}
	}
	return xmldoc.AppendText(append(codec.AppendPrefixes(b, modules), '>'), text)
}
