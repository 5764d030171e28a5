//go:build interop

package interop

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// ncclient sends "edit-config", "get-config" or any "rpc", and returns the reply.
func ncclient(t *testing.T, d *lab.Daemon, operation, xml string) string {
	t.Helper()
	python := testenv.Tool(t, "/usr/bin/python3") // Debian's modules are for this one
	cmd := exec.Command(python, "testdata/call.py", fmt.Sprint(d.SSHAddr.Port()), lab.Admin, lab.AdminPassword, operation)
	cmd.Stdin = strings.NewReader(xml)
	r := d.Host.Exec(cmd)
	if strings.Contains(r.Stderr, "No module named 'ncclient'") {
		testenv.Missing(t, "needs python3-ncclient")
	}
	if r.Status != 0 {
		t.Fatalf("ncclient %s %s:\n%s", operation, xml, r.Stderr)
	}
	return r.Stdout
}

func TestNcclientDrivesASession(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	d := h.StartDaemon()
	state := func() lab.Node {
		return lab.Parse(t, ncclient(t, d, "rpc", client.GetData(client.Operational, lab.MSDP()))).At("data/" + lab.MSDPPath)
	}
	act := func(action string) { ncclient(t, d, "rpc", client.Action(action)) }

	a, b := h.Peer(h.Addr(1), h.Addr(100)), h.Peer(h.Addr(2), h.Addr(100))
	ncclient(t, d, "edit-config", lab.MSDP(x("global/x:local-address", a.Remote), x("peers", lab.PeerEntry(a.Addr), lab.PeerEntry(b.Addr))))
	aSession, bSession := a.Connect(), b.Connect()
	sas := lab.NewSA("10.0.0.1", "239.1.1.1", a.Addr.String()).Groups(2)
	aSession.Announce(sas...)
	bSession.Expect(sas...)
	now := state()
	lab.Equal(t, "session states", now.Texts("peers/peer/session-state"), []string{"established", "established"})
	lab.Equal(t, "cache", now.Cache(), sas)

	act(lab.MSDP(x("sa-cache/clear/entry", x("group", sas[0].Group), x("source-addr", "*"))))
	act(lab.OnePeer(b.Addr, x("clear-peer")))
	bSession.WaitEnd()
	bSession = b.Connect()
	bSession.Expect(sas[1]) // the cleared entry is no longer advertised
	lab.Equal(t, "the other session has ended", aSession.Ended(), false)

	act(lab.MSDP(x("clear-all-peers")))
	aSession.WaitEnd()
	bSession.WaitEnd()
	lab.Equal(t, "reset counts", state().Texts("peers/peer/reset-count"), []string{"1", "2"})
}
