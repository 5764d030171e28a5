package xpath

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"msdpd/internal/model/tree"
)

const whiteSpace = " \t\r\n"

// scanner reads the tokens of an expression. After the first error it finds
// only the end, which unwinds the parser.
type scanner struct {
	source string
	rest   string
	err    error
}

func (s *scanner) fail(tag tree.Tag, format string, args ...any) {
	if s.err == nil {
		column := utf8.RuneCountInString(s.source[:len(s.source)-len(s.rest)]) + 1
		s.err = tree.Errorf(tag, nil, "XPath expression, at character %d: %s", column, fmt.Sprintf(format, args...))
	}
	s.rest = ""
}

// peek skips white space and returns what follows.
func (s *scanner) peek() string {
	s.rest = strings.TrimLeft(s.rest, whiteSpace)
	return s.rest
}

// accept skips token if it comes next.
func (s *scanner) accept(token string) bool {
	rest, found := strings.CutPrefix(s.peek(), token)
	if !found || nameLength(token) > 0 && nameLength(s.rest) != len(token) {
		return false
	}
	s.rest = rest
	return true
}

func (s *scanner) expect(token string) {
	if !s.accept(token) {
		s.fail(tree.InvalidValue, "expected %q", token)
	}
}

func (s *scanner) take(length int) string {
	token := s.rest[:length]
	s.rest = s.rest[length:]
	return token
}

// nameBefore returns the name that comes next if token follows it, else "".
func (s *scanner) nameBefore(token string) string {
	length := nameLength(s.peek())
	if !strings.HasPrefix(strings.TrimLeft(s.rest[length:], whiteSpace), token) {
		return ""
	}
	return s.rest[:length]
}

func (s *scanner) atLiteral() bool { return s.peek() != "" && (s.rest[0] == '\'' || s.rest[0] == '"') }

func (s *scanner) literal() string {
	content, rest, closed := strings.Cut(s.rest[1:], s.rest[:1])
	s.rest = rest
	if !closed {
		s.fail(tree.InvalidValue, "a string has no closing quote")
	}
	return content
}

// nameLength counts the bytes of the NCName that starts s.
func nameLength(s string) int {
	for i, r := range s {
		starts := r == '_' || unicode.IsLetter(r)
		if !starts && (i == 0 || r != '-' && r != '.' && !unicode.IsDigit(r) && !unicode.IsMark(r)) {
			return i
		}
	}
	return len(s)
}

// numberLength counts the bytes of the Number that starts s.
func numberLength(s string) int {
	const digits = "0123456789"
	rest := strings.TrimLeft(strings.TrimPrefix(strings.TrimLeft(s, digits), "."), digits)
	if length := len(s) - len(rest); s[:length] != "." {
		return length
	}
	return 0
}
