package codec

import (
	"fmt"
	"io"
	"unicode/utf8"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// EncodeJSON streams n to w as one object, whose members are the children of a
// root or else n alone. A single list entry becomes an array of one.
func EncodeJSON(w io.Writer, n *tree.Node, opts Options) error {
	e := jsonEncoder{encoder: encoder{Options: opts, w: w}}
	e.document(n)
	e.newline()
	e.flush()
	return e.err
}

// jsonKind is the kind of JSON value that a type has (RFC 7951 section 6).
type jsonKind uint8

const (
	jsonString jsonKind = iota
	jsonNumber
	jsonBoolean
	jsonEmpty
)

func jsonKindOf(b schema.Base) jsonKind {
	switch b {
	case schema.Int8, schema.Int16, schema.Int32, schema.Uint8, schema.Uint16, schema.Uint32:
		return jsonNumber
	case schema.Boolean:
		return jsonBoolean
	case schema.Empty:
		return jsonEmpty
	default:
		return jsonString
	}
}

type jsonEncoder struct {
	encoder
	isEmpty bool // the innermost open object or array has no element yet
}

func (e *jsonEncoder) open(bracket byte) {
	e.buf = append(e.buf, bracket)
	e.depth++
	e.isEmpty = true
}

func (e *jsonEncoder) close(bracket byte) {
	e.depth--
	if !e.isEmpty {
		e.newline()
	}
	e.buf = append(e.buf, bracket)
	e.isEmpty = false
}

// next starts the next element of the open object or array.
func (e *jsonEncoder) next() {
	if !e.isEmpty {
		e.buf = append(e.buf, ',')
	}
	e.isEmpty = false
	e.newline()
}

// name starts a member. With the mark "@" it holds annotations (RFC 7952 section 5.2).
func (e *jsonEncoder) name(mark string, s *schema.Node, parent *schema.Module) {
	e.next()
	e.buf = append(append(e.buf, '"'), mark...)
	if s != nil {
		if s.Module != parent {
			e.buf = append(append(e.buf, s.Module.Name...), ':')
		}
		e.write(s.Name)
	}
	e.write(`":`)
	if e.Indent {
		e.write(" ")
	}
}

func (e *jsonEncoder) document(n *tree.Node) {
	if n != nil && !n.IsList() && (n.Schema.Kind == schema.List || n.Schema.Kind == schema.LeafList) {
		n = tree.NewList(n.Schema, n)
	}
	e.open('{')
	e.members(topLevel(n), nil, tree.Inherited)
	e.close('}')
}

func (e *jsonEncoder) members(nodes []*tree.Node, module *schema.Module, origin tree.Origin) {
	for _, n := range nodes {
		if n.IsList() {
			e.list(n, module, origin)
			continue
		}
		e.name("", n.Schema, module)
		e.value(n, origin)
		if n.Schema.Type == nil {
			continue
		}
		if annotations := e.annotations(n, origin); annotations != "" {
			e.name("@", n.Schema, module)
			e.write(annotations)
		}
	}
}

func (e *jsonEncoder) list(list *tree.Node, module *schema.Module, origin tree.Origin) {
	var (
		started, annotated bool
		annotations        []string // of leaf-list entries
	)
	for entry := range list.Entries() {
		if !started { // a lazy list may turn out empty
			e.name("", list.Schema, module)
			e.open('[')
			started = true
		}
		entry = e.entryOrigin(entry, list, origin)
		e.next()
		e.value(entry, origin)
		ok := e.flushIfFull()
		if !ok {
			return
		}
		if list.Schema.Kind == schema.LeafList {
			annotations = append(annotations, e.annotations(entry, origin))
			annotated = annotated || annotations[len(annotations)-1] != ""
		}
	}
	if started {
		e.close(']')
	}
	if annotated {
		e.name("@", list.Schema, module)
		e.open('[')
		for _, a := range annotations {
			e.next()
			if a == "" {
				a = "null"
			}
			e.write(a)
		}
		e.close(']')
	}
}

// annotations returns the metadata object of n, or "" if it needs none.
func (e *jsonEncoder) annotations(n *tree.Node, parentOrigin tree.Origin) string {
	members := ""
	if origin, annotate := e.annotatedOrigin(n, parentOrigin); annotate {
		members += `,"` + originAnnotation + `":"ietf-origin:` + origin.String() + `"`
	}
	if e.tagsDefault(n) {
		members += `,"` + defaultAnnotation + `":true`
	}
	if members == "" {
		return ""
	}
	return "{" + members[1:] + "}"
}

func (e *jsonEncoder) value(n *tree.Node, parentOrigin tree.Origin) {
	switch {
	case n.Schema.Type != nil:
		e.scalar(n.Value)
	case n.Content().JSON != nil:
		e.buf = append(e.buf, n.Content().JSON...)
	case n.Schema.Kind == schema.AnyData:
		e.document(n.Content().Tree)
	default:
		e.open('{')
		if annotations := e.annotations(n, parentOrigin); annotations != "" {
			e.name("@", nil, nil)
			e.write(annotations)
		}
		origin, _ := e.annotatedOrigin(n, parentOrigin)
		e.members(n.Children(), n.Schema.Module, origin)
		e.close('}')
	}
}

func (e *jsonEncoder) scalar(v schema.Value) {
	switch jsonKindOf(v.Type.Base) {
	case jsonString:
		e.buf = AppendJSONString(e.buf, v.Text)
	case jsonEmpty:
		e.write("[null]")
	default:
		e.write(v.Text)
	}
}

// AppendJSONString appends s as a JSON string. Control codes are escaped, those
// of the C1 set too, which a terminal would act on.
func AppendJSONString(b []byte, s string) []byte {
	b = append(b, '"')
	for _, r := range s {
		switch {
		case r == '"' || r == '\\':
			b = append(b, '\\', byte(r))
		case r == '\n':
			b = append(b, `\n`...)
		case r < ' ' || 0x7F <= r && r <= 0x9F:
			b = fmt.Appendf(b, `\u%04x`, r)
		default:
			b = utf8.AppendRune(b, r)
		}
	}
	return append(b, '"')
}
