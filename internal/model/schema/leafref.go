package schema

import "strings"

// buildLeafref returns a copy of the type of the leaf that s refers to.
func (c *compiler) buildLeafref(s *statement, leaf *Node) *Type {
	path := s.subs.first("path")
	if path == nil {
		c.fail(s, "needs a path")
		return &Type{}
	}
	target := followPath(path, leaf)
	if target == nil || c.leaves[target] == nil {
		c.fail(path, "leads from %s to no leaf of the implemented modules", leaf.Path())
		return &Type{}
	}
	c.setType(target)
	if c.err != nil || target.Type.module == nil {
		c.fail(path, "leads back to itself")
		return &Type{}
	}
	return target.Type.referredBy(&Leafref{Path: path.expr(leaf.Module), Target: target}, leaf)
}

// referredBy returns a copy of t as the type of a leafref. It marks the members of a union too, so
// that the type of a [Value] always shows whether it is a reference.
func (t *Type) referredBy(ref *Leafref, leaf *Node) *Type {
	copied := *t
	copied.Leafref = ref
	copied.RequireInstance = true
	copied.module = leaf.Module
	copied.typedefDefault = nil
	copied.Members = nil
	for _, member := range t.Members {
		copied.Members = append(copied.Members, member.referredBy(ref, leaf))
	}
	return &copied
}

// followPath returns the node that a leafref path selects, or nil. Predicates
// choose among instances, so they do not matter here.
func followPath(path *statement, leaf *Node) *Node {
	text := strings.TrimSpace(withoutPredicates(path.arg))
	n := leaf
	if strings.HasPrefix(text, "/") {
		n, text = leaf.Module.Schema.Root, text[1:]
	}
	// In XPath an operation's parameters are its own children (RFC 7950 section 6.4.1).
	message := leaf
	for message != nil && message.Kind != Input && message.Kind != Output {
		message = message.Parent
	}
	for step := range strings.SplitSeq(text, "/") {
		step = strings.TrimSpace(step)
		if step == ".." {
			n = n.Parent
			if n != nil && n == message {
				n = n.Parent
			}
		} else {
			if message != nil && n == message.Parent {
				n = message
			}
			m, name := path.resolve(step)
			if name == step {
				m = leaf.Module
			}
			if m == nil {
				return nil
			}
			n = n.Child(m.Name, name)
		}
		if n == nil {
			return nil
		}
	}
	return n
}

func withoutPredicates(path string) string {
	before, rest, found := strings.Cut(path, "[")
	if !found {
		return path
	}
	_, after, _ := strings.Cut(rest, "]")
	return before + withoutPredicates(after)
}
