package schema

import (
	"slices"
	"strings"
)

// UnknownModule stands, in an XPath filter, for every namespace that no module
// has. It has no nodes and no identities, so names in it select nothing.
var UnknownModule = &Module{Name: "unknown-module", Prefix: "unknown-module", Namespace: "urn:example:unknown-module"}

// FilterModule resolves a prefix in an XPath filter. A prefix that is declared for a namespace of
// no module gives [UnknownModule], because clients send one filter to devices of many kinds. A
// prefix that cannot be resolved at all gives nil.
func (syn Syntax) FilterModule(s *Schema, prefix string) *Module {
	m := syn.module(s, prefix)
	if m == nil && syn.Declares != nil && syn.Declares(prefix) {
		return UnknownModule
	}
	return m
}

// CanonicalModule resolves a prefix in the canonical text of an XPath expression.
func (s *Schema) CanonicalModule(name string) *Module {
	if name == UnknownModule.Name {
		return UnknownModule
	}
	return s.Module(name)
}

// isUndeclared reports whether the syntax is XML and prefix is a valid name with no declaration.
func (syn Syntax) isUndeclared(prefix string) bool {
	isName := prefix != "" && isNameStart(prefix[0]) && nameLength(prefix) == len(prefix)
	return isName && syn.Declares != nil && !syn.Declares(prefix)
}

// XML returns the XML form of v, and the modules whose own prefixes must be
// declared for it.
func (v Value) XML() (text string, modules []*Module) {
	if t := v.Type; t == nil || t.Base != IdentityRef && t.Base != InstanceIdentifier && !t.XPath {
		return v.Text, nil
	}
	var used prefixSet
	text = used.text(v)
	return text, used
}

// prefixSet gathers the modules that an XML value names.
type prefixSet []*Module

func (set *prefixSet) prefix(m *Module) string {
	if !slices.Contains(*set, m) {
		*set = append(*set, m)
	}
	return m.Prefix
}

// text returns the XML form of v, and adds the modules whose prefixes it uses.
func (set *prefixSet) text(v Value) string {
	s := v.Type.module.Schema
	switch {
	case v.Type.Base == IdentityRef:
		if id := s.Identity(v.Text); id != nil {
			return set.prefix(id.Module) + ":" + id.Name
		}
	case v.Type.Base == InstanceIdentifier || v.Type.XPath:
		if path, err := parseInstancePath(s, v.Text, Syntax{}); err == nil {
			return path.format(set)
		}
		text, _ := s.rewritePrefixes(v.Text, s.CanonicalModule, set.prefix)
		return text
	}
	return v.Text
}

// parseXPath returns the canonical text of an XPath expression, in which prefixes are module names.
// A plain path is written as an instance-identifier, so that it is the same from XML and JSON.
func (t *Type) parseXPath(text string, syn Syntax) (string, *ValueError) {
	s := t.module.Schema
	if path, err := parseInstancePath(s, strings.Trim(text, whiteSpace), syn); err == nil {
		return path.format(nil), nil
	}
	resolve := func(prefix string) *Module { return syn.FilterModule(s, prefix) }
	if t.Name != "xpath1.0" {
		// A type derived from xpath1.0, such as the path of an access rule, is no filter. An
		// unknown namespace is refused there, or the rule would be accepted and match nothing.
		resolve = func(prefix string) *Module { return syn.module(s, prefix) }
	}
	text, ok := s.rewritePrefixes(text, resolve, func(m *Module) string { return m.Name })
	if !ok {
		return "", expected("an XPath expression whose prefixes are all known")
	}
	return text, nil
}

// rewritePrefixes renames the prefixes of the names in an XPath expression, and
// of the literals that name an identity. It reports whether all were known.
func (s *Schema) rewritePrefixes(expr string, resolve func(string) *Module, rename func(*Module) string) (string, bool) {
	var out strings.Builder
	known := true
	for expr != "" {
		token := expr[:1]
		if isNameStart(expr[0]) {
			token = expr[:nameLength(expr)]
		}
		if token == "'" || token == `"` {
			literal, rest, closed := strings.Cut(expr[1:], token)
			if !closed {
				break
			}
			if prefix, name, _ := strings.Cut(literal, ":"); prefix != "" && name != "" {
				if m := resolve(prefix); s.readsAsIdentity(m, prefix, name) {
					literal = rename(m) + ":" + name
				}
			}
			out.WriteString(token + literal + token)
			expr = rest
			continue
		}
		expr = expr[len(token):]
		if isNameStart(token[0]) && strings.HasPrefix(expr, ":") && !strings.HasPrefix(expr, "::") {
			if m := resolve(token); m != nil {
				token = rename(m)
			} else {
				known = false
			}
		}
		out.WriteString(token)
	}
	return out.String() + expr, known
}

// readsAsIdentity reports whether the literal prefix:name, whose prefix stands for
// m, names an identity or would be taken for one once its declaration is gone.
func (s *Schema) readsAsIdentity(m *Module, prefix, name string) bool {
	if m == UnknownModule {
		m = s.GuessModule(prefix)
	}
	return m != nil && m.Identities[name] != nil
}

func isNameStart(c byte) bool { return c == '_' || c|0x20 >= 'a' && c|0x20 <= 'z' }

// nameLength counts the leading bytes that an identifier can hold.
func nameLength(text string) int {
	for i := range len(text) {
		if c := text[i]; !isNameStart(c) && c != '-' && c != '.' && (c < '0' || c > '9') {
			return i
		}
	}
	return len(text)
}
