//go:build interop

package interop

import (
	"encoding/hex"
	"os/exec"
	"strings"
	"testing"

	"msdpd/internal/test/lab"
)

// typed runs msdpctl with some words, after the flag that reaches a daemon.
func typed(t *testing.T, d *lab.Daemon, words string) lab.Result {
	t.Helper()
	return d.Host.Exec(exec.Command(lab.Binary(t, "msdpctl"), append([]string{"--state-dir", d.StateDir}, strings.Fields(words)...)...))
}

// waitShown waits until msdpctl prints some phrases, with single spaces between its columns.
func waitShown(t *testing.T, d *lab.Daemon, words string, phrases ...string) {
	t.Helper()
	lab.Eventually(t, func() error {
		r := typed(t, d, words)
		return lab.Contains(strings.Join(strings.Fields(r.Stdout+r.Stderr), " "), phrases...)
	})
}

func TestMsdpctlShowsBGP(t *testing.T) {
	t.Parallel()
	d := newBGPNetwork(t).Daemon
	waitShown(t, d, "show bgp", "192.0.2.1 64500 established 00:0")
	waitShown(t, d, "show bgp --json", `"router_id": "10.255.0.1"`, `"unicast_routes": 1`, `"multicast_routes": 0`, `"establishments": 1`)
	waitShown(t, d, "explain --rp 203.0.113.1", "would be accepted from 198.51.100.2, because it is the BGP next hop",
		rpNetwork+" (bgp) via 198.51.100.2, advertised by ", "AS path 64501 4200000000")
}

func TestMsdpctlShowsPIM(t *testing.T) {
	t.Parallel()
	h, router := lab.Namespace(t), lab.Namespace(t)
	link("eth0", h, "192.0.2.1/24", router, "192.0.2.2/24")
	d := h.Speaker(ip("192.0.2.1"))
	d.Edit(lab.ACLs(lab.ACL("all", "all accept any any"), lab.ACL("ours", "one accept 10.0.0.1/32 any")),
		lab.MSDP(x("global/originating-rp/x:address", d.Addr), x("x:pim", x("x:local-address", d.Addr),
			x("x:registers", x("x:mode", "answer"), x("x:routers", "all"), x("x:sources", "ours")), x("x:rp/x:address", "192.0.2.2"))))
	peer := router.Peer(ip("192.0.2.2"), d.Addr)
	d.Edit(lab.OnePeer(peer.Addr))
	d.Feed(peer.Addr, peer.Connect(), lab.NewSA("203.0.113.5", "233.252.0.1", "192.0.2.2"))

	conn, err := router.Dial(t.Context(), "ip4:103", "192.0.2.1")
	lab.Must(t, err)
	defer conn.Close()
	for _, sourceAndGroup := range []string{"0a000001ef010101", "0a000002ef010101"} {
		nullRegister, _ := hex.DecodeString("21009eff40000000" + "450000140000000000670000" + sourceAndGroup)
		_, err := conn.Write(nullRegister)
		lab.Must(t, err)
	}

	waitShown(t, d, "show pim", "Register mode answer", "Sources originated 1", "Registers received 2, 2 of them null",
		"Registers dropped 1 source-denied", "from 192.0.2.2 for (10.0.0.2, 239.1.1.1): source-denied", "STOPS 192.0.2.2 1 0 0 0 ")
	waitShown(t, d, "show pim --sources", "10.0.0.1 239.1.1.1 192.0.2.2 - 00:0")
	waitShown(t, d, "explain 10.0.0.1 239.1.1.1", "is a local source, and is announced")
	waitShown(t, d, "explain 10.0.0.2 239.1.1.1", "Its PIM Register was dropped", "source-denied")
}
