package restconf

import (
	"encoding/json"
	"io"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// typeOf returns the error-type of e.
func typeOf(e *tree.Error) tree.Layer {
	if e.Tag == tree.MalformedMessage {
		return tree.LayerRPC
	}
	return e.Type(tree.LayerProtocol)
}

// messageOf returns the error-message of e. If no path locates the error, the message
// includes its line in the body.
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

// infoInJSON returns the members of error-info. An element that repeats becomes an
// array. So does a single path, since paths come in non-unique, which may repeat.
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
	b = append(b, "<"+name...)
	if namespace != "" {
		b = xmldoc.AppendAttr(b, "xmlns", namespace)
	}
	if len(path) > 0 {
		identifier, modules := path.XML()
		text = identifier
		b = codec.AppendPrefixes(b, modules)
	}
	return append(xmldoc.AppendText(append(b, '>'), text), "</"+name+">"...)
}
