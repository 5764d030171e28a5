package xpath

import "msdpd/internal/model/schema"

// kind is the type of a value. With no variables, it is known before evaluation.
type kind uint8

const (
	nodeSet kind = iota
	boolean
	number
	text
)

func (k kind) String() string { return [...]string{"node-set", "boolean", "number", "string"}[k] }

// The operations that are not spelt as an operator or a function's name.
const (
	opLiteral = "literal"
	opNegate  = "negate"
	opRoot    = "root"
	opContext = "context"
	opPath    = "path"   // steps from args[0]
	opFilter  = "filter" // predicates on args[0]
)

// term is a node of a parsed expression.
type term struct {
	op   string
	kind kind
	args []*term

	text       string   // of a string literal
	number     float64  // of a number literal
	pattern    *pattern // of re-match, if it is a literal
	steps      []*step
	predicates []*term

	shape shape // of a node-set
	needs needs
	size  int // a measure of the work to evaluate the term on one small entry
}

// needs says what a term looks at.
type needs uint8

const (
	needsNode      needs = 1 << iota // the context node
	needsPosition                    // the context position
	needsSize                        // the context size
	needsCurrent                     // the initial context node
	needsUnbounded                   // more than the context node's children, so the work is not bounded by their size

	needsContext = needsNode | needsPosition | needsSize
)

// shape says how the nodes of a set can be related.
type shape uint8

const (
	nested shape = iota // in any way
	flat                // none is inside another
	single              // there is at most one
)

func newTerm(op string, k kind, args ...*term) *term {
	t := &term{op: op, kind: k, args: args, size: 1}
	for _, a := range args {
		t.needs |= a.needs
		t.size += a.size
	}
	return t
}

func newStart(op string, n needs) *term {
	return &term{op: op, kind: nodeSet, shape: single, needs: n, size: 1}
}

// include accounts for predicates, each of which has a context of its own.
func (t *term) include(predicates []*term) {
	for _, p := range predicates {
		t.needs |= p.needs &^ needsContext
		t.size += p.size
	}
}

// isPositional reports whether the predicate t depends on the order of nodes.
func (t *term) isPositional() bool {
	return t.kind == number || t.needs&(needsPosition|needsSize) != 0
}

type axis uint8

const (
	child axis = iota
	self
	parent
	descendant
	descendantOrSelf
	ancestor
	ancestorOrSelf
	followingSibling
	precedingSibling
	following
	preceding
	noNodes // YANG data has neither attribute nor namespace nodes
)

var axes = map[string]axis{
	"child": child, "self": self, "parent": parent,
	"descendant": descendant, "descendant-or-self": descendantOrSelf,
	"ancestor": ancestor, "ancestor-or-self": ancestorOrSelf,
	"following-sibling": followingSibling, "preceding-sibling": precedingSibling,
	"following": following, "preceding": preceding,
	"attribute": noNodes, "namespace": noNodes,
}

func (a axis) descends() bool { return a == descendant || a == descendantOrSelf }

// step is one step of a location path.
type step struct {
	axis       axis
	test       nodeTest
	predicates []*term

	// within holds the schema nodes with a descendant that can pass the test.
	// If it is nil, any may have one.
	within    map[*schema.Node]bool
	needsSort bool // the step can give nodes twice, or out of document order
}

func (s *step) looksInside(n *schema.Node) bool { return s.within == nil || s.within[n] }

// nodeTest says which nodes a step keeps. The zero value is node().
type nodeTest struct {
	noText   bool
	onlyText bool
	module   *schema.Module // nil for any
	name     string         // "" for any
}

var anyNode nodeTest

// admits reports whether the instances of s pass the test.
func (t nodeTest) admits(s *schema.Node) bool {
	if s.Kind == schema.Root {
		return t == anyNode
	}
	s = element(s)
	return !t.onlyText && (t.name == "" || t.name == s.Name) && (t.module == nil || t.module == s.Module)
}

func (t nodeTest) passes(n *Node) bool {
	if n.isText {
		return !t.noText
	}
	return t.admits(n.Data.Schema)
}
