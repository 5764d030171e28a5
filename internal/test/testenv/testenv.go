// Package testenv finds what a test needs from outside the Go toolchain: files of the repository
// ([Repo]), published reference material ([Published]), installed programs ([Tool]) and root ([Root]).
//
// A test calls these before it uses the thing. If the machine lacks it, the test is skipped with a
// message. With CI=true in the environment it fails instead, so that CI cannot pass by skipping.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Missing ends a test whose requirement is not met: as a skip on a developer's
// machine, and as a failure in CI, where everything must run.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

// Repo returns the absolute path of a file, given its path from the top of the repository.
func Repo(t testing.TB, elem ...string) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != "/"; dir = filepath.Dir(dir) {
		_, err := os.Stat(filepath.Join(dir, "go.mod"))
		if err == nil {
			return filepath.Join(dir, filepath.Join(elem...))
		}
	}
	t.Fatal("no go.mod above the working directory")
	return ""
}

// referenceVariable is the environment variable that names the directory of reference material.
const referenceVariable = "MSDPD_REFERENCE"

// Published returns the path of a file in the published reference material: the IETF's modules,
// the examples of RFC 8916 and a router capture. That is the directory in MSDPD_REFERENCE, or else
// ../shared/published. Either is relative to the top of the repository.
func Published(t testing.TB, elem ...string) string {
	t.Helper()
	dir := os.Getenv(referenceVariable)
	if dir != "" {
		return namedReference(t, dir, filepath.Join(elem...))
	}
	path := Repo(t, "..", "shared", "published", filepath.Join(elem...))
	if _, err := os.Stat(path); err != nil {
		Missing(t, "needs the published reference material, whose directory %s can name: %v", referenceVariable, err)
	}
	return path
}

// namedReference returns the path of a file in the directory that MSDPD_REFERENCE names. Whoever
// sets the variable expects the tests to run, so a wrong value fails the test and never skips it.
func namedReference(t testing.TB, dir, file string) string {
	t.Helper()
	if !filepath.IsAbs(dir) {
		dir = Repo(t, dir)
	}
	info, err := os.Stat(dir)
	if err != nil || !info.IsDir() {
		t.Fatalf("%s names %s, which is not a directory", referenceVariable, dir)
	}
	path := filepath.Join(dir, file)
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%s names a directory that lacks %s: %v", referenceVariable, file, err)
	}
	return path
}

// ModuleFile returns the path of a YANG module. For a module of the IETF or IANA that is the
// published file, not the repository's own version of it. Any other module is found below yang/.
func ModuleFile(t testing.TB, name, revision string) string {
	t.Helper()
	file := name + "@" + revision + ".yang"
	if strings.HasPrefix(name, "ietf-") || strings.HasPrefix(name, "iana-") {
		return Published(t, "yang", file)
	}
	own, _ := filepath.Glob(Repo(t, "yang", "*", file)) // only a bad pattern fails
	if len(own) > 0 {
		return own[0]
	}
	return Repo(t, "yang", file)
}

// Root ends the test, as Missing does, unless it runs as root.
func Root(t testing.TB) {
	t.Helper()
	if os.Geteuid() != 0 {
		Missing(t, "needs root")
	}
}

// Tool returns the path of a program. If that is not installed, it ends the test as Missing does.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "needs %s: %v", name, err)
	}
	return path
}
