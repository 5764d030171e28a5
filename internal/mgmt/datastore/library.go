package datastore

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io/fs"

	"msdpd/internal/model/build"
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
	id := hex.EncodeToString(digest.Sum(nil)[:8])
	return library{
		contentID:    id,
		yangLibrary:  yangLibrary(s, id),
		modulesState: modulesState(s, id),
		schemas:      schemas(s),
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

func yangLibrary(s *schema.Schema, id string) *tree.Node {
	return build.Node(s.Root.MustFind("ietf-yang-library:yang-library"), func(top *build.Builder) {
		build.List(top, "module-set", []*schema.Schema{s}, fillModuleSet)
		build.List(top, "schema", []string{setName}, func(b *build.Builder, name string) {
			b.Text("name", name)
			build.LeafList(b, "module-set", []string{setName})
		})
		build.List(top, "datastore", []Name{Running, Candidate, Intended, Operational}, func(b *build.Builder, name Name) {
			b.Text("name", name.Identity())
			b.Text("schema", setName)
		})
		top.Text("content-id", id)
	})
}

func fillModuleSet(set *build.Builder, s *schema.Schema) {
	var implemented, imported []*schema.Module
	for _, m := range s.Modules {
		if m.Implemented {
			implemented = append(implemented, m)
		} else {
			imported = append(imported, m)
		}
	}
	set.Text("name", setName)
	build.List(set, "import-only-module", imported, fillModule)
	build.List(set, "module", implemented, func(b *build.Builder, m *schema.Module) {
		var deviations []string
		for _, d := range m.Deviations {
			deviations = append(deviations, d.Name)
		}
		fillModule(b, m)
		build.LeafList(b, "feature", m.Features)
		build.LeafList(b, "deviation", deviations)
	})
}

func modulesState(s *schema.Schema, id string) *tree.Node {
	return build.Node(s.Root.MustFind("ietf-yang-library:modules-state"), func(top *build.Builder) {
		top.Text("module-set-id", id)
		build.List(top, "module", s.Modules, func(b *build.Builder, m *schema.Module) {
			fillModule(b, m)
			build.LeafList(b, "feature", m.Features)
			build.List(b, "deviation", m.Deviations, func(deviation *build.Builder, d *schema.Module) {
				deviation.Text("name", d.Name)
				deviation.Leaf("revision", d.Revision)
			})
			if m.Implemented {
				b.Text("conformance-type", "implement")
			} else {
				b.Text("conformance-type", "import")
			}
		})
	})
}

// fillModule adds what each of the library's lists says of a module.
func fillModule(b *build.Builder, m *schema.Module) {
	b.Text("name", m.Name)
	b.Text("namespace", m.Namespace)
	if m.Revision != "" || b.Schema.MustFind("revision").IsKey() {
		b.Leaf("revision", m.Revision)
	}
}

func schemas(s *schema.Schema) *tree.Node {
	return build.Node(s.Root.MustFind(netconfState+"/schemas"), func(top *build.Builder) {
		build.List(top, "schema", s.Modules, func(b *build.Builder, m *schema.Module) {
			b.Text("identifier", m.Name)
			b.Leaf("version", m.Revision)
			b.Text("format", "ietf-netconf-monitoring:yang")
			b.Text("namespace", m.Namespace)
			build.LeafList(b, "location", []string{"NETCONF"})
		})
	})
}
