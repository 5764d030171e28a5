package validate

import (
	"iter"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xpath"
)

// WithDefaults returns root with the defaults in use added and marked. Entries
// get theirs as they are read, so each list that can have any is lazy. State,
// and configuration that is not intended, stay as the system reported them.
func (v *Validator) WithDefaults(root *tree.Node) *tree.Node {
	return v.newView().complete(xpath.Root(v.schema, root), v.rules[v.schema.Root])
}

// complete returns n with its defaults. It returns nil for a container that is absent from the data
// and has no defaults.
func (w *view) complete(n *xpath.Node, r *rules) *tree.Node {
	if n.Data.Origin(tree.Intended) != tree.Intended {
		return n.Data
	}
	var added []*tree.Node
	for _, child := range r.children {
		if !child.hasDefaults {
			continue
		}
		data := w.child(n, child.schema)
		switch {
		case data == nil || child.schema.Type != nil:
		case child.schema.Kind == schema.List && data.Origin(tree.Intended) == tree.Intended:
			data = tree.NewLazyList(child.schema, w.completeEntries(n, child, data))
		case child.schema.Kind == schema.Container:
			data = w.complete(n.Child(data), child)
		}
		if data != nil {
			added = append(added, data)
		}
	}
	if len(added) == 0 && n.Data == r.implied {
		return nil
	}
	return n.Data.With(added...)
}

// completeEntries returns a source of a list's entries with their defaults.
func (w *view) completeEntries(parent *xpath.Node, r *rules, list *tree.Node) tree.Source {
	return func(query tree.Keys) iter.Seq[*tree.Node] {
		return func(yield func(*tree.Node) bool) {
			own := &view{validator: w.validator, input: w.input} // readers may be concurrent
			for entry := range list.Select(query) {
				if !yield(own.complete(parent.Child(entry), r)) {
					return
				}
			}
		}
	}
}
