package access

import (
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Readable returns the part of root that the user may read. Lazy lists stay lazy.
func (p *Policy) Readable(root *tree.Node) *tree.Node {
	if p.exempt {
		return root
	}
	return root.Map(func(c *tree.Node) *tree.Node { return p.readable(nil, c) })
}

// ReadableOutput returns the part of an operation's output that the user may read.
func (p *Policy) ReadableOutput(operation tree.Path, output *tree.Node) *tree.Node {
	if p.exempt || output == nil {
		return output
	}
	path := operation.Append(output.Step())
	return output.Map(func(c *tree.Node) *tree.Node { return p.readable(path, c) })
}

func (p *Policy) readable(parent tree.Path, n *tree.Node) *tree.Node {
	if p.fullyReadable[n.Schema] {
		return n
	}
	path := parent
	if !n.IsList() {
		path = parent.Append(n.Step())
		if !p.permits(path, read) {
			return nil
		}
	}
	return n.Map(func(c *tree.Node) *tree.Node { return p.readable(path, c) })
}

// findFullyReadable fills p.fullyReadable for s and all below it, and returns the
// result for s.
func (p *Policy) findFullyReadable(s *schema.Node) bool {
	all := s.Kind != schema.Root && p.readsEvery(s)
	for _, c := range s.Children {
		if c.IsData() {
			allOfChild := p.findFullyReadable(c)
			all = all && allOfChild
		}
	}
	p.fullyReadable[s] = all
	return all
}

// readsEvery reports whether every instance of s is readable.
func (p *Policy) readsEvery(s *schema.Node) bool {
	for i := range p.applicable {
		if r := &p.applicable[i]; r.concerns(s, read) && (!r.permit || len(r.path.conditions) == 0) {
			return r.permit
		}
	}
	return p.permitsByDefault(s, read)
}

// mayReadChild reports whether a user who may read the parent may read the node at
// path. For a list entry, that takes all its keys too.
func (p *Policy) mayReadChild(path tree.Path) bool {
	return p.permits(path, read) && !slices.ContainsFunc(path[len(path)-1].Schema.Keys, func(key *schema.Node) bool {
		return !p.permits(path.Append(tree.Step{Schema: key}), read)
	})
}

// Visible returns the longest prefix of path that the user may read.
func (p *Policy) Visible(path tree.Path) tree.Path {
	for i := range path {
		if !p.exempt && !p.mayReadChild(path[:i+1]) {
			return path[:i]
		}
	}
	return path
}

// MayRead reports whether the user may read the node at path and its ancestors.
func (p *Policy) MayRead(path tree.Path) bool { return len(p.Visible(path)) == len(path) }

// ReadsAll reports whether the user may read every instance of a node and all below it,
// given its ancestors.
func (p *Policy) ReadsAll(s *schema.Node) bool { return p.exempt || p.fullyReadable[s] }

// Censor returns err with a vague error in place of each one that would reveal data
// that the user may not read (RFC 8341 section 3.4.3). An error about a secret leaf is
// kept, since it never holds the value, and a user who sets the leaf needs it.
func (p *Policy) Censor(err error) error {
	if err == nil || p.exempt {
		return err
	}
	var censored tree.Errors
	for _, e := range tree.ErrorsOf(err) {
		reveals := !p.mayMention(e.Path) || !p.mayMention(e.Also) ||
			slices.ContainsFunc(e.Info, func(i tree.Info) bool { return !p.mayMention(i.Path) })
		if reveals {
			e = tree.Errorf(e.Tag, p.Visible(e.Path), "refused because of data that user %s may not read", p.user)
		}
		censored = append(censored, e)
	}
	return censored
}

// mayMention reports whether an error may name path. The part that the user may not
// read must consist of secret nodes without keys, whose names reveal nothing.
func (p *Policy) mayMention(path tree.Path) bool {
	isOperation := func(s tree.Step) bool { return s.Schema.Kind == schema.Operation }
	if i := slices.IndexFunc(path, isOperation); i >= 0 { // the rest is the user's own request
		path = path[:i]
	}
	return !slices.ContainsFunc(path[len(p.Visible(path)):], func(s tree.Step) bool {
		return !s.Schema.Secret() || len(s.Keys) > 0
	})
}
