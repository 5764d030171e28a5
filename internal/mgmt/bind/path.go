package bind

import (
	"slices"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Descend extends a path through containers down to s. If s is a list, keys are those of its entry.
func Descend(path tree.Path, s *schema.Node, keys ...string) tree.Path {
	endsAtParent := len(path) > 0 && path[len(path)-1].Schema == s.Parent
	if s.Parent.Kind != schema.Root && !endsAtParent {
		path = Descend(path, s.Parent)
	}
	step := tree.Step{Schema: s}
	for i, key := range keys {
		step.Keys = append(step.Keys, tree.Leaf(s.Keys[i], key).Value)
	}
	return path.Append(step)
}

// KeysAt returns the keys that a path has for the named list, or nil.
func KeysAt(path tree.Path, list string) tree.Keys {
	for _, step := range path {
		if step.Schema.Name == list {
			return step.Query()
		}
	}
	return nil
}

// PathTo searches for the path from n down to target. It returns nil if there is none.
func PathTo(n, target *tree.Node) tree.Path {
	if n == target {
		return tree.Path{}
	}
	toward := target.Schema
	for toward != nil && toward.Parent != n.Schema {
		toward = toward.Parent
	}
	candidates := []*tree.Node{n.Child(toward)}
	if candidates[0].IsList() {
		candidates = slices.Collect(candidates[0].Entries())
	}
	for _, c := range candidates {
		if c == nil {
			continue
		}
		if rest := PathTo(c, target); rest != nil {
			return tree.Path{c.Step()}.Append(rest...)
		}
	}
	return nil
}

// Cursor finds the path for an error about a configuration. Start one at the root,
// and move it toward the node at fault.
type Cursor struct {
	Node *tree.Node
	Path tree.Path
}

// To moves down a path, whose last step may be a list with the given keys. An empty
// key matches any. At a node that is absent the cursor stops for good, so its path
// is then that of the nearest ancestor.
func (c Cursor) To(path string, keys ...string) Cursor {
	for step := range strings.SplitSeq(path, "/") {
		c.Node = c.Node.Get(step)
		if c.Node.IsList() {
			c.Node = first(c.Node, keys)
		}
		if c.Node == nil {
			break
		}
		c.Path = c.Path.Append(c.Node.Step())
	}
	return c
}

func first(list *tree.Node, query tree.Keys) *tree.Node {
	for e := range list.Select(query) {
		return e
	}
	return nil
}
