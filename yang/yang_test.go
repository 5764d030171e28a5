package yang_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"msdpd/internal/model/schema"
	"msdpd/yang"
	msdpdyang "msdpd/yang/msdpd"
)

func load(t *testing.T, set yang.Set) *schema.Schema {
	t.Helper()
	s, err := set.Load("")
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestASetImplementsOnlyWhatItNames(t *testing.T) {
	s := load(t, yang.Set{Files: fstest.MapFS{}})
	for _, m := range s.Modules {
		isAboutRouting := slices.Contains([]string{"ietf-interfaces", "ietf-ip", "ietf-routing", "ietf-key-chain"}, m.Name)
		if m.Implemented && isAboutRouting || strings.Contains(m.Name, "msdp") {
			t.Errorf("the empty set has %s", m.Name)
		}
	}
	_, err := yang.Set{Files: fstest.MapFS{}, Implements: map[string][]string{"absent": nil}}.Load("")
	if err == nil || !strings.Contains(err.Error(), "absent@REVISION.yang") {
		t.Errorf("got %v", err)
	}
}

// The shared packages serve the same nodes whichever module states them or their deviations.
func TestOwnManagementMatchesTheGenericModule(t *testing.T) {
	generic, own := load(t, yang.Set{Files: fstest.MapFS{}}), load(t, msdpdyang.Modules)
	withoutOwnModule := strings.NewReplacer("/daemon-management:", "/", "/msdpd:", "/")
	nodes := func(s *schema.Schema) (all []string) {
		for n := range s.Root.Descendants() {
			path := withoutOwnModule.Replace(n.Path())
			top, _, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
			if generic.Root.Find(top) != nil {
				all = append(all, fmt.Sprint(path, " ", n.Config, n.Secret(), len(n.Defaults)))
			}
		}
		slices.Sort(all)
		return all
	}
	if a, b := nodes(generic), nodes(own); len(a) == 0 || !slices.Equal(a, b) {
		t.Errorf("the generic module gives\n%q\nand the daemon's own give\n%q", a, b)
	}
}

func TestBothModulesStateTheHistoryAlike(t *testing.T) {
	statements := func(set yang.Set, module string) string {
		_, text, _ := strings.Cut(load(t, set).Module(module).Text, "// The history of the running configuration.")
		return text
	}
	generic := statements(yang.Set{Files: fstest.MapFS{}}, "daemon-management")
	if !strings.Contains(generic, "rpc rollback") || !strings.HasPrefix(statements(msdpdyang.Modules, "msdpd"), strings.TrimSuffix(generic, "}\n")) {
		t.Error("the statements about the history differ between daemon-management and msdpd")
	}
}
