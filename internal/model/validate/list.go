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
	case count < r.MinElements:
		c.fail(pathTo(parent, r.Node), tree.OperationFailed, "too-few-elements",
			fmt.Sprintf("too few entries of %s: %d, and the least is %d", r.Name, count, r.MinElements))
	case count > r.MaxElements && r.MaxElements > 0:
		c.fail(pathTo(parent, r.Node), tree.OperationFailed, "too-many-elements",
			fmt.Sprintf("too many entries of %s: %d, and the most is %d", r.Name, count, r.MaxElements))
	}
	for _, leaves := range r.Unique {
		c.unique(parent, list, leaves)
	}
	sharedAreClear := c.suspects.clear(r, h.next(list, list, r))
	for old, entry := range pairs(h.old, list) {
		if old != entry || !sharedAreClear {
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
			if leaf := c.descendant(entry, s); leaf != nil {
				values = append(values, leaf.Data.Text())
			}
		}
		switch first := seen[values.ID()]; {
		case len(values) < len(leaves):
		case first == nil:
			seen[values.ID()] = entry
		default:
			c.repeated(first, entry, leaves)
		}
	}
}

// repeated follows RFC 7950 section 15.1.
func (c *checker) repeated(first, entry *xpath.Node, leaves []*schema.Node) {
	var names []string
	var info []tree.Info
	for _, s := range leaves {
		names = append(names, s.Name)
		info = append(info, tree.Info{Name: "non-unique", Path: c.descendant(entry, s).Path(), YANG: true})
	}
	err := tree.Errorf(tree.OperationFailed, entry.Path(), "%s must be unique, but %s has the same", strings.Join(names, " with "), first.Path())
	err.AppTag, err.Info, err.Also = "data-not-unique", info, first.Path()
	c.faults.Add(err)
}

// descendant returns the instance of s below n, or nil. No list may lie between.
func (w *view) descendant(n *xpath.Node, s *schema.Node) *xpath.Node {
	if s == n.Data.Schema {
		return n
	}
	if n = w.descendant(n, s.Parent); n != nil {
		if data := w.child(n, s); data != nil {
			return n.Child(data)
		}
	}
	return nil
}
