package xpath

import (
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// parser is a recursive-descent parser for the grammar of XPath 1.0.
type parser struct {
	scanner
	names
	nesting  int
	searches map[nodeTest]search // a cache for search
	patterns budget              // limits the work of compiling all the literal patterns
}

func parse(source string, n names) (*Expr, error) {
	if len(source) > MaxLength {
		return nil, tree.Errorf(tree.TooBig, nil, "the XPath expression is longer than %d bytes", MaxLength)
	}
	p := &parser{scanner: scanner{source: source, rest: source}, names: n}
	t := p.expression()
	if p.peek() != "" {
		p.fail(tree.InvalidValue, "expected an operator or the end")
	}
	if p.err != nil {
		return nil, p.err
	}
	return &Expr{term: t, names: n}, nil
}

func (p *parser) expression() *term {
	p.nesting++
	if p.nesting > MaxNesting {
		p.fail(tree.TooBig, "brackets are nested more than %d deep", MaxNesting)
	}
	t := p.binary(0)
	p.nesting--
	return t
}

// precedence lists the binary operators from the loosest to the tightest.
var precedence = []struct {
	result    kind
	operators []string
}{
	{boolean, []string{"or"}},
	{boolean, []string{"and"}},
	{boolean, []string{"=", "!="}},
	{boolean, []string{"<=", "<", ">=", ">"}},
	{number, []string{"+", "-"}},
	{number, []string{"*", "div", "mod"}},
}

func (p *parser) binary(level int) *term {
	if level == len(precedence) {
		return p.unary()
	}
	t := p.binary(level + 1)
	for {
		i := slices.IndexFunc(precedence[level].operators, p.accept)
		if i < 0 {
			return t
		}
		t = newTerm(precedence[level].operators[i], precedence[level].result, t, p.binary(level+1))
	}
}

func (p *parser) unary() *term {
	signs := 0
	for p.accept("-") {
		signs++
	}
	t := p.union()
	for range signs {
		t = newTerm(opNegate, number, t)
	}
	return t
}

func (p *parser) union() *term {
	branches := []*term{p.path()}
	for p.accept("|") {
		branches = append(branches, p.path())
	}
	if len(branches) == 1 {
		return branches[0]
	}
	for _, b := range branches {
		p.requireNodes(b, "each side of |")
	}
	return newTerm("|", nodeSet, branches...)
}

func (p *parser) requireNodes(t *term, role string) {
	if t.kind != nodeSet {
		p.fail(tree.InvalidValue, "%s must be a node-set, not a %s", role, t.kind)
	}
}

// primary returns nil if a location path comes next.
func (p *parser) primary() *term {
	switch name := p.nameBefore("("); {
	case p.accept("("):
		t := p.expression()
		p.expect(")")
		return t
	case p.atLiteral():
		content := p.literal()
		return &term{op: opLiteral, kind: text, text: content, size: 1 + len(content)/bytesPerStep}
	case numberLength(p.rest) > 0:
		return &term{op: opLiteral, kind: number, number: parseNumber(p.take(numberLength(p.rest))), size: 1}
	case p.accept("$"):
		p.fail(tree.InvalidValue, "no variables are defined")
	case name != "" && !isNodeType(name):
		return p.call(name)
	}
	return nil
}

func (p *parser) call(name string) *term {
	f, known := functions[name]
	if !known {
		p.fail(tree.InvalidValue, "unknown function %.40q", name)
	}
	p.expect(name)
	p.expect("(")
	var args []*term
	for more := !p.accept(")"); more; {
		args = append(args, p.expression())
		more = p.accept(",")
		if !more {
			p.expect(")")
		}
	}
	if len(args) == 0 && f.minArgs == 0 && f.maxArgs == 1 {
		args = append(args, newStart(opContext, needsNode))
	}
	if len(args) < f.minArgs || len(args) > f.maxArgs {
		p.fail(tree.InvalidValue, "%s() cannot take %d arguments", name, len(args))
	} else if f.takesNodes {
		p.requireNodes(args[0], "the first argument of "+name+"()")
	}
	t := newTerm(name, f.result, args...)
	t.needs |= f.needs
	if name == "current" {
		t.shape = single
	}
	if name == "re-match" && p.err == nil {
		p.precompile(t, args[1])
	}
	return t
}

// precompile compiles the pattern of the re-match() call t now, if it is a literal.
func (p *parser) precompile(t, source *term) {
	if source.op != opLiteral || source.kind != text {
		t.needs |= needsUnbounded
		return
	}
	t.pattern = p.patterns.compilePattern(source.text)
	if t.pattern == nil {
		refusal := tree.ErrorsOf(p.patterns.err)[0]
		p.fail(refusal.Tag, "%s", refusal.Message)
		return
	}
	t.size += t.pattern.states
}

func (p *parser) predicates() []*term {
	var predicates []*term
	for p.accept("[") {
		predicates = append(predicates, p.expression())
		p.expect("]")
	}
	return predicates
}

// names says what the prefixes of an expression stand for.
type names struct {
	schema *schema.Schema
	module func(prefix string) *schema.Module
	prefix func(*schema.Module) string

	// The modules of nodes and identities that have no prefix; nil for any.
	nodeModule, identityModule *schema.Module
	// inherits gives a node with no prefix that of the one before (RFC 7951 section 6.11).
	inherits bool
}
