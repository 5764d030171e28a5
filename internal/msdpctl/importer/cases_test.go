package importer

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// TestCases runs the files in testdata. A case starts with "=== TITLE", and has a router's text and
// then, after "--- imports" or "--- fails", the outcome. One that fails may go on with "--- skipping".
func TestCases(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob("testdata/*.txt")
	if err != nil || len(paths) == 0 {
		t.Fatal("no cases", err)
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for _, each := range strings.Split("\n"+string(text), "\n=== ")[1:] {
			title, body, _ := strings.Cut(each, "\n")
			input, want, _ := strings.Cut(body, "\n--- ")
			t.Run(filepath.Base(path)+"/"+title, func(t *testing.T) {
				if diff := cmp.Diff("--- "+strings.TrimSpace(want)+"\n", outcome(input)); diff != "" {
					t.Errorf("-want +got:\n%s", diff)
				}
			})
		}
	}
}

func outcome(input string) string {
	result, err := importText(input, Options{})
	if err == nil {
		return "--- imports\n" + sketch(result)
	}
	text := "--- fails\n" + err.Error() + "\n"
	if result, err := importText(input, Options{SkipErrors: true}); err == nil {
		// The errors come again as warnings, which TestSkippingTellsOfEveryError checks.
		text += "--- skipping\n"
		for line := range strings.Lines(sketch(result)) {
			if !strings.Contains(line, ": skipped: ") {
				text += line
			}
		}
	}
	return text
}
