package datastore

import (
	"strconv"
	"time"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// at builds the store's own state data below one schema node, by name.
type at struct{ schema *schema.Node }

func (a at) child(name string) at { return at{a.schema.Find(name)} }

func (a at) with(children ...*tree.Node) *tree.Node { return tree.New(a.schema, children...) }

func (a at) list(entries []*tree.Node) *tree.Node { return tree.NewList(a.schema, entries...) }

func (a at) leaf(name, text string) *tree.Node { return tree.Leaf(a.schema.Find(name), text) }

func (a at) number(name string, n uint32) *tree.Node {
	return a.leaf(name, strconv.FormatUint(uint64(n), 10))
}

func (a at) time(name string, t time.Time) *tree.Node {
	return a.leaf(name, t.UTC().Format(time.RFC3339))
}

func (a at) leafList(name string, texts ...string) *tree.Node {
	entries := make([]*tree.Node, len(texts))
	for i, text := range texts {
		entries[i] = a.leaf(name, text)
	}
	return a.child(name).list(entries)
}
