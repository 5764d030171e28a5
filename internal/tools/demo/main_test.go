package main

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"msdpd/internal/test/lab"
)

func TestMain(m *testing.M) { lab.Main(m) }

func TestRunsTwiceAndLeavesNothing(t *testing.T) {
	h := lab.Loopback(t)
	binDir := filepath.Dir(lab.Binary(t, "msdpd"))
	tmp := lab.TempDir(t)
	t.Setenv("TMPDIR", tmp)
	for range 2 {
		ctx, interrupt := context.WithCancel(t.Context())
		r, w := io.Pipe()
		go func() { w.CloseWithError(run(ctx, w, binDir, h.Addr(1))) }()
		var out strings.Builder
		lines := bufio.NewScanner(r)
		for !strings.Contains(out.String(), "Ctrl-C") && lines.Scan() {
			fmt.Fprintln(&out, lines.Text())
		}
		running := lab.ProcessesNaming(t, tmp)
		interrupt()
		_, err := io.Copy(&out, r)
		lab.Must(t, err)

		for _, row := range []string{
			fmt.Sprintf(`%v .*established .* 3\b`, h.Addr(2)),
			fmt.Sprintf(`192.0.2.10 +233.252.0.3 +%v +%v `, h.Addr(1), h.Addr(2)),
		} {
			if !regexp.MustCompile(row).MatchString(out.String()) {
				t.Errorf("no row %s in:\n%s", row, &out)
			}
		}
		lab.Equal(t, "daemons while it ran", len(running), 4)
		lab.Equal(t, "daemons left", lab.ProcessesNaming(t, tmp), nil)
		files, err := os.ReadDir(tmp)
		lab.Must(t, err)
		lab.Equal(t, "files left", len(files), 0)
	}
}

func TestConfigurationsGiveNoWarning(t *testing.T) {
	h := lab.Loopback(t)
	for _, d := range newDaemons("", lab.TempDir(t), h.Addr(1)) {
		lab.Must(t, d.writeConfig())
		file := d.path("config.xml")
		lab.Equal(t, "check", h.Exec(exec.Command(lab.Binary(t, "msdpd"), "check", file)), lab.Result{Stdout: file + ": valid\n"})
	}
}

func TestShellQuotesOnlyWhatItMust(t *testing.T) {
	lab.Equal(t, "command line", shellLine([]string{"/home/o'brien/my code/msdpctl"}, "--host", "127.0.0.1"),
		`'/home/o'\''brien/my code/msdpctl' --host 127.0.0.1`)
}

func TestReportsAPortInUse(t *testing.T) {
	h := lab.Loopback(t)
	taken, err := net.Listen("tcp", netip.AddrPortFrom(h.Addr(2), netconfPort).String())
	lab.Must(t, err)
	defer taken.Close()
	err = run(t.Context(), io.Discard, filepath.Dir(lab.Binary(t, "msdpd")), h.Addr(1))
	if err == nil || !strings.Contains(err.Error(), "address already in use") {
		t.Errorf("got %v, want the daemon's complaint about its port", err)
	}
}
