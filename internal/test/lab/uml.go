package lab

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"msdpd/internal/test/testenv"
)

// guestVariable is set only within user-mode Linux, to the directory of guestPrograms.
const guestVariable = "MSDPD_LAB_GUEST"

// guestInit is the script of the guest's first process. The guest's root file system is the host's,
// read-only, and the guest ends when the script does. The script must never power off: if the
// guest's kernel is killed, the script runs on as a process of the real machine.
const guestInit = `#!/bin/sh
export PATH=/usr/sbin:/usr/bin:/sbin:/bin TMPDIR=/run HOME=/run CI=true %[1]s=%[2]s
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t tmpfs tmpfs /run
mkdir -p /run/out /run/lib/modules
mount -t hostfs -o %[3]s hostfs /run/out
ln -s /usr/lib/uml/modules/* /run/lib/modules
modprobe -d /run -a veth vrf && ip link set lo up && cd %[4]s &&
	%[2]s/test -test.v -test.run %[5]s -test.timeout %[6]s -test.parallel 16 >/run/out/log 2>&1 &&
	touch /run/out/passed
sync
`

// InUML runs the body of a top-level test of the interop build under user-mode
// Linux, whose kernel has multicast routing and VRFs whatever the machine's
// lacks. It boots a guest that runs the same test again, for at most limit.
// There, the lab works as usual, on one slow processor and with no network
// beyond the guest.
func InUML(t *testing.T, limit time.Duration, body func(t *testing.T)) {
	t.Helper()
	if programs := os.Getenv(guestVariable); programs != "" {
		build = sync.OnceValue(func() error { return os.CopyFS(runDir, os.DirFS(filepath.Join(programs, "commands"))) })
		body(t)
		return
	}
	testenv.Root(t)
	testenv.Tool(t, "modprobe")
	testenv.Tool(t, "setpriv")
	kernel := testenv.Tool(t, "linux.uml")
	programs, err := guestPrograms()
	Must(t, err)
	here, err := os.Getwd()
	Must(t, err)
	dir := TempDir(t)
	script := fmt.Sprintf(guestInit, guestVariable, quote(programs), quote(dir), quote(here), quote(guestTests(t)), limit)
	Must(t, os.WriteFile(filepath.Join(dir, "init"), []byte(script), 0o755))

	console, err := boot(kernel, dir, limit+2*Patience)
	log, _ := os.ReadFile(filepath.Join(dir, "log")) // there is none if the boot failed
	if _, failed := os.Stat(filepath.Join(dir, "passed")); failed != nil || !strings.Contains(string(log), "--- PASS: "+t.Name()+" ") {
		// The summary comes last, as a reader of a long output may see only its end.
		summary := strings.Join(failureLine.FindAllString(string(log), 10), "\n")
		t.Fatalf("under user-mode Linux (%v):\n%s\nits console:\n%s\nwhat failed there:\n%s", err, log, tail(console, 80), summary)
	}
	t.Logf("under user-mode Linux:\n%s", log)
}

// failureLine matches the line with which go test names a test that failed.
var failureLine = regexp.MustCompile(`--- FAIL: .*`)

// guestTests selects the running test, and those of its subtests that -run does.
func guestTests(t *testing.T) string {
	_, subtests, _ := strings.Cut(flag.Lookup("test.run").Value.String(), "/")
	return "^" + regexp.QuoteMeta(t.Name()) + "$/" + subtests
}

// boot runs a guest to its end, and returns what its console showed.
func boot(kernel, dir string, limit time.Duration) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	// The guest's processes are the host's too, and if their kernel is killed they run on there, as root.
	// So they have a network and mounts of their own, and end with the shell, which is the first of a PID namespace.
	const withheld = "-sys_time,-sys_boot,-sys_module,-sys_admin" // on the host; root in the guest has them all
	cmd := exec.CommandContext(ctx, "sh", "-c", `ulimit -c 0; "$@" & wait $!`, "sh",
		"setpriv", "--bounding-set="+withheld, "--inh-caps="+withheld, kernel,
		"mem=2G", "rootfstype=hostfs", "rootflags=/", "ro", "init="+filepath.Join(dir, "init"),
		"uml_dir="+dir, "con=null", "con0=null,fd:1", "quiet")
	cmd.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags: syscall.CLONE_NEWPID | syscall.CLONE_NEWNET, Unshareflags: syscall.CLONE_NEWNS, Setsid: true, Pdeathsig: syscall.SIGKILL,
	}
	out, _ := cmd.CombinedOutput() // the kernel always aborts, as its first process has ended
	console, _, ended := strings.Cut(string(out), "Kernel panic - not syncing: Attempted to kill init")
	if !ended {
		return console, fmt.Errorf("the guest did not run to its end: %v", cmd.ProcessState)
	}
	return console, nil
}

// guestPrograms builds the test and the commands without the race detector,
// which is too slow there, and returns their directory.
var guestPrograms = sync.OnceValues(func() (string, error) {
	dir := filepath.Join(runDir, "guest")
	for _, args := range [][]string{
		{"test", "-c", "-vet=off", "-tags=interop", "-o", filepath.Join(dir, "test"), "."},
		{"build", "-o", filepath.Join(dir, "commands") + "/", "msdpd/cmd/..."},
	} {
		cmd := exec.Command("go", args...)
		cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
		if out, err := cmd.CombinedOutput(); err != nil {
			return "", fmt.Errorf("%s: %w\n%s", cmd, err, out)
		}
	}
	return dir, nil
})

// quote makes text one word of a shell script.
func quote(text string) string { return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'" }
