package datastore

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io/fs"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// setName names the one module set and the one schema that all datastores share.
const setName = "complete"

// library is the state data that describes the schema, and so never changes.
type library struct {
	contentID    string
	yangLibrary  *tree.Node // RFC 8525
	modulesState *tree.Node // RFC 7895, for older clients
	schemas      *tree.Node // RFC 6022
}

func newLibrary(s *schema.Schema) library {
	digest := sha256.New()
	for _, m := range s.Modules {
		fmt.Fprintln(digest, m.Name, m.Revision, m.Implemented, m.Features, len(m.Text), m.Text)
	}
	id, root := hex.EncodeToString(digest.Sum(nil)[:8]), at{s.Root}
	return library{
		contentID:    id,
		yangLibrary:  yangLibrary(root.child("ietf-yang-library:yang-library"), s.Modules, id),
		modulesState: modulesState(root.child("ietf-yang-library:modules-state"), s.Modules, id),
		schemas:      schemas(root.child(netconfState+"/schemas"), s.Modules),
	}
}

// ContentID identifies the content of the YANG library. It is also the module-set-id.
func (s *Store) ContentID() string { return s.library.contentID }

// FindSchema returns the text of a module for get-schema. An empty version means the one in use.
func (s *Store) FindSchema(identifier, version string) (string, error) {
	m := s.Schema().Module(identifier)
	switch {
	case m == nil:
		return "", tree.Errorf(tree.InvalidValue, nil, "there is no module %.80q", identifier)
	case version == "" || version == m.Revision:
		return m.Text, nil
	case s.opts.Superseded != nil:
		if text, err := fs.ReadFile(s.opts.Superseded, m.Name+"@"+version+".yang"); err == nil {
			return string(text), nil
		}
	}
	return "", tree.Errorf(tree.InvalidValue, nil, "the revision of %s is %q, not %.80q", m.Name, m.Revision, version)
}

func yangLibrary(top at, modules []*schema.Module, id string) *tree.Node {
	set, layout, store := top.child("module-set"), top.child("schema"), top.child("datastore")
	module, importOnly := set.child("module"), set.child("import-only-module")
	var implemented, imported, stores []*tree.Node
	for _, m := range modules {
		if !m.Implemented {
			imported = append(imported, describe(importOnly, m))
			continue
		}
		var deviations []string
		for _, d := range m.Deviations {
			deviations = append(deviations, d.Name)
		}
		implemented = append(implemented,
			describe(module, m).With(module.leafList("feature", m.Features...), module.leafList("deviation", deviations...)))
	}
	for name := Running; name <= Operational; name++ {
		stores = append(stores, store.with(store.leaf("name", name.Identity()), store.leaf("schema", setName)))
	}
	return top.with(
		set.list([]*tree.Node{set.with(set.leaf("name", setName), module.list(implemented), importOnly.list(imported))}),
		layout.list([]*tree.Node{layout.with(layout.leaf("name", setName), layout.leafList("module-set", setName))}),
		store.list(stores),
		top.leaf("content-id", id),
	)
}

func modulesState(top at, modules []*schema.Module, id string) *tree.Node {
	module, deviation := top.child("module"), top.child("module/deviation")
	var entries []*tree.Node
	for _, m := range modules {
		var deviations []*tree.Node
		for _, d := range m.Deviations {
			deviations = append(deviations, deviation.with(deviation.leaf("name", d.Name), deviation.leaf("revision", d.Revision)))
		}
		conformance := "import"
		if m.Implemented {
			conformance = "implement"
		}
		entries = append(entries, describe(module, m).With(
			module.leafList("feature", m.Features...), deviation.list(deviations), module.leaf("conformance-type", conformance)))
	}
	return top.with(top.leaf("module-set-id", id), module.list(entries))
}

// describe returns what each of the library's lists says of a module.
func describe(list at, m *schema.Module) *tree.Node {
	entry := list.with(list.leaf("name", m.Name), list.leaf("namespace", m.Namespace))
	if m.Revision == "" && !list.child("revision").schema.IsKey() {
		return entry
	}
	return entry.With(list.leaf("revision", m.Revision))
}

func schemas(top at, modules []*schema.Module) *tree.Node {
	list := top.child("schema")
	var entries []*tree.Node
	for _, m := range modules {
		entries = append(entries, list.with(
			list.leaf("identifier", m.Name), list.leaf("version", m.Revision), list.leaf("format", "ietf-netconf-monitoring:yang"),
			list.leaf("namespace", m.Namespace), list.leafList("location", "NETCONF")))
	}
	return top.with(list.list(entries))
}
