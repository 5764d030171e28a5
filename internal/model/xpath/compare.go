package xpath

import (
	"math"
	"slices"
)

// mirrored gives the operator that means the same with its operands swapped.
var mirrored = map[string]string{"=": "=", "!=": "!=", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

// compare follows XPath 1.0 section 3.4.
func (e *evaluation) compare(op string, a, b *term, c context) bool {
	if a.kind != nodeSet && b.kind == nodeSet {
		op, a, b = mirrored[op], b, a
	}
	equality := op == "=" || op == "!="
	switch {
	case (a.kind == boolean || b.kind == boolean) && (equality || a.kind == nodeSet):
		return compareNumbers(op, fromBoolean(e.boolean(a, c)), fromBoolean(e.boolean(b, c)))
	case b.kind == nodeSet && equality:
		return e.equalSets(op == "=", e.nodes(a, c), e.nodes(b, c))
	case a.kind == nodeSet && b.kind == text && equality:
		want := e.text(b, c)
		return some(e.nodes(a, c), func(n *Node) bool { return e.hasValue(n, want) == (op == "=") })
	case a.kind == nodeSet:
		bound := e.bound(op, b, c)
		return some(e.nodes(a, c), func(n *Node) bool { return compareNumbers(op, parseNumber(e.stringValue(n)), bound) })
	case a.kind == text && b.kind == text && equality:
		return (e.text(a, c) == e.text(b, c)) == (op == "=")
	}
	return compareNumbers(op, e.number(a, c), e.number(b, c))
}

func compareNumbers(op string, a, b float64) bool {
	switch op {
	case "=":
		return a == b
	case "!=":
		return a != b
	case "<":
		return a < b
	case "<=":
		return a <= b
	case ">":
		return a > b
	}
	return a >= b
}

// bound returns the number in t that is most likely to satisfy op as its right operand: the largest
// for "<", for example. Comparing with it is as good as comparing with every node of t.
func (e *evaluation) bound(op string, t *term, c context) float64 {
	if t.kind != nodeSet {
		return e.number(t, c)
	}
	best := math.NaN()
	for n := range e.nodes(t, c) {
		if v := parseNumber(e.stringValue(n)); math.IsNaN(best) || compareNumbers(op, best, v) {
			best = v
		}
	}
	return best
}

// equalSets reports whether some node of a and some node of b are equal, or
// whether some two differ.
func (e *evaluation) equalSets(equal bool, a, b sequence) bool {
	var values []string
	b(func(n *Node) bool {
		values = append(values, e.stringValue(n))
		return e.budget.hold()
	})
	defer e.budget.release(len(values))
	slices.Sort(values)
	values = slices.Compact(values)
	return len(values) > 0 && some(a, func(n *Node) bool {
		_, found := slices.BinarySearch(values, e.stringValue(n))
		return found == equal || !equal && len(values) > 1
	})
}

// hasValue compares an identityref as an identity, whatever its prefix.
func (e *evaluation) hasValue(n *Node, want string) bool {
	if id := e.identity(n); id != nil {
		return e.isNamed(id, want)
	}
	return e.stringValue(n) == want
}
