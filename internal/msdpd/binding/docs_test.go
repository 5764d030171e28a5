package binding

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"msdpd/internal/model/validate"
	"msdpd/internal/test/testenv"
)

func manual(t *testing.T) string {
	t.Helper()
	pages, _ := filepath.Glob(testenv.Repo(t, "docs", "*.md"))
	var all strings.Builder
	for _, page := range pages {
		all.WriteString(readFile(t, page))
	}
	return all.String()
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestTheManualNamesEveryLeaf(t *testing.T) {
	text := manual(t)
	for _, s := range append(schemaLeaves(t, true), schemaLeaves(t, false)...) {
		if !regexp.MustCompile("[`:/]" + s.Name + "`").MatchString(text) {
			t.Errorf("no page mentions %s", s.Path())
		}
	}
}

func TestExamplesAreValid(t *testing.T) {
	examples := map[string]string{}
	paths, _ := filepath.Glob(testenv.Repo(t, "docs", "examples", "*.json"))
	for _, path := range append(paths, "testdata/everything.json") {
		examples[path] = readFile(t, path)
	}
	_, inline, _ := strings.Cut(readFile(t, testenv.Repo(t, "docs", "configuration.md")), "```json")
	examples["configuration.md"], _, _ = strings.Cut(inline, "```")
	if len(paths) < 4 {
		t.Errorf("found only the examples %q", paths)
	}
	validator, err := validate.New(testSchema(t))
	if err != nil {
		t.Fatal(err)
	}
	for name, text := range examples {
		config := parseConfig(t, text)
		if err := validator.Config(nil, config); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if err := Check(config); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}
