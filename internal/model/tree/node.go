// Package tree holds YANG data as immutable trees that share structure.
//
// A tree is made of [Node]s. [Apply] changes one by an [Edit] and returns a new tree, and [Diff]
// lists the changes between two. A [Path] names a node, and an [Error] is what a client is told. A
// list may be lazy ([NewLazyList]), so that a million entries can stream through filters and
// encoders without ever being held at once.
package tree

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/xmldoc"
)

// Node is a root, container, leaf or anydata node, one entry of a list or
// leaf-list, or such a list as a whole. Nodes never change once built. The nil
// Node stands for absent data, and can be read like an empty one.
type Node struct {
	Schema *schema.Node
	Value  schema.Value // of a leaf or leaf-list entry

	nodes []*Node // children in schema order, or the entries of a list
	extra *extra

	isList    bool
	isDefault bool
	origin    Origin
	inserts   uint8 // counts the times that an insert has moved this entry, for [Diff]
}

// extra holds the fields that few nodes need, which keeps a Node small.
type extra struct {
	source  Source
	content Content
	index   *index
}

// Content is what an anydata node holds. One field is set.
type Content struct {
	Tree *Node           // to encode: a root's children, or any other node itself
	XML  *xmldoc.Element // as decoded: the anydata element
	JSON []byte          // as decoded: the member's value
}

// Origin says where a configuration node in the operational datastore comes
// from (RFC 8342 section 5.3.4).
type Origin uint8

// The origins. At the top of a tree, Inherited means Intended.
const (
	Inherited Origin = iota
	Intended
	Default
	System
	Learned
)

// String returns the name of the origin's identity.
func (o Origin) String() string {
	return [...]string{"", "intended", "default", "system", "learned"}[o]
}

// New returns a root, container, list entry, input, output or notification with
// the children that are not nil, and keeps their slice. A container without
// presence exists only through its children, so with none it is nil.
func New(s *schema.Node, children ...*Node) *Node {
	children = slices.DeleteFunc(children, isNil)
	if len(children) == 0 && s.IsImplicit() {
		return nil
	}
	if !slices.IsSortedFunc(children, bySchemaOrder) {
		slices.SortFunc(children, bySchemaOrder)
	}
	return &Node{Schema: s, nodes: children}
}

func isNil(n *Node) bool           { return n == nil }
func bySchemaOrder(a, b *Node) int { return a.Schema.Index - b.Schema.Index }

// NewLeaf returns a leaf or a leaf-list entry.
func NewLeaf(s *schema.Node, v schema.Value) *Node { return &Node{Schema: s, Value: v} }

// Leaf is [NewLeaf] for text that the program made and knows to be canonical.
func Leaf(s *schema.Node, text string) *Node {
	if s.Type.Base != schema.Union {
		return NewLeaf(s, schema.Value{Text: text, Type: s.Type})
	}
	v, err := s.Type.Parse(text, schema.Syntax{})
	if err != nil {
		v = schema.Value{Text: text, Type: s.Type.Members[0]}
	}
	return NewLeaf(s, v)
}

// NewAnyData returns an anydata node.
func NewAnyData(s *schema.Node, c Content) *Node {
	return &Node{Schema: s, extra: &extra{content: c}}
}

// Content returns what an anydata node holds.
func (n *Node) Content() Content {
	if n == nil || n.extra == nil {
		return Content{}
	}
	return n.extra.content
}

// Children returns the children in schema order, each list as one node. The
// caller must not change the slice. A list has [Node.Entries] instead.
func (n *Node) Children() []*Node {
	if n == nil || n.isList {
		return nil
	}
	return n.nodes
}

// Child returns the child with the schema s.
func (n *Node) Child(s *schema.Node) *Node {
	for _, c := range n.Children() {
		if c.Schema == s {
			return c
		}
	}
	return nil
}

