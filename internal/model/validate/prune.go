package validate

import (
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xpath"
)

// prune returns after without the nodes whose when condition was true in before
// and has become false (RFC 7950 section 8.2), and the paths of those nodes.
func (v *Validator) prune(before, after *tree.Node) (pruned *tree.Node, lost []tree.Path) {
	for before != nil && after != nil { // until no removal falsifies another condition
		p := pruner{before: v.newView(), after: v.newView()}
		p.affected = v.findAffected(before, after, func(d dependency) bool { return d.isWhen })
		after = p.node(xpath.Root(v.schema, before), xpath.Root(v.schema, after), history{old: before})
		if len(p.lost) == 0 {
			break
		}
		lost = append(lost, p.lost...)
	}
	return after, lost
}

// pruner makes one pass over a tree, and removes the nodes whose when condition has become false.
type pruner struct {
	before, after *view
	affected      affected
	lost          []tree.Path
}

// node returns the data of n without such nodes. was is the same node before the edit.
func (p *pruner) node(was, n *xpath.Node, h history) *tree.Node {
	return n.Data.Map(func(data *tree.Node) *tree.Node {
		s, old := data.Schema, was.Data.Child(data.Schema)
		if _, isAffected := p.affected[s]; !isAffected || old == nil {
			return data
		}
		if p.whenBecameFalse(was, n, s) {
			p.lost = append(p.lost, pathTo(n, s))
			return nil
		}
		r := p.after.validator.rules[s]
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

// whenBecameFalse reports whether the child s was allowed in was, and is not in n.
func (p *pruner) whenBecameFalse(was, n *xpath.Node, s *schema.Node) bool {
	return p.after.falseWhen(n, s, s.Whens) != nil && p.before.falseWhen(was, s, s.Whens) == nil
}

func (p *pruner) child(was, n *xpath.Node, data *tree.Node, r *rules, h history) *tree.Node {
	if h.old == nil || p.affected.canSkip(r, h) {
		return data
	}
	return p.node(was.Child(h.old), n.Child(data), h)
}
