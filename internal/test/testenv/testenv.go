// Package testenv finds what tests need from outside the Go toolchain.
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

// Repo returns the path of a file in the repository.
func Repo(t testing.TB, elem ...string) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != "/"; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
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

// ModuleFile returns the path of a YANG module: the published text if it is the
// IETF's or IANA's, and else the repository's.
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

// Root requires that the test runs as root.
func Root(t testing.TB) {
	t.Helper()
	if os.Geteuid() != 0 {
		Missing(t, "needs root")
	}
}

// Tool returns the path of a program that the test needs.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "needs %s: %v", name, err)
	}
	return path
}
