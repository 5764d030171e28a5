package lab

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// Process is a running program. It is killed when the test ends, and what it
// wrote to standard error is shown if the test has failed.
type Process struct {
	t              testing.TB
	cmd            *exec.Cmd
	stdout, stderr syncBuffer
	exited         chan struct{}
}

// Start starts a command on the host, recording the outputs that it has not redirected.
func (h *Host) Start(cmd *exec.Cmd) *Process {
	h.t.Helper()
	p := h.start(cmd)
	h.t.Cleanup(func() {
		if h.t.Failed() && p.Log() != "" {
			h.t.Logf("%s wrote:\n%s", cmd, tail(p.Log(), 60))
		}
	})
	return p
}

func (h *Host) start(cmd *exec.Cmd) *Process {
	h.t.Helper()
	p := &Process{t: h.t, cmd: cmd, exited: make(chan struct{})}
	if cmd.Stdout == nil {
		cmd.Stdout = &p.stdout
	}
	if cmd.Stderr == nil {
		cmd.Stderr = &p.stderr
	}
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = new(syscall.SysProcAttr)
	}
	cmd.SysProcAttr.Pdeathsig = syscall.SIGKILL
	cmd.WaitDelay = Patience
	// A program with the race detector otherwise idles for a second on exit.
	cmd.Env = append(cmd.Environ(), "GORACE=atexit_sleep_ms=0")
	Must(h.t, h.Do(cmd.Start))
	go func() {
		defer close(p.exited)
		_ = cmd.Wait() // the outcome is in ProcessState
	}()
	h.t.Cleanup(func() {
		p.Kill()
		for _, sign := range []string{"WARNING: DATA RACE", "panic: ", "fatal error: "} {
			if _, report, found := strings.Cut("\n"+p.Log(), "\n"+sign); found {
				h.t.Errorf("%s reported:\n%s%.6000s", p.name(), sign, report)
			}
		}
	})
	return p
}

// Result is the outcome of a command.
type Result struct {
	Stdout, Stderr string
	Status         int
}

// Exec runs a command on the host to its end, whatever its exit status.
func (h *Host) Exec(cmd *exec.Cmd) Result {
	h.t.Helper()
	p := h.start(cmd)
	status := p.Wait()
	return Result{p.Output(), p.Log(), status}
}

// Run runs a program that must succeed, and returns its standard output.
func (h *Host) Run(program string, args ...string) string {
	h.t.Helper()
	cmd := exec.Command(program, args...)
	r := h.Exec(cmd)
	if r.Status != 0 {
		h.t.Fatalf("%s: exit status %d\n%s%s", cmd, r.Status, r.Stdout, r.Stderr)
	}
	return r.Stdout
}

// PID returns the process's ID.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Output returns what the process has written to standard output so far.
func (p *Process) Output() string { return p.stdout.String() }

// Log returns what the process has written to standard error so far.
func (p *Process) Log() string { return p.stderr.String() }

// WaitLog waits until the process has written text to standard error.
func (p *Process) WaitLog(text string) {
	p.t.Helper()
	p.waitText(&p.stderr, text)
}

// WaitOutput waits until the process has written text to standard output.
func (p *Process) WaitOutput(text string) {
	p.t.Helper()
	p.waitText(&p.stdout, text)
}

func (p *Process) waitText(in *syncBuffer, text string) {
	p.t.Helper()
	Eventually(p.t, func() error {
		exited := p.Exited()
		if strings.Contains(in.String(), text) {
			return nil
		}
		if exited {
			p.t.Fatalf("%s ended (%v) without writing %q", p.name(), p.cmd.ProcessState, text)
		}
		return fmt.Errorf("%s has not written %q", p.name(), text)
	})
}

// Signal sends the process a signal.
func (p *Process) Signal(sig os.Signal) {
	p.t.Helper()
	Must(p.t, p.cmd.Process.Signal(sig))
}

// Stop sends SIGTERM, which must end the process with exit status 0.
func (p *Process) Stop() {
	p.t.Helper()
	p.Signal(syscall.SIGTERM)
	if p.Wait() != 0 {
		p.t.Fatalf("%s after SIGTERM: %v", p.name(), p.cmd.ProcessState)
	}
}

// Kill ends the process with SIGKILL, if it is running.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // fails only if it has ended
	<-p.exited
}

// Wait waits for the process to end, and returns its exit status, or -1 if a signal ended it.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(Patience):
		p.t.Fatalf("%s is still running after %v:\n%s", p.name(), Patience, tail(p.Log(), 20))
	}
	return p.cmd.ProcessState.ExitCode()
}

// Exited reports whether the process has ended.
func (p *Process) Exited() bool { return isClosed(p.exited) }

func (p *Process) name() string { return filepath.Base(p.cmd.Path) }

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}

func tail(text string, n int) string {
	lines := strings.SplitAfter(text, "\n")
	return strings.Join(lines[max(0, len(lines)-n):], "")
}

// syncBuffer is a buffer that can be read while it is being written.
type syncBuffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (t *syncBuffer) Write(b []byte) (int, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.buf.Write(b)
}

func (t *syncBuffer) String() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.buf.String()
}

// ProcessesNaming returns the command lines, of all running processes, that contain text.
func ProcessesNaming(t testing.TB, text string) []string {
	t.Helper()
	files, err := filepath.Glob("/proc/[0-9]*/cmdline")
	Must(t, err)
	var found []string
	for _, file := range files {
		if line, _ := os.ReadFile(file); bytes.Contains(line, []byte(text)) { // it may have just ended
			found = append(found, strings.ReplaceAll(string(line), "\x00", " "))
		}
	}
	return found
}
