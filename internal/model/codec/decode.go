// Package codec reads and writes YANG data as XML (RFC 7950) and JSON (RFC 7951).
//
// [DecodeXML], [DecodeJSON] and [DecodeFile] turn text into a [tree.Edit], and check each value
// against its type. [EncodeXML] and [EncodeJSON] stream a tree to a writer. The output follows the
// RFCs exactly; input that strays from them is accepted if it can have only one meaning.
package codec

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Mode says what kind of data is being read.
type Mode uint8

// The modes.
const (
	Config  Mode = iota // configuration as a whole
	Changes             // configuration with edit operations
	Data                // anything: state, or an operation's input or output
)

// decoder holds what reading XML and reading JSON have in common.
type decoder struct {
	mode   Mode
	base   tree.Path    // the path of the node whose children are being read
	stack  []*tree.Edit // the nodes from below base to the one being read
	faults []pendingError
}

// pendingError is an error whose path is filled in at the end. A list entry's keys are part of the
// path, and may come after the error in the text.
type pendingError struct {
	err   *tree.Error
	stack []*tree.Edit
}

func (d *decoder) push(e *tree.Edit) { d.stack = append(d.stack, e) }
func (d *decoder) pop()              { d.stack = d.stack[:len(d.stack)-1] }

// fail records an error at the node being read, and returns it so that details can be added.
func (d *decoder) fail(line int, tag tree.Tag, format string, args ...any) *tree.Error {
	err := tree.Errorf(tag, nil, format, args...)
	err.Line = line
	if !d.isFull() {
		d.faults = append(d.faults, pendingError{err, slices.Clone(d.stack)})
	}
	return err
}

func (d *decoder) isFull() bool { return len(d.faults) > tree.MaxErrors }

// err completes the paths of the recorded errors, and returns them.
func (d *decoder) err() error {
	var list tree.Errors
	for _, f := range d.faults {
		f.err.Path = d.base.Append()
		for _, e := range f.stack {
			f.err.Path = append(f.err.Path, e.Step())
		}
		list.Add(f.err)
	}
	return list.Err()
}

// named returns the data children of parent that have the local name.
func named(parent *schema.Node, name string) []*schema.Node {
	var found []*schema.Node
	for i, c := range parent.Children {
		switch {
		case c.Name != name || !c.IsData():
		case found == nil:
			found = parent.Children[i : i+1 : i+1]
		default:
			found = append(found, c)
		}
	}
	return found
}

// choose returns the one schema node that a name can stand for. If there is none, there are
// several, or the mode forbids it, choose records an error and returns nil.
func (d *decoder) choose(parent *schema.Node, candidates []*schema.Node, name string, line int) *schema.Node {
	var err *tree.Error
	switch {
	case d.isFull():
		return nil
	case len(candidates) == 0:
		err = d.fail(line, tree.UnknownElement, "unknown node %s%s", quote(name), suggestion(parent, name))
	case len(candidates) > 1:
		err = d.fail(line, tree.UnknownElement, "%s is ambiguous: it could be %s", quote(name), alternatives(candidates))
	case d.mode != Data && !candidates[0].Config:
		err = d.fail(line, tree.UnknownElement, "%s is state data, which cannot be configured", name)
	case d.mode != Data && candidates[0].Kind == schema.AnyData:
		err = d.fail(line, tree.OperationNotSupported, "%s is anydata, which cannot be stored", name)
	default:
		return candidates[0]
	}
	err.WithInfo("bad-element", name)
	return nil
}

func alternatives(nodes []*schema.Node) string {
	names := make([]string, len(nodes))
	for i, n := range nodes {
		names[i] = n.Module.Name + ":" + n.Name
	}
	return strings.Join(names, " or ")
}

// suggestion returns the "did you mean" part of the error for an unknown name, or "".
func suggestion(parent *schema.Node, name string) string {
	if same := named(parent, name[strings.IndexByte(name, ':')+1:]); len(same) > 0 {
		return "; did you mean " + alternatives(same) + "?"
	}
	var names []string
	for _, c := range parent.Children {
		if c.IsData() {
			names = append(names, c.Name)
		}
	}
	if nearest := schema.Nearest(name[strings.IndexByte(name, ':')+1:], names); nearest != "" {
		return fmt.Sprintf("; did you mean %q?", nearest)
	}
	return ""
}

