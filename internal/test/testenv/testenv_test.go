package testenv

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

// recorder stands in for a test, and notes how it is ended.
type recorder struct {
	testing.TB
	outcome string
}

func (r *recorder) Fatalf(format string, args ...any) {
	r.outcome = "failed: " + fmt.Sprintf(format, args...)
	runtime.Goexit()
}

func (r *recorder) Skipf(format string, args ...any) {
	r.outcome = "skipped: " + fmt.Sprintf(format, args...)
	runtime.Goexit()
}

// findPublished returns the path that Published gives, or else how it ended the test.
func findPublished(t *testing.T, file string) string {
	r := &recorder{TB: t}
	done := make(chan struct{})
	go func() {
		defer close(done)
		r.outcome = Published(r, file)
	}()
	<-done
	return r.outcome
}

func TestFindingTheReferenceMaterial(t *testing.T) {
	top := t.TempDir()
	for _, file := range []string{"repo/go.mod", "repo/pkg/pkg.go", "shared/published/a.json", "other/a.json"} {
		path := filepath.Join(top, file)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, nil, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(filepath.Join(top, "repo", "pkg"))
	t.Setenv("CI", "")

	for _, c := range []struct{ variable, file, want string }{
		{"", "a.json", top + "/shared/published/a.json"},
		{"", "b.json", "skipped: needs the published reference material"},
		{top + "/other", "a.json", top + "/other/a.json"},
		{"../other", "a.json", top + "/other/a.json"},
		{"../other", "b.json", "failed: MSDPD_REFERENCE names a directory that lacks b.json"},
		{"../absent", "a.json", "failed: MSDPD_REFERENCE names " + top + "/absent, which is not a directory"},
		{"go.mod", "a.json", "failed: MSDPD_REFERENCE names " + top + "/repo/go.mod, which is not a directory"},
	} {
		t.Setenv(referenceVariable, c.variable)
		got := findPublished(t, c.file)
		if !strings.HasPrefix(got, c.want) {
			t.Errorf("%s with the variable set to %q:\n got %s\nwant %s", c.file, c.variable, got, c.want)
		}
	}
}
