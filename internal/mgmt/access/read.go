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
	if p.open[n.Schema] {
		return n
	}
	path := parent
	if !n.IsList() {
		if path = parent.Append(n.Step()); !p.permits(path, read) {
			return nil
		}
	}
	return n.Map(func(c *tree.Node) *tree.Node { return p.readable(path, c) })
}

// findOpen fills p.open at and below s, and reports whether s is open.
func (p *Policy) findOpen(s *schema.Node) bool {
	open := s.Kind != schema.Root && p.readsEvery(s)
	for _, c := range s.Children {
		if c.IsData() && !p.findOpen(c) {
			open = false
		}
	}
	p.open[s] = open
	return open
}

// readsEvery reports whether every instance of s is readable.
func (p *Policy) readsEvery(s *schema.Node) bool {
	for i := range p.rules {
		if r := &p.rules[i]; r.concerns(s, read) && (!r.permit || len(r.path.conditions) == 0) {
			return r.permit
		}
	}
	return p.permitsByDefault(s, read)
}

// sees reports whether the user may read the node at path, given its parent.
func (p *Policy) sees(path tree.Path) bool {
	return p.permits(path, read) && !slices.ContainsFunc(path[len(path)-1].Schema.Keys, func(key *schema.Node) bool {
		return !p.permits(path.Append(tree.Step{Schema: key}), read)
	})
}

// Visible returns as much of the start of path as the user may read.
func (p *Policy) Visible(path tree.Path) tree.Path {
	for i := range path {
		if !p.exempt && !p.sees(path[:i+1]) {
			return path[:i]
		}
	}
	return path
}

// MayRead reports whether the user may read the node at path and its ancestors.
func (p *Policy) MayRead(path tree.Path) bool { return len(p.Visible(path)) == len(path) }

// Censor returns err without anything about data that the user may not read
// (RFC 8341 section 3.4.3). An error about a secret leaf stands, since it never
// holds the value and is what a user who sets one needs.
func (p *Policy) Censor(err error) error {
	if err == nil || p.exempt {
		return err
	}
	var censored tree.Errors
	for _, e := range tree.ErrorsOf(err) {
		tells := !p.mayMention(e.Path) || !p.mayMention(e.Also) ||
			slices.ContainsFunc(e.Info, func(i tree.Info) bool { return !p.mayMention(i.Path) })
		if tells {
			e = tree.Errorf(e.Tag, p.Visible(e.Path), "refused because of data that user %s may not read", p.user)
		}
		censored = append(censored, e)
	}
	return censored
}

func (p *Policy) mayMention(path tree.Path) bool {
	isOperation := func(s tree.Step) bool { return s.Schema.Kind == schema.Operation }
	if i := slices.IndexFunc(path, isOperation); i >= 0 { // the rest is the user's own request
		path = path[:i]
	}
	return !slices.ContainsFunc(path[len(p.Visible(path)):], func(s tree.Step) bool {
		return !s.Schema.Secret() || len(s.Keys) > 0
	})
}
