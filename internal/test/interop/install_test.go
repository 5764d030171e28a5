//go:build interop

package interop

import (
	"debug/buildinfo"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// scratch is a throwaway copy of this machine: an overlay of its files in a
// private mount namespace, with a network of its own and no service manager.
type scratch struct {
	*lab.Host
	t     *testing.T
	enter []string // the command that runs another inside
}

const mountScratch = `set -e; cd "$1"
mount -t tmpfs none .; cd "$1"; mkdir upper work root
mount -t overlay none -o lowerdir=/,upperdir=upper,workdir=work root
mount -t tmpfs -o mode=755 none root/run; mount -t proc none root/proc; mount --rbind /dev root/dev
mount --bind -o ro "$2" root/mnt
rm -f root/etc/dpkg/dpkg.cfg.d/* # which may leave out man pages
echo mounted; exec sleep infinity`

// newScratch returns a machine that has the directory files at /mnt.
func newScratch(t *testing.T, files string) *scratch {
	t.Helper()
	h, dir := lab.Namespace(t), lab.TempDir(t)
	holder := h.Start(exec.Command(testenv.Tool(t, "unshare"), "--mount", "--propagation", "private", "sh", "-c", mountScratch, "sh", dir, files))
	holder.WaitOutput("mounted")
	return &scratch{h, t, []string{testenv.Tool(t, "nsenter"), fmt.Sprintf("--mount=/proc/%d/ns/mnt", holder.PID()), "chroot", dir + "/root"}}
}

func (s *scratch) command(script string) *exec.Cmd {
	const path = "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
	return exec.Command(s.enter[0], slices.Concat(s.enter[1:], []string{"env", "-i", path, "sh", "-ec", script})...)
}

// sh runs a script that must succeed, and returns all that it prints.
func (s *scratch) sh(script string) string {
	s.t.Helper()
	r := s.Exec(s.command(script))
	if r.Status != 0 {
		s.t.Fatalf("%s: exit status %d\n%s%s", script, r.Status, r.Stdout, r.Stderr)
	}
	return r.Stdout + r.Stderr
}

// startService runs the unit's command with the unit's user and capabilities.
func (s *scratch) startService(unitFile string) *lab.Process {
	s.t.Helper()
	unit := s.sh("cat " + unitFile)
	setting := func(name string) string {
		return regexp.MustCompile(`(?m)^` + name + `=(.*)$`).FindStringSubmatch(unit)[1]
	}
	capabilities := "-all," + strings.NewReplacer("cap_", "+", " ", ",").Replace(strings.ToLower(setting("AmbientCapabilities")))
	daemon := s.Start(s.command(fmt.Sprintf(`install -d -o %[1]s -g %[1]s -m %[2]s /run/msdpd; install -d -o %[1]s -g %[1]s -m %[3]s /var/lib/msdpd
		exec setpriv --reuid %[1]s --regid %[1]s --clear-groups --no-new-privs --pdeathsig keep \
			--inh-caps %[4]s --ambient-caps %[4]s --bounding-set %[4]s %[5]s`,
		setting("User"), setting("RuntimeDirectoryMode"), setting("StateDirectoryMode"), capabilities, setting("ExecStart"))))
	daemon.WaitLog("ready")
	return daemon
}

// checkInstallation uses what is installed below prefix, and leaves one peer configured.
func (s *scratch) checkInstallation(prefix string) {
	s.t.Helper()
	unit := prefix + "/lib/systemd/system/msdpd.service"
	if complaints := s.sh("systemd-analyze verify " + unit); complaints != "" {
		s.t.Errorf("systemd-analyze verify: %s", complaints)
	}
	lab.Mentions(s.t, s.sh("man msdpd; man msdpctl-show-sa"), "--netconf-listen", "--count")
	lab.Mentions(s.t, s.sh("bash -c '. "+prefix+"/share/bash-completion/completions/msdpctl; complete -p'"), "msdpctl")
	s.sh("cd " + prefix + "/share; ls msdpd/yang/ietf-msdp@*.yang msdpd/yang/msdpd@2026-12-21.yang; msdpd check doc/msdpd/docs/examples/stub.json")
	s.checkNotices(prefix)

	daemon, peer := s.startService(unit), s.Peer(s.Addr(1), s.Addr(2))
	s.sh(fmt.Sprintf("msdpctl peer add %s --local-address %s", peer.Addr, s.Addr(2)))
	peer.Connect().Announce(lab.NewSA("10.0.0.1", "239.1.1.1", peer.Addr.String()))
	lab.WaitFor(s.t, "the SA is shown to a member of the group", true, func() bool {
		return strings.Contains(s.sh("setpriv --reuid nobody --regid msdpd --clear-groups msdpctl show sa"), "239.1.1.1")
	})
	if r := s.Exec(s.command("setpriv --reuid nobody --regid nogroup --clear-groups msdpctl show sa")); r.Status == 0 {
		s.t.Error("a user outside the group reached the daemon")
	}
	daemon.Stop()
}

// checkNotices checks that the installed notices have the whole licence of Go, and of each module
// that the linker has recorded in the installed programs. They must name no other module.
func (s *scratch) checkNotices(prefix string) {
	s.t.Helper()
	notices := s.sh("cat " + prefix + "/share/doc/msdpd/THIRD-PARTY-NOTICES")
	goOutput := func(args ...string) string {
		output, err := exec.Command("go", args...).Output()
		lab.Must(s.t, err)
		return strings.TrimSpace(string(output))
	}
	sourceDirs := map[string]string{}
	for _, program := range []string{"/sbin/msdpd", "/bin/msdpctl"} {
		info, err := buildinfo.Read(strings.NewReader(s.sh("cat " + prefix + program)))
		lab.Must(s.t, err)
		sourceDirs["The Go standard library "+info.GoVersion] = goOutput("env", "GOROOT")
		for _, module := range info.Deps {
			sourceDirs[module.Path+" "+module.Version] = goOutput("list", "-m", "-f", "{{.Dir}}", module.Path)
		}
	}

	var named []string
	for _, heading := range regexp.MustCompile(`(?m)^={80}\n(.+): \S+\n={80}$`).FindAllStringSubmatch(notices, -1) {
		named = append(named, heading[1])
	}
	lab.Equal(s.t, "libraries in the notices", slices.Compact(named), slices.Sorted(maps.Keys(sourceDirs)))
	for library, dir := range sourceDirs {
		files, err := filepath.Glob(filepath.Join(dir, "LICENSE*"))
		if err != nil || len(files) == 0 {
			s.t.Fatalf("found no licence of %s to compare with: %v", library, err)
		}
		licence, err := os.ReadFile(files[0])
		lab.Must(s.t, err)
		if !strings.Contains(notices, string(licence)) {
			s.t.Errorf("the notices lack the text of %s", files[0])
		}
	}
}

// build runs a step that may take longer than the lab's patience.
func build(t *testing.T, dir string, program string, args ...string) {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, program), args...)
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", cmd, err, out)
	}
}

