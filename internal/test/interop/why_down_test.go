//go:build interop

package interop

import (
	"io"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// The tests here have namespaces of their own, because Linux counts MD5 failures for a whole namespace.

// printed returns the output of an msdpctl command that must succeed.
func printed(t *testing.T, d *lab.Daemon, words string) string {
	t.Helper()
	return d.Host.Run(lab.Binary(t, "msdpctl"), append(strings.Fields(words), "--state-dir", d.StateDir)...)
}

func wantNotInShowPeers(t *testing.T, d *lab.Daemon, phrase string) {
	t.Helper()
	out := printed(t, d, "show peers")
	if strings.Contains(out, phrase) {
		t.Errorf("show peers has %q:\n%s", phrase, out)
	}
}

// knock connects to a daemon, and waits until that has closed the connection.
func knock(t *testing.T, h *lab.Host, from, to netip.Addr) {
	t.Helper()
	conn, err := h.Dialler(from, to).Conn(lab.Patience)
	lab.Must(t, err)
	defer conn.Close()
	lab.Must(t, conn.SetDeadline(time.Now().Add(lab.Patience)))
	_, err = conn.Read(make([]byte, 1))
	lab.Equal(t, "the answer", err, io.EOF)
}

// twoSpeakers starts a daemon that dials and one that listens, on two hosts.
func twoSpeakers(t *testing.T) (dialler, listener *lab.Daemon) {
	low, high := lab.Namespace(t), lab.Namespace(t)
	link("eth0", low, "192.0.2.1/24", high, "192.0.2.2/24")
	return low.Speaker(ip("192.0.2.1")), high.Speaker(ip("192.0.2.2"))
}

func passwordOrNone(key string) string {
	if key == "" {
		return x(`authentication nc:operation="remove"`)
	}
	return lab.Password(key)
}

func TestBothEndsExplainAnMD5Mismatch(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		cause, diallerKey, listenerKey, diallerSays, listenerSays, sender string
	}{
		{"wrong-signature", "one", "two", "the MD5 keys may differ", "MD5 failures from this peer: the keys differ", "192.0.2.1"},
		{"missing-signature", "", "two", "or require an MD5 key", "MD5 failures from this peer: only this end has a key", "192.0.2.1"},
		{"unexpected-signature", "one", "", "the peer may have no key", "perhaps from this peer: only the other end has a key", "unknown"},
	} {
		t.Run(c.cause, func(t *testing.T) {
			t.Parallel()
			dialler, listener := twoSpeakers(t)
			listener.Edit(lab.OnePeer(dialler.Addr, passwordOrNone(c.listenerKey)))
			dialler.Edit(lab.OnePeer(listener.Addr, passwordOrNone(c.diallerKey), lab.FastRetry))
			waitShown(t, dialler, "show peers", "cannot connect: no answer", c.diallerSays)
			waitShown(t, listener, "show peers", c.listenerSays)
			waitShown(t, listener, "show peer 192.0.2.1", c.listenerSays)
			waitShown(t, listener, "show status", "MD5 FAILURES FROM TO LAST CAUSE "+c.sender+" 192.0.2.2 2", c.cause)
			waitShown(t, listener, "show peers --json", `"md5_failures": [ { "local_address": "192.0.2.2", "vrf": null, "cause": "`+c.cause)
			listener.WaitLog("segments fail the MD5 check")

			dialler.Edit(lab.OnePeer(listener.Addr, passwordOrNone(c.listenerKey)))
			listener.WaitEstablished(dialler.Addr)
			wantNotInShowPeers(t, listener, "MD5")
		})
	}
}

