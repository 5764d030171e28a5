package xmldoc

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// Limits on one document.
const (
	MaxDepth      = 64
	MaxElements   = 1_000_000
	MaxAttributes = 128 // on one element
)

// Error says why a document cannot be read.
type Error struct {
	Line    int
	Message string
	TooBig  bool // a limit was passed, and the document may be well-formed
	// Root is the root element, if its start tag was read.
	Root *Element
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Message) }

// Parse reads a document in any encoding that [ToUTF8] knows and returns its
// root element. Its errors are of type *[Error].
func Parse(data []byte) (*Element, error) {
	text, err := ToUTF8(data)
	if err != nil {
		return nil, err
	}
	top, err := parse(text, false)
	if err != nil {
		return nil, err
	}
	return top.Children[0], nil
}

// ParseFragment reads UTF-8 text that may have several top-level elements, and
// returns a nameless element that holds them.
func ParseFragment(text []byte) (*Element, error) { return parse(text, true) }

// parser builds elements from the raw tokens of encoding/xml, and resolves the namespaces itself.
type parser struct {
	in       *xml.Decoder
	top      *Element
	open     []openElement
	scope    map[string][]string // each prefix's namespaces, innermost last
	elements int
	fragment bool
	// strayLine is where a tag first came in the midst of text. That may be an
	// unescaped "<" in a password, so errors from then on quote no name.
	strayLine int
}

type openElement struct {
	element *Element
	tag     xml.Name
	text    []byte
}

