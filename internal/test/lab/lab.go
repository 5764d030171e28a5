// Package lab runs the real programs for tests and benchmarks: msdpd, scripted MSDP peers and FRR,
// on loopback addresses or in network namespaces. Everything that it starts ends with the test,
// even if the test is killed.
//
// A package that uses it calls [Main] from its TestMain. A test takes a [Host] from [Loopback] or
// [Namespace], starts a [Daemon] on it, and configures that over NETCONF with the XML that [X] and
// its relatives write. A [Peer] plays the other end of an MSDP session. [Eventually] and [WaitFor]
// wait for a condition.
package lab

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"testing"
)

// runDir holds what all tests of one run share.
var runDir string

// Main runs the tests, and then removes what they shared.
func Main(m *testing.M) {
	dir, err := publicTempDir()
	if err == nil {
		// These tests mostly wait, so more can run at once than there are processors. A -parallel
		// on the command line is parsed later, and overrides this.
		err = flag.Set("test.parallel", fmt.Sprint(2*runtime.GOMAXPROCS(0)))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(dir)
	runDir = dir
	m.Run()
}

// Binary returns the path of one of the project's commands. They are built
// once, with the race detector if the test has it.
func Binary(t testing.TB, name string) string {
	t.Helper()
	if runDir == "" {
		t.Fatal("TestMain does not call lab.Main")
	}
	if err := build(); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(runDir, name)
}

var build = sync.OnceValue(func() error {
	race, cgo := "-race=false", "CGO_ENABLED=0"
	if info, ok := debug.ReadBuildInfo(); ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		race, cgo = "-race", "CGO_ENABLED=1"
	}
	cmd := exec.Command("go", "build", race, "-ldflags=-w", "-o", runDir, "msdpd/cmd/...")
	cmd.Env = append(os.Environ(), cgo)
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("building the commands: %w\n%s", err, out)
	}
	return nil
})

// TempDir is like t.TempDir, but other users can enter the directory and its
// path is short enough for a Unix socket.
func TempDir(t testing.TB) string {
	t.Helper()
	dir, err := publicTempDir()
	Must(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	return dir
}

func publicTempDir() (string, error) {
	dir, err := os.MkdirTemp("", "msdpd-")
	if err != nil {
		return "", err
	}
	return dir, os.Chmod(dir, 0o755)
}

// File writes a file that lasts as long as the test, and returns its path.
func File(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(TempDir(t), name)
	Must(t, os.WriteFile(path, []byte(content), 0o644))
	return path
}

// Must ends the test if there is an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
