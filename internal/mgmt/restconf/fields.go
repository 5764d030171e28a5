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
	whole    bool // the node is selected with all that is below it
	children map[*schema.Node]*selection
}

// pruner returns a function that applies the parameters fields and depth to an instance
// of s. Lazy lists stay lazy. at is the path of the instance, for errors.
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

// apply returns what sel selects from n, or nil. Each node that is selected whole is at
// depth 1 (RFC 8040 section 4.8.2).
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

// orBare returns filtered, or if that is nil the target without its content. A reply
// has the target even when a filter leaves nothing in it.
func orBare(filtered, target *tree.Node) *tree.Node {
	switch {
	case filtered != nil:
		return filtered
	case target.IsList():
		return target.Map((*tree.Node).Bare)
	}
	return target.Bare()
}

// fieldsParser parses the value of the fields parameter. It looks each name up as it
// goes, so the depth of the schema bounds its recursion. It also accepts "a(b);c",
// which the grammar of RFC 8040 section 4.8.3 lacks.
type fieldsParser struct {
	rest string    // the text that is not yet parsed
	at   tree.Path // the path of the target, for errors
}

// list parses fields of parent that are separated by semicolons.
func (p *fieldsParser) list(into *selection, parent *schema.Node) error {
	for {
		if err := p.field(into, parent); err != nil {
			return err
		}
		if !p.nextIs(";") {
			return nil
		}
		p.advance()
	}
}

// field parses the name of a child of parent, and any "/field" or "(list)" after it.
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
	child := into.child(s)
	switch {
	case p.nextIs("/"):
		p.advance()
		return p.field(child, s)
	case p.nextIs("("):
		p.advance()
		if err := p.list(child, s); err != nil {
			return err
		}
		if !p.nextIs(")") {
			return p.unexpected()
		}
		p.advance()
	default:
		child.whole = true
	}
	return nil
}

func (p *fieldsParser) nextIs(punctuation string) bool { return strings.HasPrefix(p.rest, punctuation) }

// advance moves past one character of punctuation.
func (p *fieldsParser) advance() { p.rest = p.rest[1:] }

func (p *fieldsParser) unexpected() error {
	if p.rest == "" {
		return invalid(p.at, "fields ends too early; write it as a;b/c;d(e;f)")
	}
	return invalid(p.at, "fields cannot go on with %.80q; write it as a;b/c;d(e;f)", p.rest)
}

// child returns the selection for the child s, which it adds if there is none.
func (sel *selection) child(s *schema.Node) *selection {
	if sel.children == nil {
		sel.children = map[*schema.Node]*selection{}
	}
	if sel.children[s] == nil {
		sel.children[s] = &selection{}
	}
	return sel.children[s]
}