// quote shows a client's text in a message, shortened and with no control codes.
func quote(text string) string {
	const most = 80
	if len(text) > most {
		return fmt.Sprintf("%q...", strings.ToValidUTF8(text[:most], ""))
	}
	return fmt.Sprintf("%q", text)
}

// setValue parses text as the value of e.
func (d *decoder) setValue(e *tree.Edit, text string, syntax schema.Syntax) bool {
	v, cause := e.Schema.Type.Parse(text, syntax)
	if cause == nil {
		e.Value = v
		return true
	}
	shown := " " + quote(text)
	if e.Schema.Secret() {
		shown = ""
	}
	err := d.fail(e.Line, tree.InvalidValue, "invalid value%s: %v", shown, cause)
	if restriction, ok := errors.AsType[*schema.ValueError](cause); ok {
		err.AppTag = restriction.AppTag
	}
	return false
}

// returnToDefault handles a leaf that is tagged as default data: it is not to
// be set (RFC 6243 section 4.5.2).
func (d *decoder) returnToDefault(e *tree.Edit) bool {
	if !slices.ContainsFunc(e.Schema.Defaults, func(v schema.Value) bool { return v.Text == e.Value.Text }) {
		d.fail(e.Line, tree.InvalidValue, "%s is tagged as a default, but this is not its default value", e.Schema.Name)
		return false
	}
	e.ToDefault = d.mode != Data
	return true
}

// hasKeys checks that a list entry has all its keys. faultsBefore is the number of errors before
// the entry. A key that has had an error since is not reported again as missing.
func (d *decoder) hasKeys(e *tree.Edit, faultsBefore int) bool {
	for _, key := range e.Schema.Keys {
		if e.Child(key) != nil {
			continue
		}
		explained := slices.ContainsFunc(d.faults[faultsBefore:], func(f pendingError) bool {
			return f.stack[len(f.stack)-1].Schema == key
		})
		if !explained {
			d.fail(e.Line, tree.MissingElement, "the key %s is missing", key.Name).WithInfo("bad-element", key.Name)
		}
		return false
	}
	return true
}

// siblings collects the children of one node and finds those given twice.
type siblings struct {
	parent  *tree.Edit
	singles []*tree.Edit
	entries map[entryID]*tree.Edit
}

type entryID struct {
	list *schema.Node
	keys string
}

// earlier records e and returns the sibling that it repeats, if any.
func (s *siblings) earlier(e *tree.Edit) *tree.Edit {
	if kind := e.Schema.Kind; kind != schema.List && kind != schema.LeafList {
		if i := slices.IndexFunc(s.singles, func(o *tree.Edit) bool { return o.Schema == e.Schema }); i >= 0 {
			return s.singles[i]
		}
		s.singles = append(s.singles, e)
		return nil
	}
	if !e.Schema.Config && len(e.Schema.Keys) == 0 {
		return nil // such lists may repeat (RFC 7950 sections 7.7 and 7.8.2)
	}
	id := entryID{e.Schema, e.Step().Query().ID()}
	if s.entries == nil {
		s.entries = map[entryID]*tree.Edit{}
	}
	first := s.entries[id]
	if first == nil {
		s.entries[id] = e
	}
	return first
}

// add makes e, which is on top of the stack, a child of its parent. An edit may
// visit a node twice, but nothing may give one leaf two values.
func (d *decoder) add(to *siblings, e *tree.Edit) {
	first := to.earlier(e)
	unsets := func(e *tree.Edit) bool { return e != nil && (e.Op.Removes() || e.ToDefault) }
	revisits := d.mode == Changes && !e.Schema.IsKey() && (e.Schema.Kind != schema.Leaf || unsets(e) || unsets(first))
	if first != nil && !revisits {
		d.fail(e.Line, tree.BadElement, "%s is given twice, first on line %d", e.Schema.Name, first.Line).
			WithInfo("bad-element", e.Schema.Name)
		return
	}
	to.parent.Children = append(to.parent.Children, e)
}
