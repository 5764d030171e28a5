package xpath

import (
	"math"
	"strings"
	"unicode/utf8"

	"msdpd/internal/model/schema"
)

// signature describes a function. One whose only argument is optional takes the
// context node in its place.
type signature struct {
	result           kind
	minArgs, maxArgs int
	takesNodes       bool // as its first argument
	needs            needs
}

var functions = map[string]signature{
	// XPath 1.0 section 4.
	"last":             {result: number, needs: needsSize},
	"position":         {result: number, needs: needsPosition},
	"count":            {result: number, minArgs: 1, maxArgs: 1, takesNodes: true},
	"id":               {result: nodeSet, minArgs: 1, maxArgs: 1},
	"local-name":       {result: text, maxArgs: 1, takesNodes: true},
	"namespace-uri":    {result: text, maxArgs: 1, takesNodes: true},
	"name":             {result: text, maxArgs: 1, takesNodes: true},
	"string":           {result: text, maxArgs: 1},
	"concat":           {result: text, minArgs: 2, maxArgs: math.MaxInt},
	"starts-with":      {result: boolean, minArgs: 2, maxArgs: 2},
	"contains":         {result: boolean, minArgs: 2, maxArgs: 2},
	"substring-before": {result: text, minArgs: 2, maxArgs: 2},
	"substring-after":  {result: text, minArgs: 2, maxArgs: 2},
	"substring":        {result: text, minArgs: 2, maxArgs: 3},
	"string-length":    {result: number, maxArgs: 1},
	"normalize-space":  {result: text, maxArgs: 1},
	"translate":        {result: text, minArgs: 3, maxArgs: 3},
	"boolean":          {result: boolean, minArgs: 1, maxArgs: 1},
	"not":              {result: boolean, minArgs: 1, maxArgs: 1},
	"true":             {result: boolean},
	"false":            {result: boolean},
	"lang":             {result: boolean, minArgs: 1, maxArgs: 1},
	"number":           {result: number, maxArgs: 1},
	"sum":              {result: number, minArgs: 1, maxArgs: 1, takesNodes: true},
	"floor":            {result: number, minArgs: 1, maxArgs: 1},
	"ceiling":          {result: number, minArgs: 1, maxArgs: 1},
	"round":            {result: number, minArgs: 1, maxArgs: 1},

	// RFC 7950 section 10.
	"current":              {result: nodeSet, needs: needsCurrent | needsUnbounded},
	"re-match":             {result: boolean, minArgs: 2, maxArgs: 2},
	"deref":                {result: nodeSet, minArgs: 1, maxArgs: 1, takesNodes: true, needs: needsUnbounded},
	"derived-from":         {result: boolean, minArgs: 2, maxArgs: 2, takesNodes: true},
	"derived-from-or-self": {result: boolean, minArgs: 2, maxArgs: 2, takesNodes: true},
	"enum-value":           {result: number, minArgs: 1, maxArgs: 1, takesNodes: true},
	"bit-is-set":           {result: boolean, minArgs: 2, maxArgs: 2, takesNodes: true},
}

func (e *evaluation) booleanFunction(t *term, c context) bool {
	switch t.op {
	case "boolean":
		return e.boolean(t.args[0], c)
	case "not":
		return !e.boolean(t.args[0], c)
	case "starts-with":
		return strings.HasPrefix(e.text(t.args[0], c), e.text(t.args[1], c))
	case "contains":
		return strings.Contains(e.text(t.args[0], c), e.text(t.args[1], c))
	case "re-match":
		return e.reMatch(t, c)
	case "derived-from", "derived-from-or-self":
		return e.derivedFrom(e.nodes(t.args[0], c), e.text(t.args[1], c), t.op == "derived-from-or-self")
	case "bit-is-set":
		return bitIsSet(first(e.nodes(t.args[0], c)), e.text(t.args[1], c))
	}
	return t.op == "true" // lang() is false: YANG data has no xml:lang
}

func (e *evaluation) numberFunction(t *term, c context) float64 {
	switch t.op {
	case "last":
		return float64(c.size)
	case "position":
		return float64(c.position)
	case "count":
		return float64(count(e.nodes(t.args[0], c)))
	case "string-length":
		return float64(utf8.RuneCountInString(e.text(t.args[0], c)))
	case "sum":
		sum := 0.0
		for n := range e.nodes(t.args[0], c) {
			sum += parseNumber(e.stringValue(n))
		}
		return sum
	case "floor":
		return math.Floor(e.number(t.args[0], c))
	case "ceiling":
		return math.Ceil(e.number(t.args[0], c))
	case "round":
		return round(e.number(t.args[0], c))
	case "enum-value":
		return enumValue(first(e.nodes(t.args[0], c)))
	}
	return e.number(t.args[0], c)
}

// round takes halves upwards, and keeps the sign of a zero.
func round(n float64) float64 {
	rounded := math.Floor(n)
	if n-rounded >= 0.5 {
		rounded++
	}
	return math.Copysign(rounded, n)
}

func (e *evaluation) textFunction(t *term, c context) string {
	if t.op == "name" || t.op == "local-name" || t.op == "namespace-uri" {
		return e.nameOf(first(e.nodes(t.args[0], c)), t.op)
	}
	s := e.text(t.args[0], c)
	switch t.op {
	case "concat":
		parts := []string{s}
		for _, arg := range t.args[1:] {
			parts = append(parts, e.text(arg, c))
		}
		return strings.Join(parts, "")
	case "substring-before":
		return s[:max(0, strings.Index(s, e.text(t.args[1], c)))]
	case "substring-after":
		_, after, _ := strings.Cut(s, e.text(t.args[1], c))
		return after
	case "substring":
		start, end := round(e.number(t.args[1], c)), math.Inf(1)
		if len(t.args) > 2 {
			end = start + round(e.number(t.args[2], c))
		}
		return substring(s, start, end)
	case "normalize-space":
		return strings.Join(strings.FieldsFunc(s, func(r rune) bool { return strings.ContainsRune(whiteSpace, r) }), " ")
	case "translate":
		return translate(s, e.text(t.args[1], c), e.text(t.args[2], c))
	}
	return s
}

func (e *evaluation) nameOf(n *Node, function string) string {
	if n == nil || n.isText || n.Data.Schema.Kind == schema.Root {
		return ""
	}
	s := element(n.Data.Schema)
	switch function {
	case "local-name":
		return s.Name
	case "namespace-uri":
		return s.Module.Namespace
	}
	return e.qualify(s.Module, s.Name)
}

// substring keeps the characters from start to before end, counted from 1.
func substring(s string, start, end float64) string {
	var kept strings.Builder
	position := 0.0
	for _, r := range s {
		position++
		if position >= start && position < end {
			kept.WriteRune(r)
		}
	}
	return kept.String()
}

func translate(s, from, to string) string {
	const drop = -1
	replacements, table := []rune(to), map[rune]rune{}
	for i, r := range []rune(from) {
		if _, repeated := table[r]; repeated {
			continue
		}
		table[r] = drop
		if i < len(replacements) {
			table[r] = replacements[i]
		}
	}
	return strings.Map(func(r rune) rune {
		if replacement, listed := table[r]; listed {
			return replacement
		}
		return r
	}, s)
}