func TestMD5FailuresOfAnotherListenerAreNotBlamedOnAPeer(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	failing, innocent := h.Speaker(h.Addr(100)), h.Speaker(h.Addr(101))
	innocent.Edit(lab.OnePeer(h.Addr(1), lab.Password("one")))
	failing.Edit(lab.OnePeer(h.Addr(1), lab.Password("one")))
	h.Speaker(h.Addr(1)).Edit(lab.OnePeer(failing.Addr, lab.Password("two"), lab.FastRetry))

	// Three looks of one daemon span at least one of the other.
	seen := map[string]bool{"": true}
	lab.WaitFor(t, "the failures have lasted", true, func() bool {
		seen[failing.State().Text("md5-failures/failure/last-time")] = true
		return len(seen) > 3
	})
	wantNotInShowPeers(t, innocent, "MD5")
}

// The peer has the right key and the wrong source address, so its connections are never accepted.
func TestSignedSegmentsFromAnAddressThatIsNoPeer(t *testing.T) {
	t.Parallel()
	dialler, listener := twoSpeakers(t)
	listener.Edit(lab.OnePeer(ip("192.0.2.0"), lab.Password("one")))
	dialler.Edit(lab.OnePeer(listener.Addr, lab.Password("one"), lab.FastRetry))
	waitShown(t, listener, "show peers", "perhaps from this peer: it may connect from the wrong address", "unknown 192.0.2.2 2", "unexpected-signature")
}

func TestMD5FailuresAreSeenWithoutPrivilegeOrProcNet(t *testing.T) {
	t.Parallel()
	const nobody = "65534"
	h := lab.Namespace(t)
	h.MSDPPort = 6390
	d := h.NewDaemon()
	h.Run("chown", "-R", nobody, d.StateDir)
	// This /proc is what ProtectProc=invisible and ProcSubset=pid give a service.
	script := `mount -t proc -o hidepid=invisible,subset=pid proc /proc; test ! -e /proc/net; exec "$@"`
	cmd := exec.Command("sh", "-ec", script, "sh", testenv.Tool(t, "setpriv"),
		"--reuid", nobody, "--regid", nobody, "--clear-groups", "--no-new-privs", "--bounding-set", "-all", "--pdeathsig", "keep")
	cmd.Args = append(cmd.Args, d.Command().Args...)
	cmd.SysProcAttr = &syscall.SysProcAttr{Unshareflags: syscall.CLONE_NEWNS}
	d.StartCommand(cmd)
	d.Edit(lab.OnePeer(h.Addr(1), x("x:local-address", h.Addr(100)), lab.Password("one")))
	h.Speaker(h.Addr(1)).Edit(lab.OnePeer(h.Addr(100), lab.FastRetry))
	waitShown(t, d, "show peers", "MD5 failures from this peer: only this end has a key")
}

func TestADiallerTellsDroppedAnswersFromNone(t *testing.T) {
	t.Parallel()
	low, high := lab.Namespace(t), lab.Namespace(t)
	link("eth0", low, "192.0.2.1/24", high, "192.0.2.2/24")
	d, far := low.Speaker(ip("192.0.2.1")), ip("192.0.2.2")

	// Linux does not refuse a signed connection to a closed port, since it could not sign the refusal.
	d.Edit(lab.OnePeer(far, lab.Password("one"), lab.FastRetry))
	waitShown(t, d, "show peers", "cannot connect: no answer", "not be listening")

	// A firewall does, and does not sign.
	nft := testenv.Tool(t, "nft")
	high.Run(nft, "add table ip t; add chain ip t c { type filter hook input priority 0; }; add rule ip t c tcp dport 639 reject with tcp reset")
	waitShown(t, d, "show peers", "the peer answers, but without the right MD5 signature")

	high.Run(nft, "delete table ip t")
	high.Peer(far, d.Addr, lab.TTL(64))
	d.Edit(lab.OnePeer(far, passwordOrNone(""), x("x:min-ttl", 255)))
	waitShown(t, d, "show peers", "the peer answers, but with too low a TTL")
}

