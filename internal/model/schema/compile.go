package schema

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Source is the text of one module, and how much of it is implemented.
type Source struct {
	Text        string
	Implemented bool     // false for a module that is only imported
	Features    []string // the enabled ones; "*" enables all
}

// compiler holds what the passes of one compilation share. A pass records the
// first error and carries on; no pass starts after an error.
type compiler struct {
	schema *Schema
	units  map[*Module]*unit
	err    error

	identities map[*statement]*Identity
	patterns   map[string]*regexp.Regexp
	resolving  map[*statement]bool // to detect circular definitions

	root   *definition           // the schema tree, before it is turned into Nodes
	leaves map[*Node]*definition // the definition of each leaf and leaf-list
}

// unit is a module being compiled.
type unit struct {
	statement *statement // the module statement
	features  []string   // those that the Source enables
}

// Compile builds the effective schema of a set of modules, which must include
// all that they import. Submodules are not supported.
func Compile(sources []Source) (*Schema, error) {
	c := &compiler{
		schema:     &Schema{Root: &Node{Config: true}},
		units:      map[*Module]*unit{},
		identities: map[*statement]*Identity{},
		patterns:   map[string]*regexp.Regexp{},
		resolving:  map[*statement]bool{},
		root:       &definition{},
		leaves:     map[*Node]*definition{},
	}
	for i, source := range sources {
		if err := c.add(source); err != nil {
			return nil, fmt.Errorf("source %d: %w", i+1, err)
		}
	}
	slices.SortFunc(c.schema.Modules, func(a, b *Module) int { return strings.Compare(a.Name, b.Name) })
	for _, pass := range []func(){
		c.linkImports, c.enableFeatures, c.defineIdentities,
		c.expandModules, c.applyAugments, c.applyDeviations, c.buildNodes,
	} {
		pass()
		if c.err != nil {
			return nil, c.err
		}
	}
	return c.schema, nil
}

// Header is a module's name, revision and imports.
type Header struct {
	Name     string
	Revision string // the latest
	Imports  []string
}

// Identify returns the header of the module in text.
func Identify(text string) (Header, error) {
	s, err := parseModule(text)
	if err != nil {
		return Header{}, err
	}
	h := Header{Name: s.arg, Revision: latestRevision(s)}
	for _, imported := range s.subs.all("import") {
		h.Imports = append(h.Imports, imported.arg)
	}
	return h, nil
}

func latestRevision(module *statement) string {
	var latest string
	for _, r := range module.subs.all("revision") {
		latest = max(latest, r.arg)
	}
	return latest
}

// add parses one module and adds it to the schema.
func (c *compiler) add(source Source) error {
	s, err := parseModule(source.Text)
	if err != nil {
		return err
	}
	m := s.module
	m.Schema = c.schema
	m.Namespace = s.subs.arg("namespace")
	m.Prefix = s.subs.arg("prefix")
	m.Revision = latestRevision(s)
	m.YANGVersion = cmp.Or(s.subs.arg("yang-version"), "1")
	m.Implemented = source.Implemented
	m.Prefixes = map[string]*Module{m.Prefix: m}
	m.Identities = map[string]*Identity{}
	if m.Namespace == "" || m.Prefix == "" {
		return s.errorf("needs a namespace and a prefix")
	}
	if c.schema.Module(m.Name) != nil || c.schema.ModuleByNamespace(m.Namespace) != nil {
		return s.errorf("another module has the same name or namespace")
	}
	// One XML value may name any two modules, so their prefixes must differ.
	for i := 2; c.schema.module(func(o *Module) bool { return o.Prefix == m.Prefix }) != nil; i++ {
		m.Prefix = s.subs.arg("prefix") + strconv.Itoa(i)
	}
	c.schema.Modules = append(c.schema.Modules, m)
	c.units[m] = &unit{statement: s, features: source.Features}
	return nil
}

// fail records an error at s, unless there already is one.
func (c *compiler) fail(s *statement, format string, args ...any) {
	if c.err == nil {
		c.err = s.errorf(format, args...)
	}
}

// topLevel returns the statements with the keyword at the top of the
// implemented modules.
func (c *compiler) topLevel(keyword string) statements {
	var found statements
	for _, m := range c.schema.Modules {
		if m.Implemented {
			found = append(found, c.units[m].statement.subs.all(keyword)...)
		}
	}
	return found
}

// linkImports binds the prefix of each import to its module.
func (c *compiler) linkImports() {
	for _, m := range c.schema.Modules {
		for _, s := range c.units[m].statement.subs.all("import") {
			imported, revision := c.schema.Module(s.arg), s.subs.arg("revision-date")
			switch {
			case imported == nil:
				c.fail(s, "no such module")
			case revision != "" && revision != imported.Revision:
				c.fail(s, "needs revision %s, not %s", revision, imported.Revision)
			default:
				m.Prefixes[s.subs.arg("prefix")] = imported
			}
		}
	}
}

// lookup finds the grouping, typedef, feature or identity that the statement user refers to by name
// (RFC 7950 section 5.5). If there is none, it records an error and returns nil.
func (c *compiler) lookup(user *statement, keyword, name string) *statement {
	if m, local := user.resolve(name); m != nil {
		scope := user
		if m != user.module {
			scope = c.units[m].statement
		}
		for ; scope != nil; scope = scope.parent {
			if s := scope.subs.named(keyword, local); s != nil {
				return s
			}
		}
	}
	c.fail(user, "unknown %s %s", keyword, name)
	return nil
}

// resolveAcyclic runs resolve for the definition s. It records an error instead if s is already
// being resolved, which means that s refers to itself. It does nothing if s is nil.
func (c *compiler) resolveAcyclic(s *statement, resolve func()) {
	switch {
	case s == nil || c.err != nil:
	case c.resolving[s]:
		c.fail(s, "is defined in terms of itself")
	default:
		c.resolving[s] = true
		resolve()
		delete(c.resolving, s)
	}
}

// flag returns the value of a boolean statement, or otherwise if s is nil.
func (c *compiler) flag(s *statement, otherwise bool) bool {
	if s == nil {
		return otherwise
	}
	if s.arg != "true" && s.arg != "false" {
		c.fail(s, "expected true or false")
	}
	return s.arg == "true"
}

// number returns the value of an integer statement, or otherwise if s is nil.
func (c *compiler) number(s *statement, lowest, highest, otherwise int64) int64 {
	if s == nil {
		return otherwise
	}
	n, err := strconv.ParseInt(s.arg, 10, 64)
	if err != nil || n < lowest || n > highest {
		c.fail(s, "expected an integer in %d..%d", lowest, highest)
		return otherwise
	}
	return n
}
