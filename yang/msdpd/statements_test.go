package msdpdyang_test

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	goyang "github.com/openconfig/goyang/pkg/yang"
)

// statement is a YANG statement without the prose in it.
type statement struct {
	keyword string
	arg     string
	subs    []*statement
}

// canonical returns a module's statements, one to a line after those that
// enclose it. Two texts give the same lines if they differ only in prose, in
// layout, or in spellings that RFC 7950 makes equal. It does not use the
// project's compiler, so it also covers what that drops or never looks at:
// units, status, and the typedefs and groupings that nothing uses.
func canonical(t *testing.T, text string) []string {
	t.Helper()
	module := parse(t, text)
	module.normalize(module.first("prefix").arg + ":")
	return module.lines("")
}

func parse(t *testing.T, text string) *statement {
	t.Helper()
	parsed, err := goyang.Parse(text, "line")
	if err != nil {
		t.Fatal(err)
	}
	return withoutProse(parsed[0])
}

func withoutProse(parsed *goyang.Statement) *statement {
	s := &statement{keyword: parsed.Keyword, arg: parsed.Argument}
	if s.keyword == "presence" {
		s.arg = "" // it is a description (RFC 7950 section 7.5.5)
	}
	for _, p := range parsed.SubStatements() {
		sub := withoutProse(p)
		isProse := sub.is("description", "reference", "contact", "organization")
		refinesOnlyProse := sub.is("refine") && len(sub.subs) == 0
		if !isProse && !refinesOnlyProse {
			s.subs = append(s.subs, sub)
		}
	}
	return s
}

func (s *statement) is(keywords ...string) bool { return slices.Contains(keywords, s.keyword) }

func (s *statement) first(keyword string) *statement {
	for _, sub := range s.subs {
		if sub.is(keyword) {
			return sub
		}
	}
	return nil
}

func (s *statement) isDataNode() bool {
	return s.is("container", "list", "leaf", "leaf-list", "anydata", "anyxml", "choice")
}

func (s *statement) normalize(ownPrefix string) {
	switch s.keyword {
	case "type", "base", "uses":
		s.arg = strings.TrimPrefix(s.arg, ownPrefix)
	case "must", "when", "path", "range", "length":
		s.arg = withoutLayout(s.arg)
	case "key", "unique", "if-feature":
		s.arg = strings.Join(strings.Fields(s.arg), " ")
	case "choice":
		s.spellOutCases()
	}
	if s.is("type") && s.arg == "enumeration" {
		s.spellOutValues()
	}
	for _, sub := range s.subs {
		sub.normalize(ownPrefix)
	}
	slices.SortStableFunc(s.subs, func(a, b *statement) int { return strings.Compare(s.rank(a), s.rank(b)) })
}

// layout matches a quoted literal, or a run of white space outside one.
var layout = regexp.MustCompile(`"[^"]*"|'[^']*'|\s+`)

func withoutLayout(expression string) string {
	return layout.ReplaceAllStringFunc(expression, strings.TrimSpace)
}

// spellOutCases undoes the shorthand of RFC 7950 section 7.9.2.
func (s *statement) spellOutCases() {
	for i, sub := range s.subs {
		if sub.isDataNode() {
			s.subs[i] = &statement{keyword: "case", arg: sub.arg, subs: []*statement{sub}}
		}
	}
}

// spellOutValues numbers the enums that have no value (RFC 7950 section 9.6.4.2).
func (s *statement) spellOutValues() {
	next := 0
	for _, enum := range s.subs {
		if enum.first("value") == nil {
			enum.subs = append(enum.subs, &statement{keyword: "value", arg: strconv.Itoa(next)})
		}
		value, _ := strconv.Atoi(enum.first("value").arg) // a bad value still shows as its text
		next = max(next, value+1)
	}
}

// rank is the key by which sub is sorted within s. Statements whose order has a
// meaning share a rank, and so keep that order.
func (s *statement) rank(sub *statement) string {
	switch {
	case sub.isDataNode(), sub.is("case", "uses"):
		return "~nodes"
	case sub.is("enum", "bit", "type", "default"):
		return sub.keyword
	default:
		return sub.keyword + " " + sub.arg
	}
}

func (s *statement) lines(enclosing string) []string {
	line := enclosing + s.keyword + " " + strconv.Quote(s.arg)
	lines := []string{line}
	for _, sub := range s.subs {
		lines = append(lines, sub.lines(line+" > ")...)
	}
	return lines
}
