package schema

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/openconfig/goyang/pkg/yang"
)

// keywords are those of RFC 7950 section 14, without the ones for submodules.
const keywords = " action anydata anyxml argument augment base bit case choice config contact container" +
	" default description deviate deviation enum error-app-tag error-message extension feature" +
	" fraction-digits grouping identity if-feature import input key leaf leaf-list length list mandatory" +
	" max-elements min-elements modifier module must namespace notification ordered-by organization output" +
	" path pattern position prefix presence range reference refine require-instance revision revision-date" +
	" rpc status type typedef unique units uses value when yang-version yin-element "

// statement is a parsed YANG statement that knows its lexical scope.
type statement struct {
	keyword string
	arg     string
	subs    statements
	parent  *statement
	module  *Module // in which it is written
	parsed  *yang.Statement
}

type statements []*statement

// parseModule parses the text of one module. Only the syntax is goyang's: its
// own resolution leaves out refine, if-feature and much else.
func parseModule(text string) (*statement, error) {
	parsed, err := yang.Parse(text, "line")
	if err != nil {
		return nil, err
	}
	if len(parsed) != 1 || parsed[0].Keyword != "module" {
		return nil, errors.New("expected exactly one module statement")
	}
	return newStatement(parsed[0], nil, &Module{Name: parsed[0].Argument, Text: text})
}

// newStatement converts one of goyang's statements, with all below it, and checks the keywords.
func newStatement(parsed *yang.Statement, parent *statement, m *Module) (*statement, error) {
	s := &statement{keyword: parsed.Keyword, arg: parsed.Argument, parent: parent, module: m, parsed: parsed}
	if !s.isExtension() && !strings.Contains(keywords, " "+s.keyword+" ") {
		return nil, s.errorf("unknown or unsupported statement")
	}
	for _, p := range parsed.SubStatements() {
		sub, err := newStatement(p, s, m)
		if err != nil {
			return nil, err
		}
		s.subs = append(s.subs, sub)
	}
	return s, nil
}

func (s *statement) isExtension() bool { return strings.Contains(s.keyword, ":") }

func (s *statement) errorf(format string, args ...any) error {
	where := strings.Replace(s.parsed.Location(), ":", " ", 1)
	return fmt.Errorf("module %s, %s: %s %q: %w", s.module.Name, where, s.keyword, s.arg, fmt.Errorf(format, args...))
}

// resolve splits a name that is written in s into its module, which is nil for
// an unknown prefix, and its local part.
func (s *statement) resolve(name string) (*Module, string) {
	if prefix, local, ok := strings.Cut(name, ":"); ok {
		return s.module.Prefixes[prefix], local
	}
	return s.module, name
}

// expr returns the argument of s as an expression about a node of module m.
func (s *statement) expr(m *Module) Expr {
	return Expr{Text: s.arg, Source: s.module, Default: m}
}

func (l statements) first(keyword string) *statement {
	for _, s := range l {
		if s.keyword == keyword {
			return s
		}
	}
	return nil
}

func (l statements) named(keyword, arg string) *statement {
	for _, s := range l {
		if s.keyword == keyword && s.arg == arg {
			return s
		}
	}
	return nil
}

// arg returns the argument of the first statement with the keyword, or "".
func (l statements) arg(keyword string) string {
	if s := l.first(keyword); s != nil {
		return s.arg
	}
	return ""
}

func (l statements) all(keyword string) statements {
	var found statements
	for _, s := range l {
		if s.keyword == keyword {
			found = append(found, s)
		}
	}
	return found
}

func (l statements) without(keyword string) statements {
	return slices.DeleteFunc(slices.Clone(l), func(s *statement) bool { return s.keyword == keyword })
}
