package xpath

import (
	"regexp"
	"regexp/syntax"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// These give the work of compiling a pattern in steps. For states and bounds, a step stands for
// about a byte of memory, so that [MaxWork] bounds the memory too.
const (
	stepsPerByte  = 1000 // of its text, at the worst
	stepsPerState = 64
	stepsPerBound = 8 // of a range in a character class, which each state may copy
)

// pattern is the second argument of re-match(), compiled.
type pattern struct {
	regexp *regexp.Regexp
	states int // a match may try each of them on every character
}

// compilePattern returns nil if it fails. The error never quotes the text, which
// may come from secret data.
func (b *budget) compilePattern(text string) *pattern {
	if !b.within(len(text), MaxPattern, "the pattern of re-match() is longer than %d bytes") || !b.spend(stepsPerByte*(len(text)+1)) {
		return nil
	}
	translated, err := schema.TranslatePattern(text)
	parsed, parseErr := syntax.Parse(translated, syntax.Perl)
	if err != nil || parseErr != nil {
		b.fail(tree.InvalidValue, "the pattern of re-match() is not a regular expression of XML Schema")
		return nil
	}
	states, bounds := measure(parsed)
	b.work += int(min(states*stepsPerState+bounds*stepsPerBound, MaxWork+1))
	if !b.within(b.work, MaxWork, "the patterns of re-match() take more than %d steps; use smaller counts of repetition") {
		return nil
	}
	return &pattern{regexp.MustCompile(translated), int(states)} // it has been parsed
}

// measure returns the size of re once its repetitions are written out, which
// makes a thousand states of the seven bytes \w{999}.
func measure(re *syntax.Regexp) (states, bounds int64) {
	states = 1
	if re.Op == syntax.OpLiteral {
		states = int64(len(re.Rune))
	} else {
		bounds = int64(len(re.Rune))
	}
	for _, sub := range re.Sub {
		subStates, subBounds := measure(sub)
		states, bounds = states+subStates, bounds+subBounds
	}
	times := int64(max(1, re.Min, re.Max))
	return states * times, bounds * times
}

func (e *evaluation) reMatch(t *term, c context) bool {
	subject, p := e.text(t.args[0], c), t.pattern
	if p == nil {
		p = e.budget.compilePattern(e.text(t.args[1], c))
	}
	return p != nil && e.budget.spend(p.states*(1+len(subject)/bytesPerStep)) && p.regexp.MatchString(subject)
}
