package filter

import (
	"slices"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// MaxSubtreeScans bounds the elements of a subtree filter that may be tried on
// every entry of a list. Entries that it names by all their keys are free.
const MaxSubtreeScans = 1024

// Subtree is a compiled subtree filter (RFC 6241 section 6).
type Subtree struct{ top *selector }

// selector is a selection or containment node of a filter, bound to the schema.
type selector struct {
	schema     *schema.Node // must all hold for the node to be selected
	matches    []contentMatch
	children   []*selector
	selectsAll bool    // it has no children but content matches, and so selects the whole node
	value      *string // of a content match node, as it appears in the output
}

// contentMatch holds if any of its leaves has its value. It has several where a
// name without a namespace is ambiguous, and none where nothing can match.
type contentMatch []*selector

// CompileSubtree compiles the children of a filter element. As the RFC wants,
// names that the schema lacks select nothing and are no error.
func CompileSubtree(s *schema.Schema, filter *xmldoc.Element) (*Subtree, error) {
	var envelope []string
	for e := filter; e != nil; e = e.Parent {
		envelope = append(envelope, e.Space)
	}
	top := compile(s.Root, filter, envelope)
	top.selectsAll = top.selectsAll && len(filter.Children) > 0 // RFC 6241 section 6.4.2
	if top.scans(false) > MaxSubtreeScans {
		return nil, tree.Errorf(tree.TooBig, nil,
			"the filter tries more than %d elements on every entry of a list; name entries by all their keys", MaxSubtreeScans)
	}
	return &Subtree{top}, nil
}

// compile returns the selector for the filter element e, which stands for s. envelope has the
// namespaces of the request around the filter.
func compile(s *schema.Node, e *xmldoc.Element, envelope []string) *selector {
	sel := &selector{schema: s, selectsAll: true}
	for _, child := range e.Children {
		var candidates []*schema.Node
		if len(child.Attrs) == 0 { // no data has attributes to match
			candidates = named(s, child, envelope)
		}
		if len(child.Children) == 0 && child.TrimmedText() != "" {
			match := compileMatch(candidates, child)
			sel.matches = append(sel.matches, match)
			sel.children = append(sel.children, match...)
			continue
		}
		sel.selectsAll = false
		for _, c := range candidates {
			sel.children = append(sel.children, compile(c, child, envelope))
		}
	}
	return sel
}

// named returns the data nodes and notifications below s that e can stand for. An element in a
// namespace of the envelope most likely inherited it, and so matches by its name alone.
func named(s *schema.Node, e *xmldoc.Element, envelope []string) (found []*schema.Node) {
	inherited := slices.Contains(envelope, e.Space)
	for _, c := range s.Children {
		if c.Kind != schema.Operation && (e.Is(c.Module.Namespace, c.Name) || inherited && e.Name == c.Name) {
			found = append(found, c)
		}
	}
	return found
}

func compileMatch(candidates []*schema.Node, e *xmldoc.Element) contentMatch {
	var match contentMatch
	for _, s := range candidates {
		if s.Type == nil {
			continue
		}
		if v, err := s.Type.Parse(e.TrimmedText(), codec.XMLSyntax(s.Module.Schema, e)); err == nil {
			match = append(match, &selector{schema: s, selectsAll: true, value: &v.Text})
		}
	}
	return match
}

// scans counts the selectors that are tried on every entry of some list.
func (s *selector) scans(inScan bool) int {
	count := 0
	inScan = inScan || s.schema.Kind == schema.List && !isComplete(s.query())
	if inScan {
		count++
	}
	for _, c := range s.children {
		count += c.scans(inScan)
	}
	return count
}

// query returns the keys that s requires of a list entry.
func (s *selector) query() tree.Keys {
	keys := make(tree.Keys, len(s.schema.Keys))
	for _, match := range s.matches {
		if len(match) == 1 && match[0].schema.IsKey() {
			keys[match[0].schema.Index] = *match[0].value
		}
	}
	return keys
}

func isComplete(query tree.Keys) bool { return len(query) > 0 && !slices.Contains(query, "") }

// Apply returns what f selects from root, with each selected node cut to the
// given depth, 0 for no limit.
func (f *Subtree) Apply(root *tree.Node, depth int) *tree.Node {
	if selected := selectFrom(root, []*selector{f.top}, depth); selected != nil {
		return selected
	}
	return root.Bare()
}

// selectFrom returns the union of what the selectors take from one node or entry.
func selectFrom(n *tree.Node, selectors []*selector, depth int) *tree.Node {
	var inner []*selector
	for _, s := range selectors {
		if !s.admits(n) {
			continue
		}
		if s.selectsAll {
			return Depth(n, depth)
		}
		inner = append(inner, s.children...)
	}
	if len(inner) == 0 {
		return nil
	}
	return Within(n, func(c *tree.Node) *tree.Node {
		var own []*selector
		for _, s := range inner {
			if s.schema == c.Schema {
				own = append(own, s)
			}
		}
		if c.IsList() && len(own) > 0 {
			return selectEntries(c, own, depth)
		}
		return selectFrom(c, own, depth)
	})
}

// admits reports whether n satisfies the content matches of s.
func (s *selector) admits(n *tree.Node) bool {
	if s.value != nil {
		return n.Text() == *s.value
	}
	for _, match := range s.matches {
		holds := slices.ContainsFunc(match, func(leaf *selector) bool {
			c := n.Child(leaf.schema)
			return c.Text() == *leaf.value || c.Entry(*leaf.value) != nil
		})
		if !holds {
			return false
		}
	}
	return true
}

// selectEntries returns what the selectors take from a list. Where they give keys, it reads only
// the entries that have them.
func selectEntries(list *tree.Node, selectors []*selector, depth int) *tree.Node {
	var (
		open    []*selector // those that do not name one entry
		queries []tree.Keys
		byKeys  = map[string][]*selector{}
	)
	for _, s := range selectors {
		query := s.query()
		if !isComplete(query) {
			open = append(open, s)
			continue
		}
		if byKeys[query.ID()] == nil {
			queries = append(queries, query)
		}
		byKeys[query.ID()] = append(byKeys[query.ID()], s)
	}
	switch {
	case len(selectors) == 1 && len(open) == 1 && len(open[0].matches) == 0 && open[0].selectsAll && open[0].value == nil:
		return Depth(list, depth) // the whole list is selected, so a lazy one need not be read here
	case len(selectors) == 1:
		list = list.Narrowed(selectors[0].query())
	case len(open) == 0 && !list.Schema.OrderedByUser:
		list = list.Narrowed(queries...)
	}
	if list == nil {
		return nil
	}
	return Within(list, func(e *tree.Node) *tree.Node {
		if len(byKeys) == 0 {
			return selectFrom(e, open, depth)
		}
		return selectFrom(e, slices.Concat(open, byKeys[e.Keys().ID()]), depth)
	})
}
