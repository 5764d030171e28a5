package subscribe

import (
	"encoding/json"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// withJSON returns a subtree filter, which came as XML, with a JSON form as well.
// RESTCONF clients need that to read /subscriptions.
func withJSON(filter *tree.Node) *tree.Node {
	content := filter.Content()
	form := jsonForm{envelope: map[string]bool{"": true}}
	for e := content.XML; e != nil; e = e.Parent {
		form.envelope[e.Space] = true
	}
	content.JSON, _ = json.Marshal(form.object(filter.Schema.Module.Schema.Root, content.XML)) // strings cannot fail
	return tree.NewAnyData(filter.Schema, content)
}

// jsonForm writes a subtree filter in the manner of RFC 7951.
type jsonForm struct {
	envelope map[string]bool // the namespaces that an element may merely have inherited
}

// unknownNode stands for a name that the schema lacks.
var unknownNode = &schema.Node{Kind: schema.Container}

func (f jsonForm) object(parent *schema.Node, el *xmldoc.Element) map[string]any {
	object, seen := map[string]any{}, map[string][]any{}
	for _, c := range el.Children {
		s, name := f.resolve(parent, c)
		seen[name] = append(seen[name], f.value(s, c))
		if len(seen[name]) == 1 && s.Kind != schema.List && s.Kind != schema.LeafList {
			object[name] = seen[name][0]
		} else {
			object[name] = seen[name]
		}
	}
	return object
}

func (f jsonForm) resolve(parent *schema.Node, el *xmldoc.Element) (s *schema.Node, member string) {
	for _, s := range parent.Children {
		if s.Name == el.Name && (s.Module.Namespace == el.Space || f.envelope[el.Space]) {
			return s, s.QualifiedName()
		}
	}
	return unknownNode, el.Name
}

func (f jsonForm) value(s *schema.Node, el *xmldoc.Element) any {
	text := el.TrimmedText()
	switch {
	case len(el.Children) > 0 || text == "" && s.Type == nil:
		return f.object(s, el)
	case text == "":
		return []any{nil}
	case s.Type != nil: // parse the value, to replace XML's prefixes with module names
		if v, err := s.Type.Parse(text, codec.XMLSyntax(s.Module.Schema, el)); err == nil {
			return v.Text
		}
	}
	return text
}
