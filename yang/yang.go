// Package yang holds the YANG modules that daemons share, and compiles them with a
// daemon's own. A daemon describes its data model as a [Set], in a folder below this one.
package yang

import (
	"fmt"
	"io/fs"
	"maps"

	"msdpd/internal/model/schema"
)

// Set is the data model of one daemon. Every set also has the modules of NETCONF,
// RESTCONF, access control and subscriptions, and all that its modules import.
type Set struct {
	// Files has the daemon's own modules, each as MODULE@REVISION.yang. Released
	// revisions that later ones have replaced are in its folder superseded.
	Files fs.FS
	// Implements names the modules that the daemon implements, from Files or from
	// this folder, each with the features that it supports.
	Implements map[string][]string
	// OwnManagement leaves out the module daemon-management, for a daemon whose own
	// modules have the same identity, deviations and operations.
	OwnManagement bool
	// Mark, if set, records what the modules cannot say, such as that a leaf is a secret.
	Mark func(*schema.Schema) error
}

// management are the modules that the shared packages implement, with their features.
var management = map[string][]string{
	"ietf-datastores":               nil,
	"ietf-netconf":                  {"writable-running", "candidate", "confirmed-commit", "rollback-on-error", "validate", "xpath"},
	"ietf-netconf-acm":              nil,
	"ietf-netconf-monitoring":       nil,
	"ietf-netconf-nmda":             {"origin", "with-defaults"},
	"ietf-netconf-notifications":    nil,
	"ietf-netconf-with-defaults":    nil,
	"ietf-origin":                   nil,
	"ietf-restconf-monitoring":      nil,
	"ietf-subscribed-notifications": {"encode-xml", "replay", "subtree", "xpath"},
	"ietf-yang-library":             nil,
	"ietf-yang-push":                {"on-change"},
	"nc-notifications":              nil,
	"notifications":                 nil,
}

// implemented returns every module that the daemon implements, with its features.
func (set Set) implemented() map[string][]string {
	all := maps.Clone(management)
	if !set.OwnManagement {
		all["daemon-management"] = nil
	}
	maps.Copy(all, set.Implements)
	return all
}

// Superseded returns the earlier revisions of the daemon's own modules, each as
// MODULE@REVISION.yang. Clients may still fetch them.
func (set Set) Superseded() fs.FS {
	files, _ := fs.Sub(set.Files, "superseded") // it fails only for an invalid name
	return files
}

// Load compiles the modules that [Set.Sources] returns for dir.
func (set Set) Load(dir string) (*schema.Schema, error) {
	sources, err := set.Sources(dir)
	if err != nil {
		return nil, err
	}
	s, err := schema.Compile(sources)
	if err == nil {
		err = set.mark(s)
	}
	if err != nil {
		return nil, fmt.Errorf("compiling the YANG modules: %w", err)
	}
	return s, nil
}

// Sources returns the text of the modules. Unless dir is "", a file there takes
// the place of the built-in module with the same name and revision.
func (set Set) Sources(dir string) ([]schema.Source, error) {
	implemented := set.implemented()
	modules, err := builtIn(set.Files, implemented)
	if err != nil {
		return nil, fmt.Errorf("built-in YANG modules: %w", err)
	}
	if dir != "" {
		modules, err = replace(modules, dir)
		if err != nil {
			return nil, fmt.Errorf("YANG directory %s: %w", dir, err)
		}
	}
	sources := make([]schema.Source, len(modules))
	for i, m := range modules {
		features, isImplemented := implemented[m.Name]
		sources[i] = schema.Source{Text: m.text, Implemented: isImplemented, Features: features}
	}
	return sources, nil
}

func (set Set) mark(s *schema.Schema) error {
	// The when condition of an ACL entry's IPv4 matches holds as long as any ACL has the
	// IPv4 type. A change to another ACL could therefore delete the matches, and an entry
	// without matches applies to everything. The guard refuses such a change.
	const ipv4Matches = "acls/acl/aces/ace/matches/ipv4"
	if s.Root.Find(ipv4Matches) != nil {
		err := s.MarkGuarded(ipv4Matches, schema.Guard{What: "matches", Remedy: "set its type to ipv4-acl-type"})
		if err != nil {
			return err
		}
	}
	if set.Mark == nil {
		return nil
	}
	return set.Mark(s)
}
