package xpath

import (
	"slices"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

func (p *parser) path() *term {
	start := p.primary()
	switch {
	case start != nil:
		start = p.filter(start)
	case strings.HasPrefix(p.peek(), "/"):
		start = newStart(opRoot, needsUnbounded)
		if !strings.HasPrefix(p.rest, "//") && !startsStep(p.rest[1:]) {
			p.expect("/")
			return start
		}
	default:
		t := newPath(newStart(opContext, needsNode))
		p.add(t, p.step())
		return p.steps(t)
	}
	if !strings.HasPrefix(p.peek(), "/") {
		return start
	}
	p.requireNodes(start, "what a path starts from")
	return p.steps(newPath(start))
}

func startsStep(s string) bool {
	s = strings.TrimLeft(s, whiteSpace)
	return nameLength(s) > 0 || strings.IndexAny(s, ".@*") == 0
}

func newPath(start *term) *term {
	t := newTerm(opPath, nodeSet, start)
	t.shape = start.shape
	return t
}

func (p *parser) filter(primary *term) *term {
	predicates := p.predicates()
	if predicates == nil {
		return primary
	}
	p.requireNodes(primary, "what a predicate filters")
	t := newTerm(opFilter, nodeSet, primary)
	t.shape = primary.shape
	t.predicates = predicates
	t.include(predicates)
	return t
}

func (p *parser) steps(t *term) *term {
	for {
		deep := p.accept("//")
		if !deep && !p.accept("/") {
			return t
		}
		s := p.step()
		if deep && s.axis == child && !slices.ContainsFunc(s.predicates, (*term).isPositional) {
			s.axis = descendant // the same nodes, in document order
		} else if deep {
			p.add(t, &step{axis: descendantOrSelf})
		}
		p.add(t, s)
	}
}

// add appends a step to the path t. It works out the shape of the result, and whether the step's
// nodes must be sorted into document order.
func (p *parser) add(t *term, s *step) {
	found := nested
	if s.axis.descends() && s.test.noText {
		search := p.search(s.test)
		s.within = search.within
		found = search.shape
	}
	switch {
	case s.axis == self, s.axis == noNodes, s.axis == parent && t.shape == single:
	case s.axis == child && t.shape != nested, s.axis == followingSibling && t.shape == single:
		t.shape = flat
	case s.axis.descends():
		s.needsSort = t.shape == nested
		t.shape = found
	default:
		s.needsSort = true
		t.shape = nested
	}
	if s.axis != child && s.axis != self {
		t.needs |= needsUnbounded
	}
	t.steps = append(t.steps, s)
	t.size++
	t.include(s.predicates)
}

// search says where in the schema the nodes that pass a test can be, so that a descendant step can
// skip the other subtrees.
type search struct {
	within map[*schema.Node]bool // the ancestors of those nodes
	shape  shape
}

func (p *parser) search(test nodeTest) search {
	if known, ok := p.searches[test]; ok {
		return known
	}
	found := search{within: map[*schema.Node]bool{}, shape: flat}
	for n := range p.schema.Root.Descendants() {
		if !test.admits(n) {
			continue
		}
		for n = n.Parent; n != nil && !found.within[n]; n = n.Parent {
			found.within[n] = true
			if test.admits(n) {
				found.shape = nested
			}
		}
	}
	if p.searches == nil {
		p.searches = map[nodeTest]search{}
	}
	p.searches[test] = found
	return found
}

func (p *parser) step() *step {
	s := &step{}
	switch name := p.nameBefore("::"); {
	case p.accept(".."):
		return &step{axis: parent}
	case p.accept("."):
		return &step{axis: self}
	case p.accept("@"):
		s.axis = noNodes
	case name != "":
		var known bool
		s.axis, known = axes[name]
		if !known {
			p.fail(tree.InvalidValue, "unknown axis %.40q", name)
		}
		p.expect(name)
		p.expect("::")
	}
	if name := p.nameBefore("("); isNodeType(name) {
		s.test = p.typeTest(name)
	} else {
		s.test = p.nameTest()
	}
	s.predicates = p.predicates()
	return s
}

func isNodeType(name string) bool {
	return name == "node" || name == "text" || name == "comment" || name == "processing-instruction"
}

func (p *parser) typeTest(name string) nodeTest {
	p.expect(name)
	p.expect("(")
	if name == "processing-instruction" && p.atLiteral() {
		p.literal()
	}
	p.expect(")")
	return nodeTest{onlyText: name != "node", noText: name != "node" && name != "text"}
}

func (p *parser) nameTest() nodeTest {
	if p.accept("*") {
		return nodeTest{noText: true}
	}
	test := nodeTest{noText: true, module: p.nodeModule, name: p.nodeName()}
	if !strings.HasPrefix(p.rest, ":") {
		return test
	}
	test.module = p.module(test.name)
	if test.module == nil {
		p.fail(tree.InvalidValue, "the prefix %.40q stands for no known module", test.name)
	}
	if p.inherits {
		p.nodeModule = test.module
	}
	p.expect(":")
	test.name = ""
	if !p.accept("*") {
		test.name = p.nodeName()
	}
	return test
}

func (p *parser) nodeName() string {
	name := p.take(nameLength(p.rest))
	if name == "" {
		p.fail(tree.InvalidValue, "expected the name of a node")
	}
	return name
}
