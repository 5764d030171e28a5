package schema

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

const whiteSpace = " \t\r\n"

// ValueError says why a text is not a value of a type. It never quotes the text, which may be a
// secret. It is the only kind of error that [Type.Parse] returns.
type ValueError struct {
	Message string // the restriction's error-message, if it has one
	AppTag  string // the restriction's error-app-tag, if it has one

	wanted string // what was expected, unless the module has its own message
}

func (e *ValueError) Error() string { return e.Message }

func expected(format string, args ...any) *ValueError {
	wanted := fmt.Sprintf(format, args...)
	return &ValueError{Message: "expected " + wanted, wanted: wanted}
}

// withModuleError gives e the error-app-tag and error-message that the module sets for the broken
// restriction, if it sets any.
func (e *ValueError) withModuleError(r Restriction) *ValueError {
	e.AppTag = r.ErrorAppTag
	if r.ErrorMessage != "" {
		e.Message, e.wanted = r.ErrorMessage, ""
	}
	return e
}

// Parse checks text against t and returns its canonical value. White space
// around the text is dropped, unless it is part of a valid string.
func (t *Type) Parse(text string, syn Syntax) (Value, error) {
	v, err := t.parse(text, syn)
	if err == nil {
		return v, nil
	}
	if trimmed := strings.Trim(text, whiteSpace); trimmed != text {
		if v, retryErr := t.parse(trimmed, syn); retryErr == nil {
			return v, nil
		}
	}
	return Value{}, err
}

func (t *Type) parse(text string, syn Syntax) (Value, *ValueError) {
	if t.Base != String && t.Base != Union {
		text = strings.Trim(text, whiteSpace)
	}
	var err *ValueError
	switch t.Base {
	case Union:
		return t.parseUnion(text, syn)
	case String:
		text, err = t.parseString(text, syn)
	case Boolean:
		if text != "true" && text != "false" {
			err = expected("true or false")
		}
	case Empty:
		if text != "" {
			err = expected("no value")
		}
	case Enumeration:
		if t.enumIndex(text) < 0 {
			err = expected("%s", oneOf(text, t.enumNames()))
		}
	case Bits:
		text, err = t.parseBits(text)
	case Binary:
		text, err = t.parseBinary(text)
	case IdentityRef:
		text, err = t.parseIdentity(text, syn)
	case InstanceIdentifier:
		text, err = t.parseInstanceIdentifier(text, syn)
	default:
		text, err = t.parseNumber(text)
	}
	return Value{Text: text, Type: t}, err
}

// parseUnion returns the value of the first member that accepts text. If none does, the error
// is the first that the module words itself, or else a list of what each member expects.
func (t *Type) parseUnion(text string, syn Syntax) (Value, *ValueError) {
	var wanted []string
	var explained *ValueError
	for _, member := range t.Members {
		if syn.Accepts != nil && !syn.Accepts(member.Base) {
			continue
		}
		switch v, err := member.parse(text, syn); {
		case err == nil:
			return v, nil
		case err.wanted == "" || err.AppTag != "":
			explained = cmp.Or(explained, err)
		case !slices.Contains(wanted, err.wanted):
			wanted = append(wanted, err.wanted)
		}
	}
	if explained != nil {
		return Value{}, explained
	}
	if wanted == nil {
		for _, member := range t.Members {
			wanted = append(wanted, "a value of type "+member.Name)
		}
	}
	return Value{}, expected("%s", strings.Join(wanted, " or "))
}

func (t *Type) parseString(text string, syn Syntax) (string, *ValueError) {
	if !utf8.ValidString(text) || strings.ContainsFunc(text, forbidden) {
		return "", expected("UTF-8 text without control characters or noncharacters")
	}
	if err := t.checkLength(utf8.RuneCountInString(text), "characters"); err != nil {
		return "", err
	}
	if err := t.checkPatterns(text); err != nil {
		return "", err
	}
	if t.XPath {
		return t.parseXPath(text, syn)
	}
	if t.canonical == nil {
		return text, nil
	}
	text, ok := t.canonical(text)
	if !ok {
		return "", expected("a valid %s", t.Name)
	}
	return text, nil
}

// forbidden reports whether r may not be in a string (RFC 7950 section 9.4).
func forbidden(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r >= 0xFDD0 && r <= 0xFDEF || r&0xFFFE == 0xFFFE
}

func (t *Type) enumIndex(name string) int {
	return slices.IndexFunc(t.Enums, func(e Enum) bool { return e.Name == name })
}

func (t *Type) enumNames() []string {
	names := make([]string, len(t.Enums))
	for i, e := range t.Enums {
		names[i] = e.Name
	}
	return names
}

// parseBits orders the bits by position (RFC 7950 section 9.7.2).
func (t *Type) parseBits(text string) (string, *ValueError) {
	set := make([]string, len(t.Enums))
	for name := range strings.FieldsSeq(text) {
		i := t.enumIndex(name)
		if i < 0 || set[i] != "" {
			return "", expected("distinct bits, each %s", oneOf(name, t.enumNames()))
		}
		set[i] = name
	}
	return strings.Join(slices.DeleteFunc(set, func(name string) bool { return name == "" }), " "), nil
}

func (t *Type) parseBinary(text string) (string, *ValueError) {
	data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		return "", expected("base64")
	}
	return base64.StdEncoding.EncodeToString(data), t.checkLength(len(data), "bytes")
}
