//go:build interop

package interop

import (
	"os/exec"
	"strings"
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

func importAndLoad(t *testing.T, d *lab.Daemon, text string) {
	t.Helper()
	for _, verb := range []string{"import", "load"} {
		cmd := exec.Command(lab.Binary(t, "msdpctl"), "--state-dir", d.StateDir, "config", verb, "-")
		cmd.Stdin = strings.NewReader(text)
		result := d.Host.Exec(cmd)
		if result.Status != 0 {
			t.Fatalf("config %s: %s\n%s", verb, result.Stderr, text)
		}
		text = result.Stdout
	}
}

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
	importAndLoad(t, d, written)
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

func TestAnImportedVRFRunsInTheLinuxVRFOfItsName(t *testing.T) {
	t.Parallel()
	lab.InUML(t, 5*time.Minute, func(t *testing.T) {
		h, far := lab.Namespace(t), lab.Namespace(t)
		link("eth0", h, "192.0.2.5/24", far, "192.0.2.1/24")
		h.IP("link add red up type vrf table 1000")
		h.IP("link set eth0 master red")
		d := h.StartDaemon()
		importAndLoad(t, d, `interface GigabitEthernet1
 vrf forwarding red
 ip address 192.0.2.5 255.255.255.0
ip msdp vrf red peer 192.0.2.1 connect-source GigabitEthernet1`)

		d.Instance = "red"
		sa := lab.NewSA("198.51.100.7", "233.252.0.1", "192.0.2.1")
		d.Feed(ip("192.0.2.1"), far.Peer(ip("192.0.2.1"), ip("192.0.2.5")).Connect(), sa)
		d.WaitCache(sa)
		lab.HasLeaves(t, d.Peer(ip("192.0.2.1")), "status/vrf=red", "status/local-address=192.0.2.5")
	})
}
