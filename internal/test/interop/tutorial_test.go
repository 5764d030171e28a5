//go:build interop

package interop

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// rootShell is one bash process that is given commands one after another, as by a person at a terminal.
type rootShell struct {
	t       *testing.T
	process *lab.Process
	input   io.Writer
	sent    int // how many commands it has been given
	read    int // how many bytes of its output belong to those commands
}

// startRootShell starts a shell that has msdpd and msdpctl on its PATH. It has its own network,
// processes, /run and /var/tmp, so all that it starts or leaves there ends with the test.
func startRootShell(t *testing.T) *rootShell {
	t.Helper()
	h := lab.Namespace(t)
	cmd := exec.Command(testenv.Tool(t, "bash"))
	cmd.Dir = lab.TempDir(t)
	cmd.Env = []string{"PATH=" + filepath.Dir(lab.Binary(t, "msdpd")) + ":" + os.Getenv("PATH"), "HOME=" + cmd.Dir}
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWPID, Unshareflags: syscall.CLONE_NEWNS}
	input, err := cmd.StdinPipe()
	lab.Must(t, err)
	shell := &rootShell{t: t, process: h.Start(cmd), input: input}
	shell.mustRun("mount -t proc none /proc; mount -t tmpfs none /run; mount -t tmpfs none /var/tmp")
	return shell
}

// run returns what a command writes to standard output and standard error.
func (s *rootShell) run(command string) string {
	s.t.Helper()
	return s.send("{\n" + command + "\n} 2>&1")
}

// mustRun runs a script, and ends the test if any command in it fails.
func (s *rootShell) mustRun(script string) {
	s.t.Helper()
	s.send("set -e\n" + script + "\nset +e")
}

// send gives the shell some lines, waits until it has run them, and returns their standard output.
func (s *rootShell) send(lines string) string {
	s.t.Helper()
	s.sent++
	marker := fmt.Sprintf("[end of command %d]", s.sent)
	_, err := fmt.Fprintf(s.input, "%s\necho -n '%s'\n", lines, marker)
	lab.Must(s.t, err)
	s.process.WaitOutput(marker)
	output, _, _ := strings.Cut(s.process.Output()[s.read:], marker)
	s.read += len(output) + len(marker)
	return output
}

// expect runs a command, and compares its output with want, apart from any times and match counts.
// A command that only reads is repeated until the two agree, since the network may need a moment.
func (s *rootShell) expect(command, want string) {
	s.t.Helper()
	times := regexp.MustCompile(`(\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d`)
	matches := regexp.MustCompile(`(?m)^( +\d+  (?:permit|deny) .*\S) +\d+$`) // they rise with each refresh of an SA
	steadyPart := func(output string) string {
		return matches.ReplaceAllString(times.ReplaceAllString(strings.TrimSpace(output), "TIME"), "$1")
	}
	output := func() string { return steadyPart(s.run(command)) }
	if regexp.MustCompile(`\b(show|explain)\b`).MatchString(command) {
		lab.WaitFor(s.t, command, steadyPart(want), output)
	} else {
		lab.Equal(s.t, command, output(), steadyPart(want))
	}
}

// The test follows docs/tutorial.md from its first numbered step. An "sh" block must succeed. In a
// "console" block, each command must print what the page shows below it.
func TestTutorial(t *testing.T) {
	t.Parallel()
	for _, tool := range []string{"ip", "vtysh", "/usr/lib/frr/pimd"} {
		testenv.Tool(t, tool)
	}
	_, steps, found := strings.Cut(readFile(t, "docs", "tutorial.md"), "\n## 1. ")
	blocks := regexp.MustCompile("(?s)```(\\w*)\n(.*?)```").FindAllStringSubmatch(steps, -1)
	if !found || len(blocks) == 0 {
		t.Fatal("the page has no steps")
	}

	shell := startRootShell(t)
	for _, block := range blocks {
		language, text := block[1], block[2]
		switch language {
		case "sh":
			shell.mustRun(text)
		case "console":
			for _, step := range strings.Split("\n"+text, "\n# ")[1:] {
				command, want, _ := strings.Cut(step, "\n")
				shell.expect(command, want)
			}
		default:
			t.Fatalf("cannot run this block:\n%s", block[0])
		}
	}

	// The last step must leave no namespace, no directory and no program.
	lab.Equal(t, "namespaces left", shell.run("ip netns list"), "")
	lab.Equal(t, "directories left", shell.run("find /run -name '*tutorial*'"), "")
	lab.WaitFor(t, "programs left", "", func() string { return shell.run("grep -shE 'msdpd|zebra|pimd' /proc/[0-9]*/comm") })
}
