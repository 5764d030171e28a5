package codec

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// DecodeJSON reads the members of a JSON object as children of parent, which is
// at the path at. Errors are as for [DecodeXML], but the edit is nil if the
// text is not JSON.
func DecodeJSON(text []byte, parent *schema.Node, at tree.Path, mode Mode) (*tree.Edit, error) {
	return decodeJSON(text, parent, at, mode, nil)
}

// decodeJSON is DecodeJSON, but reads the content of a top-level member that isWrapper accepts as
// if it stood at the top.
func decodeJSON(text []byte, parent *schema.Node, at tree.Path, mode Mode, isWrapper func(string) bool) (*tree.Edit, error) {
	if err := checkJSON(text); err != nil {
		return nil, err
	}
	d := jsonDecoder{decoder: decoder{mode: mode, base: at}, in: json.NewDecoder(bytes.NewReader(text)), text: text, line: 1, isWrapper: isWrapper}
	d.in.UseNumber()
	top := &tree.Edit{Schema: parent, Line: 1}
	if d.enterObject("data") {
		d.members(&siblings{parent: top})
	}
	return top, d.err()
}

// checkJSON finds syntax errors first, so that the decoder meets none.
func checkJSON(text []byte) error {
	if json.Valid(text) {
		return nil
	}
	cause := json.Unmarshal(text, new(json.RawMessage))
	err := tree.Errorf(tree.MalformedMessage, nil, "not valid JSON: %v", cause)
	if syntax, ok := errors.AsType[*json.SyntaxError](cause); ok {
		offset := max(0, syntax.Offset-1)
		err.Line = 1 + bytes.Count(text[:offset], []byte("\n"))
		if startsWithComment(text[offset:]) && !endsInString(text[:offset]) {
			err.Message = "not valid JSON: this line has a comment, which JSON does not allow; remove it"
		}
	}
	return tree.Errors{err}
}

// jsonDecoder reads JSON token by token, so that it knows the line of each member.
type jsonDecoder struct {
	decoder
	in        *json.Decoder
	text      []byte
	isWrapper func(name string) bool

	line    int // the line at the offset counted
	counted int // the offset up to which lines have been counted
	nodes   int // how many have been read, for the limit
}

// peek returns the first byte of the next token, and moves line to it.
func (d *jsonDecoder) peek() byte {
	rest := bytes.TrimLeft(d.text[d.in.InputOffset():], " \t\r\n,:")
	next := len(d.text) - len(rest)
	d.line += bytes.Count(d.text[d.counted:next], []byte("\n"))
	d.counted = next
	return rest[0]
}

// token reads the next token. It cannot fail on text that checkJSON has passed.
func (d *jsonDecoder) token() json.Token {
	token, _ := d.in.Token()
	return token
}

// raw reads or skips the next value as a whole. Like token, it cannot fail.
func (d *jsonDecoder) raw() json.RawMessage {
	var value json.RawMessage
	_ = d.in.Decode(&value)
	return value
}

// enterObject reads the opening brace of an object. It skips any other value, and records an error.
func (d *jsonDecoder) enterObject(name string) bool {
	if d.peek() != '{' {
		d.fail(d.line, tree.BadElement, "%s must be a JSON object", name).WithInfo("bad-element", name)
		d.raw()
		return false
	}
	d.token()
	return true
}

// members reads the rest of an object.
func (d *jsonDecoder) members(into *siblings) {
	var tagged []taggedDefault
	for d.in.More() {
		d.peek()
		name, _ := d.token().(string)
		if len(d.stack) == 0 && d.isWrapper != nil && d.isWrapper(name) {
			if d.enterObject(name) {
				d.members(into)
			}
		} else if annotated, found := strings.CutPrefix(name, "@"); found {
			tagged = append(tagged, d.annotations(into.parent.Schema, annotated)...)
		} else if s := d.resolve(into.parent.Schema, name); s != nil {
			d.member(into, s)
		} else {
			d.raw()
		}
	}
	d.token()
	d.returnToDefaults(into.parent, tagged)
}

