package validate

import (
	"fmt"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xpath"
)

// list checks a list or leaf-list of parent, which is nil if it has no entries.
func (c *checker) list(parent *xpath.Node, r *rules, list *tree.Node, h history) {
	switch count := uint64(list.Len()); { // RFC 7950 sections 15.2 and 15.3
	case count < r.schema.MinElements:
		c.fail(pathTo(parent, r.schema), tree.OperationFailed, "too-few-elements",
			fmt.Sprintf("too few entries of %s: %d, and the least is %d", r.schema.Name, count, r.schema.MinElements))
	case count > r.schema.MaxElements && r.schema.MaxElements > 0:
		c.fail(pathTo(parent, r.schema), tree.OperationFailed, "too-many-elements",
			fmt.Sprintf("too many entries of %s: %d, and the most is %d", r.schema.Name, count, r.schema.MaxElements))
	}
	for _, leaves := range r.schema.Unique {
		c.unique(parent, list, leaves)
	}
	canSkipShared := c.affected.canSkip(r, h.next(list, list, r))
	for old, entry := range pairs(h.old, list) {
		if old != entry || !canSkipShared {
			c.node(parent.Child(entry), r, h.next(old, entry, r))
		}
	}
}

// unique ignores the entries that lack one of the leaves (RFC 7950 section 7.8.3).
func (c *checker) unique(parent *xpath.Node, list *tree.Node, leaves []*schema.Node) {
	seen := map[string]*xpath.Node{}
	for data := range list.Entries() {
		entry := parent.Child(data)
		var values tree.Keys
		for _, s := range leaves {
			if leaf := c.view.descendant(entry, s); leaf != nil {
				values = append(values, leaf.Data.Text())
			}
		}
		switch first := seen[values.ID()]; {
		case len(values) < len(leaves):
		case first == nil:
			seen[values.ID()] = entry
		default:
			c.reportNotUnique(first, entry, leaves)
		}
	}
}

// reportNotUnique reports an entry with the same unique leaves as an earlier one (RFC 7950 section
// 15.1).
func (c *checker) reportNotUnique(first, entry *xpath.Node, leaves []*schema.Node) {
	var names []string
	var info []tree.Info
	for _, s := range leaves {
		names = append(names, s.Name)
		info = append(info, tree.Info{Name: "non-unique", Path: c.view.descendant(entry, s).Path(), YANG: true})
	}
	err := tree.Errorf(tree.OperationFailed, entry.Path(), "%s must be unique, but %s has the same", strings.Join(names, " with "), first.Path())
	err.AppTag = "data-not-unique"
	err.Info = info
	err.Also = first.Path()
	c.view.faults.Add(err)
}

// descendant returns the instance of s below n, or nil. No list may lie between.
func (w *view) descendant(n *xpath.Node, s *schema.Node) *xpath.Node {
	if s == n.Data.Schema {
		return n
	}
	n = w.descendant(n, s.Parent)
	if n != nil {
		if data := w.child(n, s); data != nil {
			return n.Child(data)
		}
	}
	return nil
}
