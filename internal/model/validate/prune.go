package validate

import (
	"slices"

	"msdpd/internal/model/tree"
	"msdpd/internal/model/xpath"
)

// Prune returns after without the untouched nodes of before whose when
// condition has become false (RFC 7950 section 8.2). A node in which the edit
// set something stays, so that [Validator.Config] refuses it.
func (v *Validator) Prune(before, after *tree.Node) *tree.Node {
	for before != nil && after != nil { // until no removal falsifies another condition
		p := pruner{v.newView(), v.newView(), v.suspects(before, after, func(d dependency) bool { return d.isWhen })}
		pruned := p.node(xpath.Root(v.schema, before), xpath.Root(v.schema, after), history{old: before})
		if pruned == after {
			break
		}
		after = pruned
	}
	return after
}

type pruner struct {
	before, after *view
	suspects      suspects
}

func (p pruner) node(was, n *xpath.Node, h history) *tree.Node {
	return n.Data.Map(func(data *tree.Node) *tree.Node {
		s, old := data.Schema, was.Data.Child(data.Schema)
		if _, suspect := p.suspects[s]; !suspect || old == nil {
			return data
		}
		if p.after.falseWhen(n, s, s.Whens) != nil && p.before.falseWhen(was, s, s.Whens) == nil && !isWritten(old, data) {
			return nil
		}
		r := p.after.rules[s]
		inner := h.next(old, data, r)
		if !data.IsList() {
			return p.child(was, n, data, r, inner)
		}
		var kept []*tree.Node
		for old, entry := range pairs(old, data) {
			kept = append(kept, p.child(was, n, entry, r, inner.next(old, entry, r)))
		}
		if slices.Equal(kept, entries(data)) {
			return data
		}
		return tree.NewList(s, kept...)
	})
}

func (p pruner) child(was, n *xpath.Node, data *tree.Node, r *rules, h history) *tree.Node {
	if h.old == nil || p.suspects.clear(r, h) {
		return data
	}
	return p.node(was.Child(h.old), n.Child(data), h)
}

// isWritten reports whether data differs from old by more than deletions.
func isWritten(old, data *tree.Node) bool {
	parent := empty(data.Schema.Parent)
	for change := range tree.Diff(parent.With(old), parent.With(data)) {
		if change.Kind != tree.Deleted {
			return true
		}
	}
	return false
}
