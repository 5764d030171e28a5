// Package xmldoc reads XML into a small tree of elements that keeps what YANG needs and
// encoding/xml drops: the prefixes in scope and line numbers. [Parse] reads a document within fixed
// limits, and [AppendText] and [AppendAttr] escape text for those who write XML.
package xmldoc

import (
	"strings"
	"unicode/utf8"
)

// XMLNamespace is the namespace of the predeclared prefix "xml".
const XMLNamespace = "http://www.w3.org/XML/1998/namespace"

// Element is an XML element.
type Element struct {
	Space    string // the namespace, "" for none
	Name     string
	Attrs    []Attr    // without namespace declarations
	Bindings []Binding // the namespaces declared on this element
	Text     string    // all character data directly inside; "" if it only indents children
	Children []*Element
	Parent   *Element
	Line     int
}

// Attr is an attribute.
type Attr struct{ Space, Prefix, Name, Value string }

// Binding is a namespace declaration. The default namespace has the prefix "".
type Binding struct{ Prefix, Space string }

// Namespace returns the namespace that prefix stands for at e.
func (e *Element) Namespace(prefix string) (space string, declared bool) {
	for ; e != nil; e = e.Parent {
		for _, b := range e.Bindings {
			if b.Prefix == prefix {
				return b.Space, true
			}
		}
	}
	return "", false
}

// Declares reports whether prefix stands for a namespace at e.
func (e *Element) Declares(prefix string) bool {
	_, declared := e.Namespace(prefix)
	return declared || prefix == "xml"
}

// Is reports whether e has the name, in the namespace or in none.
func (e *Element) Is(space, name string) bool {
	return e.Name == name && (e.Space == space || e.Space == "")
}

// Child returns the first child with the local name, or nil. e may be nil.
func (e *Element) Child(name string) *Element {
	if e != nil {
		for _, c := range e.Children {
			if c.Name == name {
				return c
			}
		}
	}
	return nil
}

// Attr returns the attribute with the name, in the namespace or in none.
func (e *Element) Attr(space, name string) (value string, present bool) {
	for _, a := range e.Attrs {
		if a.Name == name && (a.Space == space || a.Space == "") {
			return a.Value, true
		}
	}
	return "", false
}

// TrimmedText returns the text without surrounding white space.
func (e *Element) TrimmedText() string { return strings.Trim(e.Text, whiteSpace) }

const whiteSpace = " \t\r\n"

// AppendText appends s as character data. What XML cannot hold becomes U+FFFD.
func AppendText(b []byte, s string) []byte { return appendEscaped(b, s, false) }

// AppendAttr appends ` name="value"`.
func AppendAttr(b []byte, name, value string) []byte {
	b = append(append(append(b, ' '), name...), `="`...)
	return append(appendEscaped(b, value, true), '"')
}

func appendEscaped(b []byte, s string, inAttr bool) []byte {
	if isPlain(s) {
		return append(b, s...)
	}
	for _, r := range s {
		switch {
		case r == '<':
			b = append(b, "&lt;"...)
		case r == '>':
			b = append(b, "&gt;"...)
		case r == '&':
			b = append(b, "&amp;"...)
		case r == '\r':
			b = append(b, "&#13;"...)
		case r == '"' && inAttr:
			b = append(b, "&quot;"...)
		case r == '\n' && inAttr:
			b = append(b, "&#10;"...)
		case r == '\t' && inAttr:
			b = append(b, "&#9;"...)
		case r < ' ' && r != '\n' && r != '\t', r == 0xFFFE, r == 0xFFFF:
			b = utf8.AppendRune(b, utf8.RuneError)
		default:
			b = utf8.AppendRune(b, r)
		}
	}
	return b
}

func isPlain(s string) bool {
	for i := range len(s) {
		if !plain[s[i]] {
			return false
		}
	}
	return true
}

// plain marks the bytes that never need escaping.
var plain = func() (table [256]bool) {
	for c := ' '; c < utf8.RuneSelf; c++ {
		table[c] = c != '<' && c != '>' && c != '&' && c != '"'
	}
	return table
}()
