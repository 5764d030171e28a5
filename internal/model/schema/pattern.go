package schema

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"
	"unicode/utf8"
)

// Pattern is a pattern restriction.
type Pattern struct {
	Restriction
	Text   string // an XSD regular expression
	Invert bool

	typedef string // the typedef that holds the pattern, if any; errors name it instead
	regexp  *regexp.Regexp
}

func (c *compiler) addPattern(t *Type, typeStatement, s *statement) {
	if t.Base != String {
		c.fail(s, "does not apply to %s", t.Base)
		return
	}
	if c.patterns[s.arg] == nil {
		re, err := compilePattern(s.arg)
		if err != nil {
			c.fail(s, "%w", err)
			return
		}
		c.patterns[s.arg] = re
	}
	p := Pattern{
		Restriction: restrictionOf(s), Text: s.arg, Invert: s.subs.arg("modifier") == "invert-match",
		regexp: c.patterns[s.arg],
	}
	if owner := typeStatement.parent; owner.keyword == "typedef" {
		p.typedef = owner.arg
	}
	t.Patterns = append(t.Patterns, p)
}

func (t *Type) checkPatterns(text string) *ValueError {
	for _, p := range t.Patterns {
		switch {
		case p.regexp.MatchString(text) != p.Invert:
		case p.typedef != "":
			return expected("a valid %s", t.Name).withModuleError(p.Restriction)
		case p.Invert:
			return expected("text that does not match %s", p.Text).withModuleError(p.Restriction)
		default:
			return expected("text that matches %s", p.Text).withModuleError(p.Restriction)
		}
	}
	return nil
}

func compilePattern(pattern string) (*regexp.Regexp, error) {
	translated, err := TranslatePattern(pattern)
	if err != nil {
		return nil, err
	}
	return regexp.Compile(translated)
}

// TranslatePattern turns a regular expression of XML Schema, which is anchored
// and has no special ^ or $, into one of Go, which runs in linear time.
func TranslatePattern(pattern string) (string, error) {
	var out strings.Builder
	for rest := pattern; rest != ""; {
		var piece string
		var err error
		switch rest[0] {
		case '[':
			piece, rest, err = translateClass(rest[1:])
		case '\\':
			piece, rest, err = translateEscape(rest[1:])
			piece = "[" + piece + "]"
		case '.':
			piece, rest = `[^\n\r]`, rest[1:]
		case '^', '$':
			piece, rest = `\`+rest[:1], rest[1:]
		case '(':
			piece, rest = "(?:", rest[1:]
		default:
			piece, rest = rest[:1], rest[1:]
		}
		if err != nil {
			return "", err
		}
		out.WriteString(piece)
	}
	if _, err := syntax.Parse(out.String(), syntax.Perl); err != nil {
		return "", err // such as "a)(b", which the anchoring group would balance
	}
	return `^(?:` + out.String() + `)$`, nil
}

// translateEscape translates what follows a backslash into members of a class.
func translateEscape(text string) (members, rest string, err error) {
	const nameStart, nameChar = `\p{L}_:`, `\p{L}\p{Nd}\p{M}_:.\-\x{B7}`
	r, size := utf8.DecodeRuneInString(text)
	rest = text[size:]
	switch r {
	case 'd':
		return `\p{Nd}`, rest, nil
	case 'D':
		return `\P{Nd}`, rest, nil
	case 'w':
		return `\p{L}\p{M}\p{N}\p{S}`, rest, nil
	case 'W':
		return `\p{P}\p{Z}\p{C}`, rest, nil
	case 'i':
		return nameStart, rest, nil
	case 'c':
		return nameChar, rest, nil
	case 'I':
		members, err = membersOf("[^" + nameStart + "]")
	case 'C':
		members, err = membersOf("[^" + nameChar + "]")
	case 'p', 'P':
		var category string
		category, rest, _ = strings.Cut(rest, "}")
		members = `\` + text[:1] + strings.Replace(category, "IsBasicLatin", "ASCII", 1) + "}"
	default:
		members = `\` + text[:size]
		if !strings.ContainsRune(`sSnrt\|.?*+(){}-[]^$/`, r) {
			err = fmt.Errorf("unknown escape %s", members)
		}
	}
	return members, rest, err
}

// translateClass translates what follows an opening bracket.
func translateClass(text string) (class, rest string, err error) {
	rest, negated := strings.CutPrefix(text, "^")
	var members string
	opening, complement := "[", "[^"
	if negated {
		opening, complement = complement, opening
	}
	for err == nil {
		var piece string
		switch {
		case rest == "" || rest[0] == '[' || rest[0] == ']' && members == "":
			err = errors.New("malformed character class")
		case rest[0] == ']':
			return opening + members + "]", rest[1:], nil
		case strings.HasPrefix(rest, "-[") && members != "":
			return subtractClass(complement+members+"]", rest[2:])
		case rest[0] == '^': // it could come first in the complement
			piece, rest = `\^`, rest[1:]
		case rest[0] == '\\':
			piece, rest, err = translateEscape(rest[1:])
		default:
			piece, rest = rest[:1], rest[1:]
		}
		members += piece
	}
	return "", "", err
}

// subtractClass translates the class subtraction A-[B], which Go lacks, as the class of all that is
// neither in the complement of A nor in B.
func subtractClass(complement, text string) (class, rest string, err error) {
	subtracted, rest, err := translateClass(text)
	if err != nil {
		return "", "", err
	}
	rest, closed := strings.CutPrefix(rest, "]")
	if !closed {
		return "", "", errors.New("a subtraction must end its character class")
	}
	excluded, err := membersOf(complement + "|" + subtracted)
	return "[^" + excluded + "]", rest, err
}

// membersOf spells out the characters that a union of classes matches.
func membersOf(classes string) (string, error) {
	// Two characters that no YANG string holds keep the result a class rather
	// than a literal.
	re, err := syntax.Parse(classes+`|[\x00\x01]`, syntax.Perl)
	if err != nil {
		return "", err
	}
	if re.Op == syntax.OpAnyChar {
		return `\s\S`, nil
	}
	if re.Op == syntax.OpAnyCharNotNL {
		return `\x00-\t\v-\x{10FFFF}`, nil
	}
	var members strings.Builder
	for i := 0; i < len(re.Rune); i += 2 {
		fmt.Fprintf(&members, `\x{%x}-\x{%x}`, re.Rune[i], re.Rune[i+1])
	}
	return members.String(), nil
}
