package e2e

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

func TestArchitecturePageMatchesImports(t *testing.T) {
	t.Parallel()
	page, err := os.ReadFile(testenv.Repo(t, "docs", "architecture.md"))
	lab.Must(t, err)
	documented := map[string][]string{}
	for _, row := range regexp.MustCompile("(?m)^\\| `(\\w+)` \\|.*\\|(.*)\\|$").FindAllStringSubmatch(string(page), -1) {
		documented[row[1]] = strings.Fields(row[2])
	}

	listing, err := exec.Command("go", "list", "-f", `{{if .GoFiles}}{{.ImportPath}} {{join .Imports " "}}{{end}}`, "msdpd/internal/...", "msdpd/yang/...").Output()
	lab.Must(t, err)
	topLevel := regexp.MustCompile(`msdpd/(?:internal/)?(\w+)`)
	actual := map[string][]string{}
	for line := range strings.Lines(string(listing)) {
		names := topLevel.FindAllStringSubmatch(line, -1)
		from := names[0][1]
		imports := actual[from]
		for _, to := range names[1:] {
			if to[1] != from && !slices.Contains(imports, to[1]) {
				imports = append(imports, to[1])
			}
		}
		slices.Sort(imports)
		actual[from] = imports
	}
	if diff := cmp.Diff(documented, actual, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("-documented +actual:\n%s", diff)
	}
}
