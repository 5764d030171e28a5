package tree

import (
	"iter"
	"slices"
)

// Overlay returns the union of configuration and state. Where both have a leaf, the configuration's
// value wins. Lists that both have are joined lazily, so reading one entry costs the same however
// many there are.
func Overlay(config, state *Node) *Node { return overlay(config, state, Inherited) }

// overlay carries the origin that state inherits from its own ancestors, since
// those take the configuration's origin in the result.
func overlay(config, state *Node, origin Origin) *Node {
	if state == nil {
		return config
	}
	if state.origin != Inherited {
		origin = state.origin
	}
	switch {
	case config == nil && state.Schema.Config && origin != state.origin:
		return state.WithOrigin(origin)
	case config == nil:
		return state
	case config.isList:
		return NewLazyList(config.Schema, joinLists(config, state, origin))
	case len(state.nodes) == 0:
		return config
	}
	children := make([]*Node, 0, len(config.nodes)+len(state.nodes))
	for _, c := range config.nodes {
		if state.Child(c.Schema) == nil {
			children = append(children, c)
		}
	}
	for _, c := range state.nodes {
		children = append(children, overlay(config.Child(c.Schema), c, origin))
	}
	slices.SortFunc(children, bySchemaOrder)
	return config.withNodes(children)
}

// joinLists yields the configured entries in their order, then those that only the state has. It
// holds the state's entries in memory: a list that is also configured is never long.
func joinLists(config, state *Node, origin Origin) Source {
	return func(query Keys) iter.Seq[*Node] {
		return func(yield func(*Node) bool) {
			entries := slices.Collect(state.Select(query))
			unmatched := byID(entries)
			for e := range config.Select(query) {
				if !yield(overlay(e, unmatched[e.id()], origin)) {
					return
				}
				delete(unmatched, e.id())
			}
			for _, e := range entries {
				if unmatched[e.id()] != nil && !yield(overlay(nil, e, origin)) {
					return
				}
			}
		}
	}
}