func TestMsdpctlShowsRefusedConnections(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	d := h.Speaker(h.Addr(100))
	d.Edit(lab.MSDP(x("peers",
		lab.PeerEntry(h.Addr(1)),
		lab.PeerEntry(h.Addr(2), x("enabled", false)),
		lab.PeerEntry(h.Addr(3), x("x:local-address", h.Addr(101))),
		lab.PeerEntry(h.Addr(200)))))
	for _, n := range []byte{2, 3, 9, 9, 200} {
		knock(t, h, h.Addr(n), d.Addr)
	}
	for _, command := range []string{"show peers", "show status"} {
		_, table, _ := strings.Cut(withoutTimes(printed(t, d, command)), "\n\n")
		lab.Equal(t, command, table, `REFUSED FROM  TO           CONNECTIONS  LAST                 CAUSE
127.1.0.2     127.1.0.100            1  TIME  peer-disabled
127.1.0.3     127.1.0.100            1  TIME  wrong-local-address
127.1.0.9     127.1.0.100            2  TIME  not-a-peer
127.1.0.200   127.1.0.100            1  TIME  wrong-direction
`)
		waitShown(t, d, command+" --json",
			`{ "address": "127.1.0.9", "local_address": "127.1.0.100", "vrf": null, "cause": "not-a-peer", "connections": 2, "last_time": "2`)
	}
	waitShown(t, d, "show peers", "connect to 127.1.0.101; the peer has connected to 127.1.0.100, which is the wrong address", "must listen")

	printed(t, d, "peer add 127.1.0.9")
	wantNotInShowPeers(t, d, "not-a-peer")

	for n := range byte(40) {
		knock(t, h, h.Addr(10+n), d.Addr)
	}
	waitShown(t, d, "show status", "has overflowed, and leaves out 11 earlier ones")
	printed(t, d, "clear statistics")
	for _, phrase := range []string{"REFUSED FROM", "overflowed", "wrong address"} {
		wantNotInShowPeers(t, d, phrase)
	}
}

func TestAccessRulesHideRefusedConnectionsAndChangesOfState(t *testing.T) {
	t.Parallel()
	const msdp = "/routing/control-plane-protocols/control-plane-protocol/msdp/"
	h := lab.Namespace(t)
	socket := filepath.Join(lab.TempDir(t), "netconf.sock")
	d := h.Speaker(h.Addr(100), "--socket", socket)
	d.Edit(lab.OnePeer(h.Addr(1)))
	knock(t, h, h.Addr(8), d.Addr)
	knock(t, h, h.Addr(9), d.Addr)
	asPlainUser := func(words string) string {
		cmd := exec.Command(lab.Binary(t, "msdpctl"), append(strings.Fields(words), "--socket", socket)...)
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: uint32(os.Getgid())}}
		result := h.Exec(cmd)
		lab.Equal(t, "the status of "+words, result.Status, 0)
		return result.Stdout
	}
	for _, c := range []struct{ path, command, hidden, shown string }{
		{"refused-connections/connection[remote-address='127.1.0.9']", "show peers", "127.1.0.9", "127.1.0.8"},
		{"refused-connections", "show status", "127.1.0.8", "Peers"},
		{"peers/peer/state-changes", "show peer 127.1.0.1", "CHANGED", "MESSAGES"},
	} {
		lab.Mentions(t, asPlainUser(c.command), c.hidden)
		d.Edit(lab.Top("ietf-netconf-acm", "nacm", denyingRule("root", msdp+c.path)))
		out := asPlainUser(c.command)
		lab.Mentions(t, out, c.shown)
		lab.Equal(t, "whether "+c.path+" is shown", strings.Contains(out, c.hidden), false)
	}
}

