package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"msdpd/internal/test/lab"
)

// buildExample builds a program that imports one module and requires another that it does not use.
// The first has the files given. The program's directory becomes the working directory.
func buildExample(t *testing.T, libraryFiles map[string]string) []string {
	t.Helper()
	t.Chdir(t.TempDir())
	files := map[string]string{
		"go.mod": `module example
			go 1.26
			require example.com/used v1.2.3
			require example.com/unused v1.0.0
			replace example.com/used => ./used
			replace example.com/unused => ./unused`,
		"main.go":           `package main; import _ "example.com/used/part"; func main() {}`,
		"used/go.mod":       "module example.com/used",
		"used/part/part.go": "package part",
		"unused/go.mod":     "module example.com/unused",
	}
	for name, content := range libraryFiles {
		files["used/"+name] = content
	}
	for name, content := range files {
		lab.Must(t, os.MkdirAll(filepath.Dir(name), 0o755))
		lab.Must(t, os.WriteFile(name, []byte(content+"\n"), 0o644))
	}
	output, err := exec.Command("go", "build", "-buildvcs=false", "-o", "example").CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return []string{"example"}
}

func TestNoticesCoverOnlyWhatIsLinked(t *testing.T) {
	programs := buildExample(t, map[string]string{
		"LICENSE.txt":   "terms of the whole",
		"NOTICE":        "a notice",
		"part/COPYING":  "terms of the part",
		"other/LICENSE": "terms of an unused part",
	})
	var notices strings.Builder
	lab.Must(t, writeNotices(&notices, programs, lab.File(t, "copyright", "terms of Go")))
	lab.Mentions(t, notices.String(), "example.com/used v1.2.3: LICENSE.txt", "terms of the whole", "a notice",
		"terms of the part", "The Go standard library", "terms of Go")
	if strings.Contains(notices.String(), "unused part") || strings.Contains(notices.String(), "example.com/unused") {
		t.Errorf("the notices cover code that is not linked:\n%s", &notices)
	}
}

func TestLibraryWithoutALicenceIsAnError(t *testing.T) {
	programs := buildExample(t, map[string]string{
		"NOTICE":       "a notice",
		"license.go":   "package used",
		"part/LICENSE": "terms of the part",
	})
	err := writeNotices(new(strings.Builder), programs, lab.File(t, "copyright", "terms of Go"))
	if err == nil || !strings.Contains(err.Error(), "example.com/used v1.2.3 has no licence file") {
		t.Errorf("got %v, want a complaint about the licence", err)
	}
}