// Get returns the descendant at a path such as "timer/holdtime-interval" that
// passes through no list. A step may be "module:name". It returns nil if n or the
// descendant is absent. In a test it panics if the schema has no such path, so that a
// misspelt one is not taken for absent data.
func (n *Node) Get(path string) *Node {
	if testing.Testing() && n != nil {
		n.Schema.MustFind(path)
	}
	return n.Lookup(path)
}

// Lookup is [Node.Get] for a path that the schema may lack, as in code that serves
// several operations whose inputs differ.
func (n *Node) Lookup(path string) *Node {
	for step := range strings.SplitSeq(path, "/") {
		module, name, qualified := strings.Cut(step, ":")
		if !qualified {
			name = step
		}
		children := n.Children()
		i := slices.IndexFunc(children, func(c *Node) bool {
			return c.Schema.Name == name && (!qualified || c.Schema.Module.Name == module)
		})
		if i < 0 {
			return nil
		}
		n = children[i]
	}
	return n
}

// Text returns a leaf's value, or "" if the leaf is absent.
func (n *Node) Text() string {
	if n == nil {
		return ""
	}
	return n.Value.Text
}

// Uint returns the value of an unsigned leaf, or 0 if n is nil or holds a word such as "unbounded".
func (n *Node) Uint() uint64 {
	value, _ := strconv.ParseUint(n.Text(), 10, 64)
	return value
}

// IsDefault reports whether the schema supplied n, and no client set it.
func (n *Node) IsDefault() bool { return n != nil && n.isDefault }

// AsDefault returns n marked as supplied by the schema.
func (n *Node) AsDefault() *Node {
	n = n.WithOrigin(Default)
	if n != nil {
		n.isDefault = true
	}
	return n
}

// Origin returns the origin of n, given that of its parent.
func (n *Node) Origin(parent Origin) Origin {
	if n.origin != Inherited {
		return n.origin
	}
	return max(parent, Intended)
}

// WithOrigin returns n with the origin o, which its descendants inherit.
func (n *Node) WithOrigin(o Origin) *Node {
	if n == nil {
		return nil
	}
	marked := *n
	marked.origin = o
	return &marked
}

// With returns n with the children added, in place of any of the same schema.
func (n *Node) With(children ...*Node) *Node {
	all := slices.Clone(n.nodes)
	for _, c := range children {
		if c == nil {
			continue
		}
		if i, found := slices.BinarySearchFunc(all, c, bySchemaOrder); found {
			all[i] = c
		} else {
			all = slices.Insert(all, i, c)
		}
	}
	return n.withNodes(all)
}

// Bare returns n with no children but its keys. Unlike [Node.Map], it keeps an
// empty container.
func (n *Node) Bare() *Node {
	keys := len(n.Schema.Keys)
	if n.isList || len(n.nodes) <= keys {
		return n
	}
	return n.withNodes(n.nodes[:keys])
}

func (n *Node) withNodes(nodes []*Node) *Node {
	changed := *n
	changed.nodes = nodes
	return changed.indexed()
}

// Map returns n with each child, or each entry of a list, replaced by f of it,
// or dropped where that is nil. A list, or a container without presence, that
// loses everything is nil, and so is an entry that loses a key. For a lazy list,
// f runs whenever the result is read.
func (n *Node) Map(f func(*Node) *Node) *Node {
	if n == nil {
		return nil
	}
	if n.IsLazy() {
		return n.mapLazily(f)
	}
	var mapped []*Node // nil until something differs
	for i, c := range n.nodes {
		m := f(c)
		if m != c && mapped == nil {
			mapped = append(make([]*Node, 0, len(n.nodes)), n.nodes[:i]...)
		}
		switch {
		case m == nil && c.Schema.IsKey():
			return nil
		case m != nil && mapped != nil:
			mapped = append(mapped, m)
		}
	}
	switch {
	case mapped == nil:
		return n
	case len(mapped) == 0 && (n.isList || n.Schema.IsImplicit()):
		return nil
	}
	return n.withNodes(mapped)
}