// resolve returns the child of parent that a member's name stands for, or records an error.
func (d *jsonDecoder) resolve(parent *schema.Node, member string) *schema.Node {
	module, name, qualified := strings.Cut(member, ":")
	if !qualified {
		name = member
	}
	candidates := named(parent, name)
	i := slices.IndexFunc(candidates, func(s *schema.Node) bool {
		return qualified && s.Module.Name == module || !qualified && s.Module == parent.Module
	})
	switch {
	case i >= 0:
		candidates = candidates[i : i+1]
	case qualified:
		candidates = nil
	}
	return d.choose(parent, candidates, member, d.line)
}

// member reads the value of a member: one node, or each entry of a list.
func (d *jsonDecoder) member(into *siblings, s *schema.Node) {
	// A lone entry without its brackets has only one meaning.
	if s.Kind != schema.List && s.Kind != schema.LeafList || d.peek() != '[' {
		d.child(into, s)
		return
	}
	d.token()
	for d.in.More() {
		d.peek()
		d.child(into, s)
	}
	d.token()
}

// child reads one node or list entry, and adds it to its parent if it is valid.
func (d *jsonDecoder) child(into *siblings, s *schema.Node) {
	d.nodes++
	if d.nodes > xmldoc.MaxElements {
		if d.nodes == xmldoc.MaxElements+1 {
			d.fail(d.line, tree.TooBig, "the data has more than %d nodes", xmldoc.MaxElements)
		}
		d.raw()
		return
	}
	e := &tree.Edit{Schema: s, Line: d.line}
	d.push(e)
	defer d.pop()
	faultsBefore := len(d.faults)
	switch {
	case s.Kind == schema.AnyData:
		e.Content = &tree.Content{JSON: d.raw()}
	case s.Type != nil:
		if !d.value(e) {
			return
		}
	default:
		if !d.enterObject(s.Name) {
			return
		}
		d.members(&siblings{parent: e})
		if !d.hasKeys(e, faultsBefore) {
			return
		}
	}
	d.add(into, e)
}

// value reads a leaf. The kind of JSON value picks among the members of a union
// (RFC 7951 section 6.10); where it fits none, as with "75" for 75, the text
// alone decides.
func (d *jsonDecoder) value(e *tree.Edit) bool {
	raw := d.raw()
	text, kind := string(raw), jsonNumber
	switch raw[0] {
	case '"':
		kind = jsonString
		if bytes.IndexByte(raw, '\\') < 0 {
			text = text[1 : len(text)-1]
		} else {
			text = unescape(raw)
		}
	case 't', 'f':
		kind = jsonBoolean
	case '[', '{', 'n':
		if strings.Join(strings.Fields(text), "") != "[null]" || !hasKind(e.Schema.Type, jsonEmpty) {
			d.fail(e.Line, tree.InvalidValue, "%s needs a value of type %s", e.Schema.Name, e.Schema.Type.Name)
			return false
		}
		text, kind = "", jsonEmpty
	}
	var syntax schema.Syntax
	if e.Schema.Type.Base == schema.Union && hasKind(e.Schema.Type, kind) {
		syntax.Accepts = func(b schema.Base) bool { return jsonKindOf(b) == kind }
	}
	return d.setValue(e, text, syntax)
}

// unescape decodes a JSON string that checkJSON has passed. encoding/json replaces half a surrogate
// pair, or a byte that is not UTF-8, with U+FFFD, which would silently change a password. In that
// case unescape returns invalid UTF-8, so that every type refuses it.
func unescape(raw []byte) (text string) {
	const replacement = "\uFFFD"
	_ = json.Unmarshal(raw, &text)
	written := bytes.Count(raw, []byte(replacement)) + bytes.Count(bytes.ToLower(raw), []byte(`\ufffd`))
	if !utf8.Valid(raw) || strings.Count(text, replacement) > written {
		return strings.ReplaceAll(text, replacement, "\xFF")
	}
	return text
}

func hasKind(t *schema.Type, kind jsonKind) bool {
	if t.Base != schema.Union {
		return jsonKindOf(t.Base) == kind
	}
	return slices.ContainsFunc(t.Members, func(m *schema.Type) bool { return hasKind(m, kind) })
}
