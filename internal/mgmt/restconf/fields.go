package restconf

import (
	"strings"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/filter"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// selection is what the fields parameter takes from one node (RFC 8040 section 4.8.3).
type selection struct {
	whole    bool
	children map[*schema.Node]*selection
}

// pruner returns a function that applies fields and depth to an instance of s,
// which is at a path. Lazy lists stay lazy.
func (q query) pruner(s *schema.Node, at tree.Path) (func(*tree.Node) *tree.Node, error) {
	top := &selection{whole: !q.has("fields")}
	if !top.whole {
		p := fieldsParser{rest: q.text["fields"], at: at}
		if err := p.list(top, s); err != nil {
			return nil, err
		}
		if p.rest != "" {
			return nil, p.unexpected()
		}
	}
	return func(n *tree.Node) *tree.Node { return orBare(top.apply(n, q.depth), n) }, nil
}

// apply counts each selected node as the first level of depth.
func (sel *selection) apply(n *tree.Node, depth int) *tree.Node {
	switch {
	case sel == nil:
		return nil
	case sel.whole:
		return filter.Depth(n, depth)
	case n.IsList():
		return filter.Within(n, func(entry *tree.Node) *tree.Node { return sel.apply(entry, depth) })
	}
	return filter.Within(n, func(c *tree.Node) *tree.Node { return sel.children[c.Schema].apply(c, depth) })
}

// orBare keeps the target of a request even when none of its content is left.
func orBare(filtered, target *tree.Node) *tree.Node {
	switch {
	case filtered != nil:
		return filtered
	case target.IsList():
		return target.Map((*tree.Node).Bare)
	}
	return target.Bare()
}

// fieldsParser goes no deeper than the schema does. It also takes "a(b);c",
// which the RFC's grammar forgets.
type fieldsParser struct {
	rest string
	at   tree.Path
}

func (p *fieldsParser) list(into *selection, parent *schema.Node) error {
	for {
		if err := p.field(into, parent); err != nil || !p.skip(";") {
			return err
		}
	}
}

func (p *fieldsParser) field(into *selection, parent *schema.Node) error {
	length := strings.IndexAny(p.rest+";", "/();")
	if length == 0 {
		return p.unexpected()
	}
	s, err := codec.DecodeName(parent, nil, p.rest[:length])
	if err != nil {
		return invalid(p.at, "fields: %v", err)
	}
	p.rest = p.rest[length:]
	switch child := into.child(s); {
	case p.skip("/"):
		return p.field(child, s)
	case p.skip("("):
		if err = p.list(child, s); err == nil && !p.skip(")") {
			return p.unexpected()
		}
	default:
		child.whole = true
	}
	return err
}

func (p *fieldsParser) skip(token string) (found bool) {
	p.rest, found = strings.CutPrefix(p.rest, token)
	return found
}

func (p *fieldsParser) unexpected() error {
	if p.rest == "" {
		return invalid(p.at, "fields ends too early; write it as a;b/c;d(e;f)")
	}
	return invalid(p.at, "fields cannot go on with %.80q; write it as a;b/c;d(e;f)", p.rest)
}

func (sel *selection) child(s *schema.Node) *selection {
	if sel.children == nil {
		sel.children = map[*schema.Node]*selection{}
	}
	if sel.children[s] == nil {
		sel.children[s] = &selection{}
	}
	return sel.children[s]
}
