//go:build interop

package msdpdyang_test

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"msdpd/internal/test/testenv"
)

// yanglint returns what yanglint prints, and fails on a warning.
func yanglint(t *testing.T, args ...string) string {
	t.Helper()
	var complaints strings.Builder
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "yanglint"), args...)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	// RFC 6470 writes one when expression as if its context were a level lower.
	expected := regexp.MustCompile(`.*Schema node "confirm-event" for parent "<root>" not found.*\n`)
	if err != nil || expected.ReplaceAllString(complaints.String(), "") != "" {
		t.Errorf("yanglint %s: %v\n%s", strings.Join(args, " "), err, &complaints)
	}
	return string(out)
}

// wholeSet writes out the modules that msdpd would serve, and returns the
// arguments that make yanglint implement the same ones with the same features.
func wholeSet(t *testing.T, yangDir string) []string {
	t.Helper()
	files := map[string]string{}
	var features, implemented []string
	for _, m := range load(t, yangDir).Modules {
		file := m.Name + "@" + m.Revision + ".yang"
		files[file] = m.Text
		if m.Implemented {
			features = append(features, "-F", m.Name+":"+strings.Join(m.Features, ","))
			implemented = append(implemented, file)
		}
	}
	dir := directory(t, files)
	return slices.Concat([]string{"-p", dir}, features, each(implemented, func(file string) string { return filepath.Join(dir, file) }))
}

func TestYanglintAcceptsEveryFile(t *testing.T) {
	files, err := filepath.Glob("../*.yang")
	own, _ := filepath.Glob("../*/*.yang") // only a bad pattern fails
	files = append(files, own...)
	if err != nil || len(files) == 0 {
		t.Fatalf("no modules: %v", err)
	}
	for _, file := range files {
		// Without ietf-ip first, yanglint warns that it skips the must rules of ietf-msdp.
		yanglint(t, "-p", "..", "../ietf-ip@2018-02-22.yang", file)
	}
}

// Which modules libyang implements unasked depends on the order in which it reads them.
func TestYanglintTakesTheDeviationsFirstOrLast(t *testing.T) {
	for _, dir := range []string{"", testenv.Published(t, "yang")} {
		args := wholeSet(t, dir)
		i := slices.IndexFunc(args, func(arg string) bool { return strings.Contains(arg, "msdpd-deviations@") })
		deviations := []string{args[i]}
		args = slices.Delete(args, i, i+1)
		firstFile := slices.IndexFunc(args, func(arg string) bool { return strings.HasSuffix(arg, ".yang") })
		yanglint(t, slices.Concat(args[:firstFile], deviations, args[firstFile:])...)
		yanglint(t, slices.Concat(args, deviations)...)
	}
}

func TestYanglintAcceptsTheExamplesOfRFC8916(t *testing.T) {
	for kind, example := range map[string]string{"config": "rfc8916-config.json", "get": "rfc8916-state.json"} {
		yanglint(t, slices.Concat([]string{"-t", kind}, wholeSet(t, ""), []string{testenv.Published(t, example)})...)
	}
}

// TestUnitsAndStatusEqualPublishedOnes covers what our own compiler does not keep.
func TestUnitsAndStatusEqualPublishedOnes(t *testing.T) {
	lines := regexp.MustCompile(`(?m)^ *(leaf(-list)? [\w-]+ \{|units ".*";|status (deprecated|obsolete);)$`)
	compiled := func(dir string) []string {
		return lines.FindAllString(yanglint(t, append([]string{"-f", "info"}, wholeSet(t, dir)...)...), -1)
	}
	published := compiled(testenv.Published(t, "yang"))
	if !slices.ContainsFunc(published, func(line string) bool { return strings.Contains(line, "units") }) {
		t.Fatal("yanglint printed no units")
	}
	if diff := cmp.Diff(published, compiled("")); diff != "" {
		t.Errorf("(-published +built-in):\n%s", diff)
	}
}

// A controller that has cached msdpd's modules compiles those of other devices against them.
func TestOtherDevicesModulesCompileAgainstOurs(t *testing.T) {
	published := testenv.Published(t, "yang")
	others := []string{
		"ietf-mpls-ldp@2022-03-14.yang", "ietf-mpls-ldp-extended@2022-03-14.yang",
		"ietf-rsvp@2024-02-28.yang", "ietf-rsvp-extended@2024-02-28.yang",
		"ietf-routing-policy@2021-10-11.yang",
	}
	files := map[string]string{}
	for _, m := range load(t, "").Modules {
		files[m.Name+"@"+m.Revision+".yang"] = m.Text
	}
	for _, file := range others {
		files[file] = read(t, filepath.Join(published, file))
	}
	cache := directory(t, files)
	for _, file := range others {
		tree := func(dir string) string {
			return yanglint(t, "-f", "tree", "-p", dir, filepath.Join(dir, "ietf-ip@2018-02-22.yang"), filepath.Join(dir, file))
		}
		want := tree(published)
		if name, _, _ := strings.Cut(file, "@"); !strings.Contains(want, "module: "+name+"\n") {
			t.Fatalf("yanglint printed no tree of %s", name)
		}
		if diff := cmp.Diff(want, tree(cache)); diff != "" {
			t.Errorf("%s (-with published +with built-in):\n%s", file, diff)
		}
	}
}
