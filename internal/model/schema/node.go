package schema

import "iter"

// Kind says what a schema node is.
type Kind uint8

// The kinds of node. Choices and cases hold no data, so they are not nodes:
// see [Choice].
const (
	Root Kind = iota
	Container
	List
	Leaf
	LeafList
	AnyData   // anydata or anyxml
	Operation // an rpc under the root, an action elsewhere
	Input
	Output
	Notification
)

// Node is one node of the effective schema: groupings, augments, refinements,
// features and deviations are already applied.
type Node struct {
	Kind   Kind
	Name   string
	Module *Module // whose namespace the node is in; nil for the root
	Parent *Node

	// Children are in schema order, a list's keys first, with the members of
	// choices flattened in. An operation always has an Input and an Output.
	Children []*Node
	Index    int // of this node in Parent.Children

	Config        bool
	Mandatory     bool
	Presence      bool
	OrderedByUser bool
	MinElements   uint64
	MaxElements   uint64 // 0 means unbounded
	Keys          []*Node
	Unique        [][]*Node // each set holds descendant leaves

	Type     *Type
	Defaults []Value // from the node or its type; at most one for a leaf

	Musts []Must
	Whens []When // the node's own, and those of its uses, augment, case and choice

	Case    *Case     // the innermost case that holds the node, if any
	Choices []*Choice // the outermost choices among Children

	Extensions []Extension

	Guard              *Guard // see [Schema.MarkGuarded]
	Enables, EnabledBy *Node  // see [Schema.MarkEnabler]

	secret bool
}

// Extension names an extension statement used on a node.
type Extension struct{ Module, Name string }

// Choice is a set of alternatives among the children of one node.
type Choice struct {
	Name      string
	Mandatory bool
	Config    bool
	Whens     []When
	Cases     []*Case
	Default   *Case
	Case      *Case // the case that holds this choice, if it is nested
}

// Case is one alternative of a choice.
type Case struct {
	Name    string
	Choice  *Choice
	Nodes   []*Node   // direct members, without those of nested choices
	Choices []*Choice // nested choices
}

// Expr is an XPath expression with what is needed to resolve its names
// (RFC 7950 section 6.4.1).
type Expr struct {
	Text string
	// Source is the module in which the expression is written. Its prefixes apply.
	Source *Module
	// Default is the module of node names that have no prefix.
	Default *Module
}

// Must is a must statement.
type Must struct {
	Expr
	ErrorMessage string
	ErrorAppTag  string
}

// When is a when statement.
type When struct {
	Expr
	// OnParent makes the parent the context node, as for the when of an augment,
	// uses, choice or case (RFC 7950 section 7.21.5).
	OnParent bool
}

// Child returns the child with the given name, or nil. An empty module matches
// any, and prefers a child in the module of n.
func (n *Node) Child(module, name string) *Node {
	var found *Node
	for _, c := range n.Children {
		switch {
		case c.Name != name:
		case c.Module.Name == module, module == "" && c.Module == n.Module:
			return c
		case module == "" && found == nil:
			found = c
		}
	}
	return found
}

// IsKey reports whether n is a key of its list.
func (n *Node) IsKey() bool {
	return n.Parent != nil && n.Index < len(n.Parent.Keys)
}

// IsImplicit reports whether n is a container without presence, which exists
// only through its children.
func (n *Node) IsImplicit() bool { return n.Kind == Container && !n.Presence }

// IsData reports whether n can appear in a datastore, unlike an operation or a
// notification.
func (n *Node) IsData() bool {
	return n.Kind != Operation && n.Kind != Notification
}

// Excludes reports whether the siblings n and other are in different cases of
// one choice.
func (n *Node) Excludes(other *Node) bool {
	for a := n.Case; a != nil; a = a.Choice.Case {
		for b := other.Case; b != nil; b = b.Choice.Case {
			if a.Choice == b.Choice && a != b {
				return true
			}
		}
	}
	return false
}

// QualifiedName is the name of n as RFC 7951 section 4 writes it: with its
// module wherever that differs from the parent's.
func (n *Node) QualifiedName() string {
	if n.Module == nil || n.Parent != nil && n.Parent.Module == n.Module {
		return n.Name
	}
	return n.Module.Name + ":" + n.Name
}

// Descendants yields the nodes below n, parents first, in schema order.
func (n *Node) Descendants() iter.Seq[*Node] {
	return func(yield func(*Node) bool) { n.walk(yield) }
}

func (n *Node) walk(yield func(*Node) bool) bool {
	for _, c := range n.Children {
		if !yield(c) || !c.walk(yield) {
			return false
		}
	}
	return true
}
