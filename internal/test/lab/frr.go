package lab

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"

	"msdpd/internal/test/testenv"
)

// FRR is an FRRouting router in a namespace.
type FRR struct {
	host *Host
	dir  string
}

// StartFRR starts zebra, and pimd with a configuration.
func (h *Host) StartFRR(pimdConfig string) *FRR {
	h.t.Helper()
	if h.netns == nil {
		h.t.Fatal("FRR needs a namespace")
	}
	f := &FRR{host: h, dir: TempDir(h.t)}
	testenv.Tool(h.t, "vtysh")
	h.Run("chown", "frr:frr", f.dir)
	f.Start("zebra", "")
	f.Start("pimd", pimdConfig)
	return f
}

// frrShell runs one of FRR's daemons under a shell that is the first process of its own PID and
// mount namespaces. The daemons change their user, which cancels the parent-death signal, and leave
// files in /var/tmp. When the shell is killed, the daemon and its files go with it.
const frrShell = `mount -t tmpfs tmpfs /var/tmp && { "$@" >&2 & wait $!; }`

// Start starts one of FRR's daemons, such as bgpd, and waits until it answers.
func (f *FRR) Start(daemon, config string) *Process {
	t := f.host.t
	t.Helper()
	file := func(suffix string) string { return filepath.Join(f.dir, daemon+suffix) }
	Must(t, os.WriteFile(file(".conf"), []byte(config+"\n"), 0o644))
	cmd := exec.Command("sh", "-c", frrShell, "sh", testenv.Tool(t, "/usr/lib/frr/"+daemon),
		"-f", file(".conf"), "-i", file(".pid"), "-z", filepath.Join(f.dir, "zserv.api"),
		"--vty_socket", f.dir, "-P", "0", "--log", "stdout")
	cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWPID, Unshareflags: syscall.CLONE_NEWNS}
	p := f.host.Start(cmd)
	WaitFor(t, daemon+" answers", true, func() bool {
		return f.host.Exec(exec.Command("vtysh", "--vty_socket", f.dir, "-d", daemon, "-c", "show version")).Status == 0
	})
	return p
}

// Vtysh runs commands in FRR's shell, and returns what they print.
func (f *FRR) Vtysh(commands ...string) string {
	f.host.t.Helper()
	args := []string{"--vty_socket", f.dir}
	for _, command := range commands {
		args = append(args, "-c", command)
	}
	return f.host.Run("vtysh", args...)
}

// Show decodes the JSON form of a show command.
func (f *FRR) Show(what string, into any) {
	f.host.t.Helper()
	out := f.Vtysh("show " + what + " json")
	if err := json.Unmarshal([]byte(out), into); err != nil {
		f.host.t.Fatalf("show %s: %v in %q", what, err, out)
	}
}

// WaitEstablished waits until FRR has an MSDP session with a peer.
func (f *FRR) WaitEstablished(peer netip.Addr) {
	f.host.t.Helper()
	WaitFor(f.host.t, fmt.Sprint("FRR's session with ", peer), "established", func() string {
		var peers map[netip.Addr]struct{ State string }
		f.Show("ip msdp peer", &peers)
		return peers[peer].State
	})
}

// Cache returns the entries of FRR's SA cache, as a Set.
func (f *FRR) Cache() []SA {
	f.host.t.Helper()
	var groups map[netip.Addr]map[netip.Addr]struct{ RP string }
	f.Show("ip msdp sa", &groups)
	var sas []SA
	for group, sources := range groups {
		for source, entry := range sources {
			rp, _ := netip.ParseAddr(entry.RP) // a local entry has none
			sas = append(sas, SA{source, group, rp})
		}
	}
	return Set(sas...)
}
