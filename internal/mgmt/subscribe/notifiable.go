package subscribe

import (
	"iter"
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// notifiable is the state data that supports on-change, in two parts.
type notifiable struct {
	small nodeSet // what a subscription can afford to copy
	long  nodeSet // the long lists of the sources
}

// nodeSet holds leaves and all their ancestors.
type nodeSet map[*schema.Node]bool

func newNotifiable(sources []Source) notifiable {
	n := notifiable{small: nodeSet{}, long: nodeSet{}}
	for _, source := range sources {
		set := n.small
		if source.List != nil {
			set = n.long
			set[source.List] = true
		}
		for _, s := range source.Leaves {
			for ; s != nil; s = s.Parent {
				set[s] = true
			}
		}
	}
	return n
}

// prune returns the part of n whose changes are reported: the state that is in the
// set, and the configuration that only a commit changes.
func (set nodeSet) prune(n *tree.Node) *tree.Node {
	switch s := n.Schema; {
	case s.Kind == schema.Root || s.IsKey():
	case !s.Config && !set[s]:
		return nil
	case s.Config && (n.Origin(tree.Intended) == tree.System || n.Origin(tree.Intended) == tree.Learned):
		return nil
	}
	return n.Map(set.prune)
}

// frozen returns n with its lazy lists read, so that it can no longer change.
func frozen(n *tree.Node) *tree.Node {
	n = n.Map(frozen)
	if n.IsLazy() {
		return tree.NewList(n.Schema, slices.Collect(n.Entries())...)
	}
	return n
}

// instances returns each node of the schema s in root, with its path. For a list
// that is the whole list.
func instances(root *tree.Node, s *schema.Node) iter.Seq2[tree.Path, *tree.Node] {
	return func(yield func(tree.Path, *tree.Node) bool) {
		if s.Kind == schema.Root {
			yield(nil, root)
			return
		}
		descend := func(path tree.Path, parent *tree.Node) bool {
			child := parent.Child(s)
			return child == nil || yield(path.Append(child.Step()), child)
		}
		for path, n := range instances(root, s.Parent) {
			if !descend(path, n) {
				return
			}
			for entry := range n.Entries() {
				if !descend(path[:len(path)-1].Append(entry.Step()), entry) {
					return
				}
			}
		}
	}
}
