// Package schema compiles YANG modules (RFC 7950) into the effective schema, which the other
// packages of the YANG engine work from. It knows no module by name.
//
// [Compile] takes the text of the modules and returns a [Schema]: a tree of [Node]s with all
// groupings, augments, features and deviations applied. [Type.Parse] checks a value against a
// leaf's type and makes it canonical.
package schema

import "strings"

// Schema is a compiled set of modules. It is immutable.
type Schema struct {
	Root    *Node
	Modules []*Module // sorted by name
}

// Module is one compiled YANG module.
type Module struct {
	Schema      *Schema
	Name        string
	Namespace   string
	Prefix      string
	Revision    string
	YANGVersion string // "1" or "1.1"
	Text        string // the source, as get-schema serves it

	Implemented bool               // false for a module that is only imported
	Features    []string           // the enabled ones
	Deviations  []*Module          // the modules that deviate this one
	Prefixes    map[string]*Module // its own prefix and those of its imports
	Identities  map[string]*Identity
}

// Identity is a YANG identity.
type Identity struct {
	Module *Module
	Name   string
	Bases  []*Identity
}

// DerivedFrom reports whether base is a proper ancestor of i.
func (i *Identity) DerivedFrom(base *Identity) bool {
	for _, b := range i.Bases {
		if b == base || b.DerivedFrom(base) {
			return true
		}
	}
	return false
}

// String returns "module:name", the canonical text of an identityref.
func (i *Identity) String() string { return i.Module.Name + ":" + i.Name }

// Module returns the module with the given name, or nil.
func (s *Schema) Module(name string) *Module {
	return s.module(func(m *Module) bool { return m.Name == name })
}

// ModuleByNamespace returns the module with the given XML namespace, or nil.
func (s *Schema) ModuleByNamespace(namespace string) *Module {
	return s.module(func(m *Module) bool { return m.Namespace == namespace })
}

// GuessModule reads a prefix that nobody declared as a module's name, else as
// its own prefix. It returns nil if there is no such module.
func (s *Schema) GuessModule(prefix string) *Module {
	if m := s.Module(prefix); m != nil {
		return m
	}
	return s.module(func(m *Module) bool { return m.Prefix == prefix })
}

func (s *Schema) module(match func(*Module) bool) *Module {
	for _, m := range s.Modules {
		if match(m) {
			return m
		}
	}
	return nil
}

// Identity returns the identity written as "module:name", or nil.
func (s *Schema) Identity(qualified string) *Identity {
	module, name, _ := strings.Cut(qualified, ":")
	if m := s.Module(module); m != nil {
		return m.Identities[name]
	}
	return nil
}

// Find returns the descendant of n at a path such as "peers/peer/example:signed",
// or nil. A step needs its module only where the name is ambiguous.
func (n *Node) Find(path string) *Node {
	for step := range strings.SplitSeq(strings.TrimPrefix(path, "/"), "/") {
		module, name, qualified := strings.Cut(step, ":")
		if !qualified {
			module, name = "", step
		}
		n = n.Child(module, name)
		if n == nil {
			return nil
		}
	}
	return n
}

// MustFind is [Node.Find] for a path that is written in the program. It panics if
// there is no such node.
func (n *Node) MustFind(path string) *Node {
	found := n.Find(path)
	if found == nil {
		panic("the schema has no single node " + path + " below " + n.Path() + "/")
	}
	return found
}

// Path returns the path of n from the root, with modules as in RFC 7951.
func (n *Node) Path() string {
	if n.Parent == nil {
		return ""
	}
	return n.Parent.Path() + "/" + n.QualifiedName()
}
