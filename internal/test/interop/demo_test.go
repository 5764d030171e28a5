//go:build interop

package interop

import (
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

func TestMakeRun(t *testing.T) {
	h := lab.Namespace(t)
	testenv.Tool(t, "ssh")
	build, tmp := lab.TempDir(t), lab.TempDir(t)
	lab.Must(t, os.Chmod(tmp, 0o777))
	args := []string{"-C", testenv.Repo(t), "BUILD=" + build}
	// The first build may need the network, and more than the lab's patience.
	if out, err := exec.Command("make", append(args, "build")...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}

	const nobody = 65534
	for _, c := range []struct {
		cmd  *exec.Cmd
		user *syscall.Credential
	}{
		{exec.Command("make", append(args, "run")...), nil},
		{exec.Command("make", append(args, "run")...), nil},
		{exec.Command(filepath.Join(build, "demo")), &syscall.Credential{Uid: nobody, Gid: nobody}},
	} {
		c.cmd.Env = append(os.Environ(), "TMPDIR="+tmp)
		c.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Credential: c.user}
		p := h.Start(c.cmd)
		p.WaitOutput("Ctrl-C")
		lab.Mentions(t, p.Output(), "established", "233.252.0.3")
		lines := regexp.MustCompile(`(?m)^  (ssh|\S+/msdpctl) .*$`).FindAllString(p.Output(), -1)
		lab.Mentions(t, h.Run("sh", "-ec", strings.Join(lines, "\n")), "established")
		lab.Eventually(t, func() error { // ssh comes last, and sees the source that the first line added
			return lab.Contains(h.Run("sh", "-c", lines[len(lines)-1]), "<group>233.252.0.99</group>")
		})

		lab.Must(t, syscall.Kill(-p.PID(), syscall.SIGINT)) // as a terminal does
		p.Wait()
		lab.Mentions(t, p.Output(), "Stopped.")
		lab.Equal(t, "processes left", lab.ProcessesNaming(t, build), nil)
		files, err := os.ReadDir(tmp)
		lab.Must(t, err)
		lab.Equal(t, "files left", len(files), 0)
	}
}
