package restconf

import (
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// decode reads the body of a PUT or PATCH, which must hold the target itself.
func (t *target) decode(doc document) (*tree.Edit, error) {
	if t.isDatastore() {
		return doc.datastore(t.req.server.schema)
	}
	var (
		edit *tree.Edit
		err  error
	)
	if content := doc.inside(t.node); content != nil && t.node.Type == nil {
		edit, err = content.decode(t.node, t.path, codec.Config)
	} else {
		edit, err = decodeOneChild(doc, t.node.Parent, t.parentPath())
		if err == nil && edit.Schema != t.node {
			err = invalid(t.path, "the body must hold %s, as the URL does; POST adds a child", t.node.Name)
		}
	}
	if err != nil {
		return nil, err
	}
	// The URL supplies the keys that the body leaves out, as in RFC 8040 section 4.6.1.
	step := t.path[len(t.path)-1]
	for _, key := range step.Edit(tree.Inherit).Children {
		if edit.Child(key.Schema) == nil {
			edit.Children = append(edit.Children, key)
		}
	}
	if !edit.Step().Equal(step) {
		return nil, invalid(t.path, "the body names another entry than the URL; a key cannot be changed")
	}
	return edit, nil
}

// decodeOneChild reads a body that must hold exactly one child of parent, which is at
// the path at.
func decodeOneChild(doc document, parent *schema.Node, at tree.Path) (*tree.Edit, error) {
	edit, err := doc.decode(parent, at, codec.Config)
	if err != nil {
		return nil, err
	}
	if len(edit.Children) != 1 {
		return nil, invalid(at, "the body must hold exactly one node or entry, not %d; PATCH on their parent takes several", len(edit.Children))
	}
	return edit.Children[0], nil
}
