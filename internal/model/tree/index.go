package tree

import "sync"

// fewEntries is the length up to which searching a list beats indexing it.
const fewEntries = 16

// index finds entries by key in a list that the user orders, where binary search cannot. It is
// built on first use.
type index struct {
	once      sync.Once
	positions map[string]int
}

// indexed gives a list an index of its own if it needs one, and returns the list.
func (n *Node) indexed() *Node {
	if n.isList && n.Schema.Config && n.Schema.OrderedByUser {
		n.extra = nil
		if len(n.nodes) > fewEntries {
			n.extra = &extra{index: &index{}}
		}
	}
	return n
}

// find returns the one of entries that has the keys, or none.
func (x *index) find(entries []*Node, keys Keys) []*Node {
	x.once.Do(func() {
		x.positions = make(map[string]int, len(entries))
		for i, e := range entries {
			x.positions[e.id()] = i
		}
	})
	i, found := x.positions[keys.ID()]
	if !found {
		return nil
	}
	return entries[i : i+1]
}
