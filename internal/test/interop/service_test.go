//go:build interop

package interop

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// manager is a systemd of the test's own that has the unit.
type manager struct {
	t       *testing.T
	host    *lab.Host
	env     []string
	options string // the unit's EnvironmentFile
}

// startManager mounts what systemd needs, and so runs only in a guest.
func startManager(t *testing.T) manager {
	t.Helper()
	h, dir := lab.Loopback(t), lab.TempDir(t)
	m := manager{t, h, []string{"XDG_RUNTIME_DIR=" + dir, "HOME=" + dir, "SYSTEMD_UNIT_PATH=" + dir + ":"}, filepath.Join(dir, "options")}
	// A manager that is not the first process cannot set up the sandbox, which starts at User.
	unit, _, _ := strings.Cut(readFile(t, "cmd", "msdpd", "package", "msdpd.service"), "\nUser=")
	unit = strings.NewReplacer(
		"/usr/sbin/msdpd", lab.Binary(t, "msdpd"),
		"/etc/default/msdpd", m.options,
		"/run/msdpd/", dir+"/",
	).Replace(unit)
	unit += "\nRestartSec=10ms\nStandardOutput=append:" + m.options + ".log\n"
	lab.Must(t, os.WriteFile(filepath.Join(dir, "msdpd.service"), []byte(unit), 0o644))

	// The packages do not depend on the kill program.
	h.Run("sh", "-ec", "mount -t cgroup2 none /sys/fs/cgroup; mkdir -p /run/systemd/system; [ ! -e /bin/kill ] || mount --bind /bin/false /bin/kill")
	cmd := exec.Command("/lib/systemd/systemd", "--user", "--unit=basic.target")
	cmd.Env = m.env
	h.Start(cmd)
	lab.WaitFor(t, "the unit", "loaded", func() string { return m.property("LoadState") })
	return m
}

func (m manager) systemctl(args ...string) lab.Result {
	cmd := exec.Command("systemctl", append(append([]string{"--user"}, args...), "msdpd.service")...)
	cmd.Env = m.env
	return m.host.Exec(cmd)
}

func (m manager) property(name string) string {
	return strings.TrimSpace(m.systemctl("show", "--value", "--property", name).Stdout)
}

func (m manager) setOptions(flags string) {
	next := m.options + ".next" // a start must not find the file empty, and use the real state directory
	lab.Must(m.t, os.WriteFile(next, []byte(`MSDPD_OPTIONS="`+flags+`"`), 0o644))
	lab.Must(m.t, os.Rename(next, m.options))
}

func (m manager) waitLog(text string) {
	m.t.Helper()
	lab.Eventually(m.t, func() error {
		log, _ := os.ReadFile(m.options + ".log") // it may not exist yet
		return lab.Contains(string(log), text)
	})
}

func TestServiceUnderSystemd(t *testing.T) {
	t.Parallel()
	testenv.Tool(t, "systemctl")
	lab.InUML(t, 10*time.Minute, func(t *testing.T) {
		m := startManager(t)
		working := "--netconf-listen 127.0.0.1:0 --state-dir " + lab.TempDir(t)
		m.setOptions(working)
		lab.Equal(t, "start", m.systemctl("start"), lab.Result{})

		lab.Equal(t, "reload", m.systemctl("reload"), lab.Result{})
		m.waitLog("nothing to reload")

		// Go ends on SIGQUIT as it does on a panic or a fatal error, with status 2.
		pid, err := strconv.Atoi(m.property("MainPID"))
		if err != nil || pid <= 1 {
			t.Fatalf("the main process is %d: %v", pid, err)
		}
		lab.Must(t, syscall.Kill(pid, syscall.SIGQUIT))
		lab.WaitFor(t, "after a crash", "1 active", func() string { return m.property("NRestarts") + " " + m.property("ActiveState") })

		m.setOptions("--no-such-flag")
		m.systemctl("restart")
		m.waitLog("unknown flag")
		const pastTheDefaultLimit = 8
		lab.WaitFor(t, "many attempts", true, func() bool {
			restarts, _ := strconv.Atoi(m.property("NRestarts")) // 0 will do for none
			return restarts >= pastTheDefaultLimit
		})
		m.setOptions(working)
		lab.WaitFor(t, "once the command line is mended", "active", func() string { return m.property("ActiveState") })
	})
}
