//go:build interop

package interop

import (
	"fmt"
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

// manualReader types the commands of a page, on a host that has its addresses.
type manualReader struct {
	t    *testing.T
	d    *lab.Daemon
	home string
}

func newManualReader(t *testing.T, moreAddresses ...string) manualReader {
	h := lab.Namespace(t)
	for _, addr := range append(moreAddresses, "192.0.2.1", "192.0.2.2", "198.51.100.1", "198.51.100.9") {
		h.IP("address add %s/32 dev lo", addr)
	}
	return manualReader{t, h.StartDaemon("--netconf-listen", "192.0.2.1:830"), lab.TempDir(t)}
}

func (r manualReader) blocks(page, language string) (blocks []string) {
	text, err := os.ReadFile(testenv.Repo(r.t, "docs", page))
	lab.Must(r.t, err)
	for _, match := range regexp.MustCompile("(?s)```"+language+"\n(.*?)```").FindAllSubmatch(text, -1) {
		blocks = append(blocks, string(match[1]))
	}
	if len(blocks) == 0 {
		r.t.Fatalf("%s has no %s", page, language)
	}
	return blocks
}

// shell runs a script in which the daemon's socket is where the package puts it.
func (r manualReader) shell(script string) lab.Result {
	cmd := exec.Command(testenv.Tool(r.t, "bash"), "-eo", "pipefail", "-c",
		fmt.Sprintf("mount -t tmpfs none /run; mkdir /run/msdpd; ln -s %s /run/msdpd/netconf.sock\n%s", r.d.Ready("socket"), script))
	cmd.Dir, cmd.SysProcAttr = r.home, &syscall.SysProcAttr{Setsid: true, Unshareflags: syscall.CLONE_NEWNS}
	cmd.Env = []string{"PATH=" + filepath.Dir(lab.Binary(r.t, "msdpctl")) + ":" + os.Getenv("PATH"), "HOME=" + r.home, "EDITOR=true"}
	return r.d.Host.Exec(cmd)
}

func (r manualReader) must(script string) {
	r.t.Helper()
	if result := r.shell(script); result.Status != 0 {
		r.t.Fatalf("%s\nexit status %d\n%s%s", script, result.Status, result.Stdout, result.Stderr)
	}
}

func TestMsdpctlManual(t *testing.T) {
	t.Parallel()
	r := newManualReader(t)
	private, _ := r.d.Host.KeyFiles()
	testenv.Tool(t, "ssh-keyscan")
	r.must("echo secret > password.txt; mkdir .ssh; ssh-keyscan -p 830 192.0.2.1 > .ssh/known_hosts; cp " + private + " .ssh")
	r.must("cp " + testenv.Published(t, "captures", "packetlife-MSDP.cap") + " msdp.pcap")
	for _, block := range r.blocks("msdpctl.md", "sh") {
		r.must(block)
	}
}

func TestTroubleshootingManual(t *testing.T) {
	t.Parallel()
	r := newManualReader(t)
	own := ip("192.0.2.1")
	rp2, provider := r.d.Host.Peer(ip("192.0.2.2"), own), r.d.Host.Peer(ip("198.51.100.1"), own)
	r.must(`add() { msdpctl peer add --local-address 192.0.2.1 "$@"; }
		add 192.0.2.2 --description rp2
		add 198.51.100.1 --description provider --as 64500
		add 198.51.100.9 --description backup --as 64501`)
	r.d.Feed(provider.Addr, provider.Connect(), lab.NewSA("203.0.113.5", "233.252.0.1", "203.0.113.1"))
	r.d.Feed(rp2.Addr, rp2.Connect(), lab.NewSA("192.0.2.50", "233.252.0.2", "192.0.2.2"),
		lab.NewSA("192.0.2.60", "232.1.1.1", "192.0.2.2"), lab.NewSA("192.0.2.61", "232.1.1.2", "192.0.2.2"))
	r.must("cp " + testenv.Repo(t, "internal", "test", "interop", "testdata", "wrong-key.pcap") + " .")

	times := regexp.MustCompile(`(\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d`)
	for _, block := range r.blocks("troubleshooting.md", "console") {
		for _, step := range strings.Split("\n"+block, "\n$ ")[1:] {
			command, want, _ := strings.Cut(strings.TrimSpace(step), "\n")
			result := r.shell(command)
			lab.Equal(t, command, times.ReplaceAllString(result.Stdout+result.Stderr, "TIME"), times.ReplaceAllString(want+"\n", "TIME"))
		}
	}
}

func TestMsdpctlAsAnotherUnixUser(t *testing.T) {
	t.Parallel()
	const nobody = 65534
	h := lab.Namespace(t)
	socket := filepath.Join(lab.TempDir(t), "netconf.sock")
	h.StartDaemon("--socket", socket)
	run := func(group int, words string) lab.Result {
		cmd := exec.Command(lab.Binary(t, "msdpctl"), append(strings.Fields(words), "--socket", socket)...)
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: uint32(group)}}
		return h.Exec(cmd)
	}
	outsider := run(nobody, "show peers")
	lab.Equal(t, "status outside the group", outsider.Status, 3)
	lab.Mentions(t, outsider.Stderr, "no permission", "join the group")
	lab.Equal(t, "status of a read", run(os.Getgid(), "show peers").Status, 0)
	lab.Equal(t, "status of a change", run(os.Getgid(), "peer add 192.0.2.2").Status, 4)
}
