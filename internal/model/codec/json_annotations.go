package codec

import (
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// The annotations that a saved reply may carry (RFC 7952).
const (
	originAnnotation  = "ietf-origin:origin"
	defaultAnnotation = "ietf-netconf-with-defaults:default"
)

// taggedDefault names a leaf, or a leaf-list's entry, that is marked as a default.
type taggedDefault struct {
	schema *schema.Node
	index  int
}

// annotations reads the value of the member "@"+member (RFC 7952 section 5.2).
func (d *jsonDecoder) annotations(parent *schema.Node, member string) (tagged []taggedDefault) {
	s := parent
	if member != "" {
		s = d.resolve(parent, member)
		if s == nil {
			d.raw()
			return nil
		}
	}
	if s.Kind != schema.LeafList || d.peek() != '[' {
		if d.metadata(s) {
			return []taggedDefault{{s, 0}}
		}
		return nil
	}
	d.token()
	for i := 0; d.in.More(); i++ {
		if d.peek() == 'n' {
			d.raw()
		} else if d.metadata(s) {
			tagged = append(tagged, taggedDefault{s, i})
		}
	}
	d.token()
	return tagged
}

// metadata reads one object of annotations, and reports whether it marks a
// default. As with XML's attributes, one that is not understood is an error.
func (d *jsonDecoder) metadata(s *schema.Node) (isDefault bool) {
	if !d.enterObject("@" + s.Name) {
		return false
	}
	for d.in.More() {
		d.peek()
		name, _ := d.token().(string)
		value := string(d.raw())
		switch {
		case name == originAnnotation:
		case name == defaultAnnotation && slices.Contains([]string{"true", `"true"`, "false", `"false"`}, value):
			isDefault = s.Type != nil && (value == "true" || value == `"true"`)
		default:
			d.fail(d.line, tree.UnknownAttribute, "unknown annotation %s", quote(name)).
				WithInfo("bad-attribute", name).WithInfo("bad-element", s.Name)
		}
	}
	d.token()
	return isDefault
}

// returnToDefaults applies the marks once all of an object is read, since an
// annotation may come before its leaf.
func (d *jsonDecoder) returnToDefaults(parent *tree.Edit, tagged []taggedDefault) {
	if len(tagged) == 0 {
		return
	}
	instances := map[*schema.Node][]*tree.Edit{}
	for _, e := range parent.Children {
		instances[e.Schema] = append(instances[e.Schema], e)
	}
	for _, t := range tagged {
		if edits := instances[t.schema]; t.index < len(edits) {
			d.push(edits[t.index])
			d.returnToDefault(edits[t.index])
			d.pop()
		}
	}
}
