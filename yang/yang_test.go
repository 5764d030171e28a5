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

// The shared packages serve the same nodes whichever module states their deviations.
func TestOwnManagementMatchesTheGenericModule(t *testing.T) {
	generic, own := load(t, yang.Set{Files: fstest.MapFS{}}), load(t, msdpdyang.Modules)
	nodes := func(s *schema.Schema) (all []string) {
		for n := range s.Root.Descendants() {
			top, _, _ := strings.Cut(strings.TrimPrefix(n.Path(), "/"), "/")
			if generic.Root.Find(top) != nil {
				all = append(all, fmt.Sprint(n.Path(), " ", n.Config))
			}
		}
		return all
	}
	if a, b := nodes(generic), nodes(own); len(a) == 0 || !slices.Equal(a, b) {
		t.Errorf("the generic module gives\n%q\nand the daemon's own give\n%q", a, b)
	}
}
