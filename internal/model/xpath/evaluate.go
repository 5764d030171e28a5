package xpath

import (
	"math"
	"strconv"
	"strings"

	"msdpd/internal/model/schema"
)

// evaluation is one run of an expression. Once it has failed, its results mean
// nothing and every loop ends at once.
type evaluation struct {
	names     *names
	budget    *budget
	view      View
	current   *Node         // the result of current()
	positions map[*Node]int // a cache of the list positions of entries that were found by key
}

// context is the part of XPath's context that predicates change.
type context struct {
	node           *Node
	position, size int
}

func startingAt(n *Node) context { return context{node: n, position: 1, size: 1} }

func (e *evaluation) boolean(t *term, c context) bool {
	if !e.budget.spend(1) {
		return false
	}
	switch t.kind {
	case nodeSet:
		return first(e.nodes(t, c)) != nil
	case number:
		n := e.number(t, c)
		return n != 0 && !math.IsNaN(n)
	case text:
		return e.text(t, c) != ""
	case boolean:
	}
	switch t.op {
	case "or":
		return e.boolean(t.args[0], c) || e.boolean(t.args[1], c)
	case "and":
		return e.boolean(t.args[0], c) && e.boolean(t.args[1], c)
	case "=", "!=", "<", "<=", ">", ">=":
		return e.compare(t.op, t.args[0], t.args[1], c)
	}
	return e.booleanFunction(t, c)
}

func (e *evaluation) number(t *term, c context) float64 {
	if !e.budget.spend(1) {
		return 0
	}
	switch {
	case t.kind == boolean:
		return fromBoolean(e.boolean(t, c))
	case t.kind != number:
		return parseNumber(e.text(t, c))
	}
	switch t.op {
	case opLiteral:
		return t.number
	case opNegate:
		return -e.number(t.args[0], c)
	case "+":
		return e.number(t.args[0], c) + e.number(t.args[1], c)
	case "-":
		return e.number(t.args[0], c) - e.number(t.args[1], c)
	case "*":
		return e.number(t.args[0], c) * e.number(t.args[1], c)
	case "div":
		return e.number(t.args[0], c) / e.number(t.args[1], c)
	case "mod":
		return math.Mod(e.number(t.args[0], c), e.number(t.args[1], c))
	}
	return e.numberFunction(t, c)
}

func (e *evaluation) text(t *term, c context) string {
	switch {
	case !e.budget.spend(1):
		return ""
	case t.kind == nodeSet:
		return e.stringValue(first(e.nodes(t, c)))
	case t.kind == boolean:
		return strconv.FormatBool(e.boolean(t, c))
	case t.kind == number:
		return e.budget.charge(formatNumber(e.number(t, c)))
	case t.op == opLiteral:
		return e.budget.charge(t.text)
	}
	return e.budget.charge(e.textFunction(t, c))
}

// stringValue returns the text of a leaf, or that of all the leaves inside n.
func (e *evaluation) stringValue(n *Node) string {
	switch {
	case n == nil:
		return ""
	case n.isIdentity(): // RFC 7950 section 9.10.3
		module, name, _ := strings.Cut(n.Data.Text(), ":")
		return e.qualify(e.names.schema.Module(module), name)
	case n.Data.Schema.Type != nil:
		return e.budget.charge(n.Data.Text())
	}
	var all strings.Builder
	e.descendants(n, everyDescendant, func(c *Node) bool {
		if c.isText {
			all.WriteString(e.stringValue(c))
		}
		return e.budget.fits(all.Len())
	})
	return all.String()
}

func (e *evaluation) qualify(m *schema.Module, name string) string {
	if m == nil {
		return name
	}
	return e.names.prefix(m) + ":" + name
}

func fromBoolean(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// parseNumber reads XPath's numbers, which have no exponent and no plus sign.
func parseNumber(s string) float64 {
	s = strings.Trim(s, whiteSpace)
	if digits := strings.TrimPrefix(s, "-"); digits == "" || numberLength(digits) != len(digits) {
		return math.NaN()
	}
	n, _ := strconv.ParseFloat(s, 64) // out of range, it is the infinity that XPath wants
	return n
}

func formatNumber(n float64) string {
	switch {
	case math.IsInf(n, 1):
		return "Infinity"
	case math.IsInf(n, -1):
		return "-Infinity"
	case n == 0:
		return "0" // of either sign
	}
	return strconv.FormatFloat(n, 'f', -1, 64)
}
