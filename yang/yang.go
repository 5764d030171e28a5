// Package yang holds the YANG modules that msdpd implements, and says which of
// their features it supports.
package yang

import (
	"embed"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"msdpd/internal/model/schema"
)

//go:embed *.yang
var builtIn embed.FS

//go:embed superseded/*.yang
var superseded embed.FS

// Superseded returns the released revisions of msdpd's own modules that later
// ones have replaced, each as MODULE@REVISION.yang. Clients may still fetch them.
func Superseded() fs.FS {
	files, _ := fs.Sub(superseded, "superseded") // it fails only for an invalid name
	return files
}

// features returns the features of a module that msdpd supports.
func features(module string) []string {
	return map[string][]string{
		"ietf-access-control-list": {"match-on-ipv4", "ipv4", "acl-aggregate-stats"},
		"ietf-interfaces":          {"pre-provisioning"},
		"ietf-key-chain":           {"hex-key-string"},
		"ietf-msdp":                {"filter-policy", "peer-as-verification", "peer-authentication"},
		"ietf-netconf":             {"writable-running", "candidate", "confirmed-commit", "rollback-on-error", "validate", "xpath"},
		"ietf-netconf-nmda":        {"origin", "with-defaults"},
		"ietf-routing":             {"router-id"},

		"ietf-subscribed-notifications": {"encode-xml", "replay", "subtree", "xpath"},
		"ietf-yang-push":                {"on-change"},
	}[module]
}

// importOnly reports whether a module only lends definitions to others.
func importOnly(module string) bool {
	return slices.Contains([]string{
		"ietf-ethertypes", "ietf-inet-types", "ietf-network-instance", "ietf-packet-fields", "ietf-restconf",
		"ietf-routing-types", "ietf-yang-metadata", "ietf-yang-patch", "ietf-yang-schema-mount", "ietf-yang-types",
	}, module)
}

// Load compiles the modules that [Sources] returns for dir.
func Load(dir string) (*schema.Schema, error) {
	sources, err := Sources(dir)
	if err != nil {
		return nil, err
	}
	s, err := schema.Compile(sources)
	if err == nil {
		err = markSafeguards(s)
	}
	if err != nil {
		return nil, fmt.Errorf("compiling the YANG modules: %w", err)
	}
	return s, nil
}

// Sources returns the built-in modules. Unless dir is "", a file there takes
// the place of the built-in module with the same name and revision.
func Sources(dir string) ([]schema.Source, error) {
	modules, err := builtInModules()
	if err != nil {
		return nil, fmt.Errorf("built-in YANG modules: %w", err)
	}
	own := len(modules)
	if dir != "" {
		if modules, err = replace(modules, dir); err != nil {
			return nil, fmt.Errorf("YANG directory %s: %w", dir, err)
		}
	}
	sources := make([]schema.Source, len(modules))
	for i, m := range modules {
		sources[i] = schema.Source{Text: m.text, Implemented: i < own && !importOnly(m.Name), Features: features(m.Name)}
	}
	return sources, nil
}

// builtInModules takes each module's name and revision from the name of its
// file, so that a start parses each text only once. It leaves Imports empty,
// since all that a built-in module imports is built in.
func builtInModules() ([]module, error) {
	files, err := builtIn.ReadDir(".")
	if err != nil {
		return nil, err
	}
	modules := make([]module, len(files))
	for i, file := range files {
		text, err := builtIn.ReadFile(file.Name())
		if err != nil {
			return nil, err
		}
		name, revision, _ := strings.Cut(strings.TrimSuffix(file.Name(), ".yang"), "@")
		modules[i] = module{Header: schema.Header{Name: name, Revision: revision}, text: string(text)}
	}
	return modules, nil
}