func parse(text []byte, fragment bool) (*Element, error) {
	p := parser{
		in:       xml.NewDecoder(bytes.NewReader(text)),
		top:      &Element{Line: 1},
		scope:    map[string][]string{"xml": {XMLNamespace}, "": {""}},
		fragment: fragment,
	}
	p.open = []openElement{{element: p.top}}
	// The text is already UTF-8, whatever it declares.
	p.in.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for {
		line, _ := p.in.InputPos()
		token, err := p.in.RawToken()
		if errors.Is(err, io.EOF) {
			return p.finish()
		}
		if err != nil {
			return nil, p.syntaxError(err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			err = p.start(t, line)
		case xml.EndElement:
			err = p.end(t)
		case xml.CharData:
			err = p.characters(t)
		case xml.Directive:
			err = p.errorf("a DOCTYPE or other declaration is not allowed")
		}
		if err != nil {
			return nil, err
		}
	}
}

func (p *parser) start(t xml.StartElement, line int) error {
	parent := p.open[len(p.open)-1].element
	p.elements++
	if p.strayLine == 0 && !isSpace(p.open[len(p.open)-1].text) {
		p.strayLine = line
	}
	switch {
	case len(p.open) > MaxDepth:
		return p.tooBig("elements nest deeper than %d levels", MaxDepth)
	case p.elements > MaxElements:
		return p.tooBig("the document has more than %d elements", MaxElements)
	case len(t.Attr) > MaxAttributes:
		return p.tooBig("an element has more than %d attributes", MaxAttributes)
	case parent == p.top && len(parent.Children) > 0 && !p.fragment:
		return p.errorf("<%s> follows the root element", t.Name.Local)
	}
	e := &Element{Name: t.Name.Local, Parent: parent, Line: line}
	if err := p.attributes(e, t.Attr); err != nil {
		return err
	}
	var err error
	e.Space, err = p.resolve(t.Name.Space)
	if err != nil {
		return err
	}
	parent.Children = append(parent.Children, e)
	p.open = append(p.open, openElement{element: e, tag: t.Name})
	return nil
}

func (p *parser) attributes(e *Element, attrs []xml.Attr) error {
	for i, a := range attrs {
		for _, earlier := range attrs[:i] {
			if earlier.Name == a.Name {
				return p.errorf("<%s> has the attribute %s twice", e.Name, a.Name.Local)
			}
		}
		switch {
		case a.Name.Space == "xmlns":
			e.Bindings = append(e.Bindings, Binding{a.Name.Local, a.Value})
		case a.Name == xml.Name{Local: "xmlns"}:
			e.Bindings = append(e.Bindings, Binding{"", a.Value})
		default:
			e.Attrs = append(e.Attrs, Attr{Prefix: a.Name.Space, Name: a.Name.Local, Value: a.Value})
		}
	}
	for _, b := range e.Bindings {
		p.scope[b.Prefix] = append(p.scope[b.Prefix], b.Space)
	}
	for i, a := range e.Attrs {
		if a.Prefix == "" {
			continue
		}
		var err error
		e.Attrs[i].Space, err = p.resolve(a.Prefix)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(e.Attrs[:i], func(b Attr) bool { return b.Name == a.Name && b.Space == e.Attrs[i].Space }) {
			return p.errorf("<%s> has the attribute %s twice, with two prefixes for one namespace", e.Name, a.Name)
		}
	}
	return nil
}

func (p *parser) resolve(prefix string) (string, error) {
	spaces := p.scope[prefix]
	if len(spaces) == 0 {
		return "", p.errorf("the namespace prefix %q is not declared", prefix)
	}
	return spaces[len(spaces)-1], nil
}

func (p *parser) end(t xml.EndElement) error {
	e := p.open[len(p.open)-1]
	if e.element == p.top {
		return p.errorf("</%s> closes nothing", t.Name.Local)
	}
	if e.tag != t.Name && !isSpace(e.text) { // either name may be part of a password
		return p.errorf(`the end tag does not match the start tag of line %d; in text, write "<" as "&lt;"`, e.element.Line)
	}
	if e.tag != t.Name {
		return p.errorf("<%s> of line %d is closed by </%s>", e.element.Name, e.element.Line, t.Name.Local)
	}
	if len(e.element.Children) == 0 || !isSpace(e.text) {
		e.element.Text = string(e.text)
	}
	for _, b := range e.element.Bindings {
		p.scope[b.Prefix] = p.scope[b.Prefix][:len(p.scope[b.Prefix])-1]
	}
	p.open = p.open[:len(p.open)-1]
	return nil
}

func (p *parser) characters(text []byte) error {
	e := &p.open[len(p.open)-1]
	switch {
	case isSpace(text) && (e.element == p.top || len(e.element.Children) > 0):
	case e.element == p.top:
		return p.errorf("there is text outside any element")
	default:
		e.text = append(e.text, text...)
	}
	return nil
}

func isSpace(text []byte) bool { return len(bytes.TrimLeft(text, whiteSpace)) == 0 }

func (p *parser) finish() (*Element, error) {
	if e := p.open[len(p.open)-1]; e.element != p.top {
		return nil, p.errorf("<%s> of line %d is never closed", e.element.Name, e.element.Line)
	}
	if len(p.top.Children) == 0 {
		return nil, p.errorf("there is no XML element")
	}
	return p.top, nil
}

func (p *parser) syntaxError(err error) error {
	message := strings.TrimPrefix(err.Error(), "xml: ")
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		message = syntax.Msg
	}
	// The library quotes what follows the "&" or "<", which may be half a password.
	switch {
	case strings.HasPrefix(message, "invalid character entity"):
		message = `"&" starts no known entity; write it as "&amp;"`
	case strings.HasPrefix(message, "invalid XML name"), strings.HasPrefix(message, "invalid characters between"):
		message = `"<" starts no valid tag; in text, write it as "&lt;"`
	}
	return p.errorf("%s", message)
}

func (p *parser) errorf(format string, args ...any) *Error {
	err := &Error{Message: fmt.Sprintf(format, args...)}
	err.Line, _ = p.in.InputPos()
	if p.strayLine > 0 {
		err.Line, err.Message = p.strayLine, `a tag stands in the midst of text; there, write "<" as "&lt;"`
	}
	if len(p.top.Children) > 0 {
		err.Root = p.top.Children[0]
	}
	return err
}

func (p *parser) tooBig(format string, limit int) error {
	err := p.errorf("")
	err.Message, err.TooBig = fmt.Sprintf(format, limit), true
	return err
}
