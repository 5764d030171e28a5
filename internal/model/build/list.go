package build

import (
	"fmt"
	"iter"
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// These are functions because a method cannot have a type parameter.

// List adds a list with an entry for each item.
func List[T any](b *Builder, name string, items []T, fill func(*Builder, T)) {
	s := b.Schema.MustFind(name)
	b.Add(tree.NewList(s, slices.Collect(entries(s, items, fill))...))
}

// LazyList is [List] for items that are fetched only if the list is read. fetch gets
// the keys that the reader asks for, and may ignore them.
func LazyList[T any](b *Builder, name string, fetch func(tree.Keys) []T, fill func(*Builder, T)) {
	s := b.Schema.MustFind(name)
	b.Add(tree.NewLazyList(s, func(query tree.Keys) iter.Seq[*tree.Node] {
		return entries(s, fetch(query), fill)
	}))
}

func entries[T any](s *schema.Node, items []T, fill func(*Builder, T)) iter.Seq[*tree.Node] {
	return func(yield func(*tree.Node) bool) {
		for _, item := range items {
			entry := Node(s, func(b *Builder) { fill(b, item) })
			if !yield(entry) {
				return
			}
		}
	}
}

// LeafList adds a leaf-list of the values, each as it prints.
func LeafList[T any](b *Builder, name string, values []T) {
	s := b.Schema.MustFind(name)
	leaves := make([]*tree.Node, len(values))
	for i, v := range values {
		leaves[i] = tree.Leaf(s, fmt.Sprint(v))
	}
	b.Add(tree.NewList(s, leaves...))
}

// StateOfEach returns a list with the keys of each entry of a configured one, and
// the state that fill adds. An entry is built only when it is read.
func StateOfEach(configured *tree.Node, fill func(entry *tree.Node, state *Builder)) *tree.Node {
	if configured == nil {
		return nil
	}
	return tree.NewLazyList(configured.Schema, func(query tree.Keys) iter.Seq[*tree.Node] {
		return func(yield func(*tree.Node) bool) {
			for entry := range configured.Select(query) {
				state := Node(configured.Schema, func(b *Builder) {
					b.Add(entry.Bare().Children()...)
					fill(entry, b)
				})
				if !yield(state) {
					return
				}
			}
		}
	})
}
