//go:build interop

package interop

import (
	"os/exec"
	"strings"
	"testing"

	"msdpd/internal/test/lab"
)

// msdpd takes the place of an FRR router, with the configuration that the router prints.
func TestImportWhatFRRWrote(t *testing.T) {
	t.Parallel()
	frr := lab.Namespace(t).StartFRR("")
	frr.Vtysh("configure terminal",
		"access-list inbound seq 30 permit ip any any",
		"access-list inbound seq 10 deny ip any 239.0.0.0 0.255.255.255",
		"access-list inbound seq 20 deny ip host 10.1.1.1 any",
		"access-list inbound remark scoped groups and one source",
		"ip msdp timers 20 50 5",
		"ip msdp mesh-group core source 192.0.2.100",
		"ip msdp mesh-group core member 192.0.2.1",
		"ip msdp mesh-group core member 192.0.2.2",
		"ip msdp peer 192.0.2.3 source 192.0.2.100")
	written := frr.Vtysh("show running-config")
	lab.Mentions(t, written, "Current configuration", "msdp mesh-group core member 192.0.2.2")
	// SA filters came with FRR 10, so the line that applies the list is added for the sake of older releases.
	written += "router pim\n msdp peer 192.0.2.1 sa-filter inbound in\nexit\n"

	h := lab.Namespace(t)
	for _, addr := range []string{"192.0.2.100", "192.0.2.1", "192.0.2.2", "192.0.2.3"} {
		h.IP("address add %s/32 dev lo", addr)
	}
	d := h.StartDaemon()
	msdpctl := func(input string, args ...string) string {
		cmd := exec.Command(lab.Binary(t, "msdpctl"), append([]string{"--state-dir", d.StateDir, "config"}, args...)...)
		cmd.Stdin = strings.NewReader(input)
		result := h.Exec(cmd)
		if result.Status != 0 {
			t.Fatalf("config %v: %s\n%s", args, result.Stderr, input)
		}
		return result.Stdout
	}
	msdpctl(msdpctl(written, "import", "-"), "load", "-")
	lab.HasLeaves(t, d.Peer(ip("192.0.2.3")), "timer/keepalive-interval=20", "timer/holdtime-interval=50", "timer/connect-retry-interval=5")

	connect := func(addr string) *lab.Session { return h.Peer(ip(addr), ip("192.0.2.100")).Connect() }
	member, otherMember, outsider := connect("192.0.2.1"), connect("192.0.2.2"), connect("192.0.2.3")
	d.WaitEstablished(ip("192.0.2.1"), ip("192.0.2.2"), ip("192.0.2.3"))
	inside, outside := lab.NewSA("10.1.1.2", "233.252.0.1", "203.0.113.1"), lab.NewSA("198.51.100.7", "233.252.0.2", "192.0.2.3")
	d.Feed(ip("192.0.2.1"), member, lab.NewSA("10.1.1.2", "239.1.1.1", "203.0.113.1"), lab.NewSA("10.1.1.1", "233.252.0.1", "203.0.113.1"), inside)
	d.Feed(ip("192.0.2.3"), outsider, lab.NewSA("198.51.100.7", "233.252.0.3", "203.0.113.1"), outside)
	outsider.Expect(inside)
	otherMember.Expect(outside)
	lab.Equal(t, "cache", d.Cache(), lab.Set(inside, outside))
}
