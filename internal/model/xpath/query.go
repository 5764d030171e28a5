package xpath

import (
	"cmp"
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// query returns the keys that the predicates of s require of an entry of the
// list, or nil, and whether any entry can satisfy them. The keys only narrow the
// search: the predicates still decide.
func (e *evaluation) query(s *step, list *schema.Node) (query tree.Keys, possible bool) {
	keys := list.Keys
	if list.Kind == schema.LeafList && list.Config {
		keys = []*schema.Node{list}
	}
	for i, key := range keys {
		operand := s.requirement(key)
		if operand == nil {
			continue
		}
		value, possible := e.keyValue(key, operand)
		if !possible {
			return nil, false
		}
		if query == nil {
			query = make(tree.Keys, len(keys))
		}
		query[i] = value
	}
	return query, true
}

// requirement returns a term, the same for every entry, that key has to equal.
func (s *step) requirement(key *schema.Node) *term {
	for _, p := range s.predicates {
		if p.isPositional() {
			break // it counts the entries that later predicates reject
		}
		if operand := p.requirement(key); operand != nil {
			return operand
		}
	}
	return nil
}

// requirement returns a term that the predicate t requires key to equal, or nil.
func (t *term) requirement(key *schema.Node) *term {
	for i, arg := range t.args {
		switch t.op {
		case "and":
			if operand := arg.requirement(key); operand != nil {
				return operand
			}
		case "=":
			other := t.args[1-i]
			if arg.isKey(key) && other.needs&needsContext == 0 && (other.kind == text || other.kind == nodeSet) {
				return other
			}
		}
	}
	return nil
}

// isKey reports whether t, seen from an entry, selects its key and nothing else.
func (t *term) isKey(key *schema.Node) bool {
	if t.op != opPath || t.args[0].op != opContext || len(t.steps) != 1 {
		return false
	}
	s := t.steps[0]
	if key.Kind == schema.LeafList {
		return s.axis == self
	}
	return s.axis == child && s.test.admits(key) &&
		!slices.ContainsFunc(key.Parent.Children, func(c *schema.Node) bool { return c != key && s.test.admits(c) })
}

// keyValue returns the canonical text of a key that equals the operand, or ""
// if there may be several.
func (e *evaluation) keyValue(key *schema.Node, operand *term) (value string, possible bool) {
	if operand.kind == text {
		value = e.text(operand, context{})
	} else {
		var found *Node
		several := some(e.nodes(operand, context{}), func(n *Node) bool {
			found = cmp.Or(found, n)
			return found != n
		})
		switch {
		case several || found == nil:
			return "", several
		case found.isIdentity() && key.Type.Base == schema.IdentityRef:
			return found.Data.Text(), true
		}
		value = e.stringValue(found)
	}
	switch {
	case key.Type.Base == schema.IdentityRef && operand.kind == text:
		if module, name := e.identityName(value); module != nil {
			return module.Name + ":" + name, true
		}
		return "", true
	case key.Type.Base == schema.IdentityRef,
		slices.ContainsFunc(key.Type.Members, func(t *schema.Type) bool { return t.Base == schema.IdentityRef }):
		return "", true
	}
	return value, true
}