func requireInstallers(t *testing.T) {
	t.Helper()
	testenv.Root(t)
	for _, tool := range []string{"dpkg", "rpm", "man", "setpriv", "systemd-analyze"} {
		testenv.Tool(t, tool)
	}
}

func TestPackages(t *testing.T) {
	t.Parallel()
	requireInstallers(t)
	files := lab.TempDir(t)
	for _, version := range []string{"1.0.0", "1.0.0+1.gabc"} {
		build(t, testenv.Repo(t), "make", "package", "VERSION="+version, "BUILD="+filepath.Join(files, version),
			"PINNED_NFPM=.build/tools/nfpm-$(NFPM_VERSION)/nfpm")
	}
	requires := lab.Loopback(t).Run("sh", "-c", `rpm -qp --requires "$1"/1.0.0/*.rpm`, "sh", files)
	lab.Mentions(t, requires, "/bin/sh", "/getent", "/install", "/groupadd", "/useradd")
	for format, c := range map[string]struct{ install, remove string }{
		"deb": {"dpkg -i", "dpkg --purge"},
		"rpm": {"rpm -U --nodeps", "rpm -e"}, // rpm knows nothing of what Debian has installed
	} {
		t.Run(format, func(t *testing.T) {
			s := newScratch(t, files)
			s.sh(c.install + " /mnt/1.0.0/*." + format)
			s.checkInstallation("/usr")
			const state = "stat -c '%U %a' /var/lib/msdpd; sha256sum /var/lib/msdpd/running /var/lib/msdpd/ssh_*"
			before := s.sh(state)
			lab.Mentions(t, before, "msdpd 700")

			s.sh("echo '# edited' >>/etc/default/msdpd; " + c.install + " /mnt/1.0.0+1.gabc/*." + format)
			daemon := s.startService("/usr/lib/systemd/system/msdpd.service")
			lab.Mentions(t, s.sh("msdpd version; msdpctl show peers; cat /etc/default/msdpd"), "1.0.0+1.gabc", s.Addr(1).String(), "# edited")
			daemon.Stop()

			s.sh(c.remove + " msdpd; test ! -e /usr/sbin/msdpd; test ! -e /usr/share/msdpd")
			if after := s.sh(state); after != before {
				t.Errorf("the state directory was\n%s\nand is\n%s", before, after)
			}
		})
	}
}

func TestInstallFromAClone(t *testing.T) {
	t.Parallel()
	requireInstallers(t)
	clone := lab.TempDir(t)
	build(t, clone, "git", "clone", "--quiet", "file://"+testenv.Repo(t), ".")
	build(t, clone, "make", "dist")

	s := newScratch(t, clone)
	s.sh("make -C /mnt install GO=false; useradd --system --user-group --home-dir /var/lib/msdpd --shell /usr/sbin/nologin msdpd")
	s.checkInstallation("/usr/local")

	const elsewhere = " GO=false DESTDIR=/run/stage PREFIX=/opt/m"
	lab.Mentions(t, s.sh("make -C /mnt install"+elsewhere+"; cd /run/stage/opt/m; test -x sbin/msdpd; cat lib/systemd/system/*"), "ExecStart=/opt/m/sbin/msdpd ")
	if left := s.sh("make -s -C /mnt uninstall" + elsewhere + "; find /run/stage -type f"); left != "" {
		t.Errorf("uninstalling left:\n%s", left)
	}
}