func TestMsdpctlShowsChangesOfStateAndDialsAtOnce(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	d := h.Speaker(h.Addr(100))
	d.Edit(lab.OnePeer(h.Addr(200), x("timer/connect-retry-interval", 3600)))
	waitShown(t, d, "show peers", "connection refused")

	peer := h.Peer(h.Addr(200), d.Addr)
	printed(t, d, "clear peer 127.1.0.200")
	d.Feed(peer.Addr, peer.Connect(), lab.NewSA("10.0.0.1", "239.1.1.1", "127.1.0.200"))
	printed(t, d, "clear peer 127.1.0.200")
	_, changes, _ := strings.Cut(withoutTimes(printed(t, d, "show peer 127.1.0.200")), "CHANGED")
	lab.Equal(t, "changes", changes, `              FROM         TO           REASON
TIME  disabled     connecting   connecting from 127.1.0.100
TIME  connecting   established  connected to the peer
TIME  established  connecting   cleared by the operator
`)

	for resets := 2; resets <= 11; resets++ { // as a router does that has not been told of this peer
		printed(t, d, "clear peers")
		conn, err := peer.Conn(lab.Patience)
		lab.Must(t, err)
		d.WaitEstablished(peer.Addr)
		conn.Close()
		d.WaitPeer(peer.Addr, "reset-count", resets)
	}
	waitShown(t, d, "show peer 127.1.0.200", "REASON ... 2 changes are no longer kept 2", "cleared by the operator ... 5 changes are no longer kept 2")
	waitShown(t, d, "show peer 127.1.0.200 --json", `"state_changes": [ { "id": 3, "time": "2`,
		`"previous_state": "established", "state": "connecting", "reason": "cleared by the operator"`)
}

func TestShowPeersAndShowPeerWithAndWithoutAnAddress(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	d := h.Speaker(h.Addr(100))
	waitShown(t, d, "show peer", "No peers are configured")
	waitShown(t, d, "show peer --json", `"peers": []`)
	printed(t, d, "peer add 127.1.0.1 --static-rpf 198.51.100.0/24")
	printed(t, d, "peer add 127.1.0.2 --static-rpf 203.0.113.0/24")

	first, second := withoutTimes(printed(t, d, "show peer 127.1.0.1")), withoutTimes(printed(t, d, "show peer 127.1.0.2"))
	lab.Mentions(t, first, "for the RPs in 198.51.100.0/24\n")
	lab.Equal(t, "show peers ADDRESS", withoutTimes(printed(t, d, "show peers 127.1.0.1")), first)
	lab.Equal(t, "show peer", withoutTimes(printed(t, d, "show peer")), first+"\n"+second)
	waitShown(t, d, "show peers 127.1.0.3", "there is no peer 127.1.0.3")
	waitShown(t, d, "show peers rp2", `"rp2" is not an IPv4 address`)
}

var clockTimes = regexp.MustCompile(`(\d{4}-\d\d-\d\d )?\d\d:\d\d:\d\d`)

func withoutTimes(text string) string { return clockTimes.ReplaceAllString(text, "TIME") }

// The page's samples of a daemon that listens are marked shell-session, and those of its other daemon console.
func TestTroubleshootingManualOnPeersThatAreDown(t *testing.T) {
	t.Parallel()
	// The addresses come before the daemon, or a peer's history could begin with their absence.
	r := newManualReader(t, "203.0.113.1", "203.0.113.2", "203.0.113.3", "203.0.113.7", "203.0.113.9")
	h, own := r.d.Host, ip("203.0.113.9")
	r.must(`add() { msdpctl peer add --local-address 203.0.113.9 "$@"; }
		echo one | add 203.0.113.1 --password-stdin
		add 203.0.113.2
		add 203.0.113.3`)
	flapping := h.Peer(ip("203.0.113.3"), own)
	flapping.Connect()
	r.d.WaitEstablished(flapping.Addr)
	r.must("msdpctl clear peer 203.0.113.3")
	flapping.Connect()
	for range 3 {
		knock(t, h, ip("203.0.113.7"), own)
	}
	h.Speaker(ip("203.0.113.1")).Edit(lab.OnePeer(own, lab.Password("two"), lab.FastRetry))
	waitShown(t, r.d, "show peers", "MD5 failures from this peer")

	for _, block := range r.blocks("troubleshooting.md", "shell-session") {
		command, want, _ := strings.Cut(strings.TrimPrefix(block, "$ "), "\n")
		lab.Equal(t, command, withoutTimes(r.shell(command).Stdout), withoutTimes(want))
	}
}
