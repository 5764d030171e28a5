package restconf

import (
	"bytes"
	"encoding/json"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// document is a body or a part of one: a JSON object, or sibling XML elements.
type document interface {
	// decode reads the document as children of parent, which is at the path at.
	decode(parent *schema.Node, at tree.Path, mode codec.Mode) (*tree.Edit, error)
	// datastore reads the document as a whole configuration, with or without the
	// enclosing ietf-restconf:data.
	datastore(*schema.Schema) (*tree.Edit, error)
	// inside returns the content of the document's only node if that is an instance
	// of s, and else nil.
	inside(s *schema.Node) document
}

type jsonDocument []byte

func parseJSON(body []byte) (document, error) {
	text, err := xmldoc.ToUTF8(body)
	if err != nil {
		return nil, codec.Malformed(err)
	}
	if !bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		return nil, tree.Errorf(tree.MalformedMessage, nil, "the body is not a JSON object, as its Content-Type says")
	}
	return jsonDocument(text), nil
}

func (d jsonDocument) decode(parent *schema.Node, at tree.Path, mode codec.Mode) (*tree.Edit, error) {
	return codec.DecodeJSON(d, parent, at, mode)
}

func (d jsonDocument) datastore(s *schema.Schema) (*tree.Edit, error) { return codec.DecodeFile(s, d) }

func (d jsonDocument) inside(s *schema.Node) document {
	if !json.Valid(d) {
		return nil
	}
	var value json.RawMessage
	in := json.NewDecoder(bytes.NewReader(d))
	_, _ = in.Token() // the brace
	name, _ := in.Token()
	if name != s.Name && name != s.Module.Name+":"+s.Name {
		return nil
	}
	if err := in.Decode(&value); err != nil || in.More() {
		return nil
	}
	if s.Kind == schema.List && value[0] == '[' {
		value = bytes.TrimSpace(value[1 : len(value)-1])
		if !json.Valid(value) {
			return nil // there is not exactly one entry
		}
	}
	if value[0] != '{' {
		return nil
	}
	return jsonDocument(value)
}

// xmlDocument is the children of an element.
type xmlDocument struct{ parent *xmldoc.Element }

func parseXML(body []byte) (document, error) {
	text, err := xmldoc.ToUTF8(body)
	if err != nil {
		return nil, codec.Malformed(err)
	}
	top, err := xmldoc.ParseFragment(text)
	if err != nil {
		return nil, codec.Malformed(err)
	}
	if len(top.Children) == 0 { // mere text must not be taken for an empty configuration
		return nil, tree.Errorf(tree.MalformedMessage, nil, "the body has no XML element")
	}
	return xmlDocument{top}, nil
}

func (d xmlDocument) decode(parent *schema.Node, at tree.Path, mode codec.Mode) (*tree.Edit, error) {
	return codec.DecodeXML(d.parent, parent, at, mode)
}

func (d xmlDocument) datastore(s *schema.Schema) (*tree.Edit, error) {
	if len(d.parent.Children) != 1 || !d.parent.Children[0].Is(restconfNamespace, "data") || d.parent.TrimmedText() != "" {
		return d.decode(s.Root, nil, codec.Config)
	}
	wrapper := d.parent.Children[0]
	for _, a := range wrapper.Attrs {
		if a.Space != xmldoc.XMLNamespace && a.Space != schemaInstanceNamespace {
			return nil, tree.Errorf(tree.UnknownAttribute, nil, "<data> takes no attribute %.80q", a.Name).
				WithInfo("bad-attribute", a.Name).WithInfo("bad-element", wrapper.Name)
		}
	}
	return codec.DecodeXML(wrapper, s.Root, nil, codec.Config)
}

// schemaInstanceNamespace holds hints for XML editors, which change no meaning.
const schemaInstanceNamespace = "http://www.w3.org/2001/XMLSchema-instance"

// inside returns nil for an element with attributes, so that the caller decodes the
// element itself and its attributes are checked.
func (d xmlDocument) inside(s *schema.Node) document {
	if len(d.parent.Children) != 1 || !d.parent.Children[0].Is(s.Module.Namespace, s.Name) || len(d.parent.Children[0].Attrs) > 0 || d.parent.TrimmedText() != "" {
		return nil
	}
	return xmlDocument{d.parent.Children[0]}
}
