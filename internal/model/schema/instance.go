package schema

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// instancePath is a parsed instance-identifier (RFC 7950 section 9.13).
type instancePath []instanceStep

type instanceStep struct {
	node *Node
	// values has a place for each key of a list, or for the value of a
	// leaf-list entry. One that was not given has no type.
	values   []Value
	position uint64 // 0 if not given
}

func (t *Type) parseInstanceIdentifier(text string, syn Syntax) (string, *ValueError) {
	path, err := parseInstancePath(t.module.Schema, text, syn)
	if err != nil {
		return "", expected("an instance-identifier, but %v", err)
	}
	return path.format(nil), nil
}

// parseInstancePath parses an instance-identifier. It lets keys be left out, as they are in the
// paths of access rules and of errors about a whole list.
func parseInstancePath(s *Schema, text string, syn Syntax) (instancePath, error) {
	var path instancePath
	in := &pathScanner{rest: text, schema: s, syntax: syn}
	for n := s.Root; len(path) == 0 || in.rest != ""; {
		if !in.accept("/") {
			return nil, errors.New("a step does not start with /")
		}
		var err error
		n, err = in.child(n)
		if err != nil {
			return nil, err
		}
		step := instanceStep{node: n, values: make([]Value, max(1, len(n.Keys)))}
		for in.accept("[") {
			if err := in.predicate(&step); err != nil {
				return nil, err
			}
		}
		path = append(path, step)
	}
	return path, nil
}

// pathScanner reads an instance-identifier from left to right.
type pathScanner struct {
	rest   string
	schema *Schema
	syntax Syntax
}

// accept skips a token, and the white space around it, if it comes next.
func (in *pathScanner) accept(token string) bool {
	rest, found := strings.CutPrefix(strings.TrimLeft(in.rest, whiteSpace), token)
	if found {
		in.rest = strings.TrimLeft(rest, whiteSpace)
	}
	return found
}

func (in *pathScanner) word() string {
	word := in.rest[:nameLength(in.rest)]
	in.rest = in.rest[len(word):]
	return word
}

// child reads a node's name. One without a prefix is in the parent's module if
// it can be, else in the only module that has it.
func (in *pathScanner) child(parent *Node) (*Node, error) {
	module, name := "", in.word()
	if in.accept(":") {
		m := in.syntax.module(in.schema, name)
		if m == nil || name == "" {
			return nil, errors.New("a prefix is unknown")
		}
		module, name = m.Name, in.word()
	}
	n := parent.Child(module, name)
	if n == nil {
		return nil, fmt.Errorf("%s/ has no such node", parent.Path())
	}
	if module == "" && n.Module != parent.Module {
		for _, other := range parent.Children {
			if other.Name == name && other != n {
				return nil, fmt.Errorf("%s needs a prefix", name)
			}
		}
	}
	return n, nil
}

// predicate reads what follows an opening bracket.
func (in *pathScanner) predicate(step *instanceStep) (err error) {
	n := step.node
	malformed := fmt.Errorf("a predicate of %s is malformed", n.Name)
	switch {
	case in.rest != "" && in.rest[0] >= '1' && in.rest[0] <= '9':
		if step.position != 0 || len(n.Keys) > 0 || n.Kind != List && n.Kind != LeafList {
			return malformed
		}
		step.position, err = strconv.ParseUint(in.word(), 10, 64)
		if err != nil || !in.accept("]") {
			return malformed
		}
		return nil
	case n.Kind == LeafList && in.accept("."):
		return in.comparison(n, &step.values[0], malformed)
	}
	key, err := in.child(n)
	if err != nil || !key.IsKey() {
		return malformed
	}
	return in.comparison(key, &step.values[key.Index], malformed)
}

// comparison reads the rest of a predicate about leaf: ='value'].
func (in *pathScanner) comparison(leaf *Node, v *Value, malformed error) (err error) {
	if v.Type != nil || !in.accept("=") || in.rest == "" || in.rest[0] != '\'' && in.rest[0] != '"' {
		return malformed
	}
	text, rest, closed := strings.Cut(in.rest[1:], in.rest[:1])
	in.rest = rest
	if !closed || !in.accept("]") {
		return malformed
	}
	*v, err = leaf.Type.Parse(text, Syntax{Module: in.syntax.Module, Declares: in.syntax.Declares})
	if err != nil {
		return fmt.Errorf("%s is wrong: %w", leaf.Name, err)
	}
	return nil
}

// format writes the path as RFC 7951 section 6.11 does or, given a set to
// gather the prefixes in, for XML.
func (p instancePath) format(xml *prefixSet) string {
	name := (*Node).QualifiedName
	if xml != nil {
		name = func(n *Node) string { return xml.prefix(n.Module) + ":" + n.Name }
	}
	var out strings.Builder
	for _, step := range p {
		out.WriteString("/" + name(step.node))
		if step.position > 0 {
			fmt.Fprintf(&out, "[%d]", step.position)
		}
		for i, v := range step.values {
			if v.Type == nil {
				continue
			}
			subject, text, quote := ".", v.Text, "'"
			if step.node.Kind == List {
				subject = name(step.node.Keys[i])
			}
			if xml != nil {
				text = xml.text(v)
			}
			if strings.Contains(text, quote) {
				quote = `"`
			}
			out.WriteString("[" + subject + "=" + quote + text + quote + "]")
		}
	}
	return out.String()
}
