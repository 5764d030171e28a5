//go:build interop

package interop

import (
	"net/netip"
	"testing"
	"time"

	"msdpd/internal/proto/bgp/bgptest"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

var distantRP = ip("203.0.113.9")

// waitChoice waits for the RPF peer of distantRP and its rule.
func waitChoice(t *testing.T, d *lab.Daemon, after, want string) {
	t.Helper()
	lab.WaitFor(t, "the choice after "+after, want, func() string {
		choice := d.Act(x("x:explain/x:rp-address", distantRP)).At("rpf")
		return choice.Text("peer-address") + " " + choice.Text("rule")
	})
}

// twoNeighbors returns a daemon at 192.0.2.5 with the peers 192.0.2.1 and 192.0.2.2.
func twoNeighbors(t *testing.T) (d *lab.Daemon, far *lab.Host) {
	h, far := lab.Namespace(t), lab.Namespace(t)
	link("eth0", h, "192.0.2.5/24", far, "192.0.2.1/24")
	far.IP("address add 192.0.2.2/24 dev eth0")
	d = h.Speaker(ip("192.0.2.5"))
	for _, addr := range []netip.Addr{ip("192.0.2.1"), ip("192.0.2.2")} {
		d.Edit(lab.OnePeer(addr))
		far.Peer(addr, d.Addr).Connect()
	}
	return d, far
}

func TestMoreSpecificKernelRouteBeatsBGP(t *testing.T) {
	t.Parallel()
	d, far := twoNeighbors(t)
	far.IP("address add 192.0.2.9/24 dev eth0")
	router := far.Peer(ip("192.0.2.9"), d.Addr)
	d.Edit(lab.BGP(x("x:local-as", 64500), lab.NeighborEntry(router.Addr, x("x:port", far.MSDPPort))))
	conn, err := router.Conn(lab.Patience)
	lab.Must(t, err)
	feed := bgptest.NewSession(t, conn)
	feed.Greet(bgptest.Open{AS: 64500, RouterID: router.Addr, SAFIs: []byte{bgptest.Unicast, bgptest.Multicast}})
	defaultRoute, network := netip.MustParsePrefix("0.0.0.0/0"), netip.MustParsePrefix("203.0.113.0/24")
	feed.Send(bgptest.Path{NextHop: ip("192.0.2.1")}.Announce(defaultRoute))

	for _, step := range [][2]string{
		{"route add 203.0.113.9/32 via 192.0.2.2 proto bird", "192.0.2.2 igp-next-hop"},
		{"route replace 203.0.113.9/32 via 192.0.2.2 proto bgp", "192.0.2.2 bgp-next-hop"},
		{"route delete 203.0.113.9/32", "192.0.2.1 bgp-next-hop"},
		{"route add 203.0.113.0/24 via 192.0.2.2 proto bird", "192.0.2.2 igp-next-hop"},
	} {
		d.Host.IP("%s", step[0])
		waitChoice(t, d, step[0], step[1])
	}

	// Once the kernel's route is known to be BGP's unicast one, a multicast route outranks it.
	feed.Send(bgptest.Path{NextHop: ip("192.0.2.2")}.Announce(network))
	waitChoice(t, d, "the same unicast route", "192.0.2.2 bgp-next-hop")
	feed.Send(bgptest.Path{SAFI: bgptest.Multicast, NextHop: ip("192.0.2.1")}.Announce(defaultRoute))
	waitChoice(t, d, "a multicast default", "192.0.2.1 bgp-next-hop")
}

func TestExplainSaysWhenAStaticPeerIsOverruled(t *testing.T) {
	t.Parallel()
	d, _ := twoNeighbors(t)
	d.Edit(lab.Global(x("x:static-rpf-peer", x("x:rp-prefix", "203.0.113.0/24"), x("x:peer-addr", "192.0.2.2"))))
	waitChoice(t, d, "the edit", "192.0.2.2 static-peer")
	d.Host.IP("route add default via 192.0.2.1")
	const overruled = "192.0.2.2 is a static RPF peer for 203.0.113.0/24, but that rule comes last. " +
		"An earlier one chooses 192.0.2.1, because it is the next hop toward the RP."
	waitShown(t, d, "explain --rp 203.0.113.9", "would be accepted from 192.0.2.1", overruled)
	waitShown(t, d, "explain --rp 203.0.113.9 --peer 192.0.2.2", "is refused from 192.0.2.2", overruled)
	waitShown(t, d, "explain --rp 203.0.113.9 --json", `"overruled_static_peers": [ { "prefix": "203.0.113.0/24", "peer": "192.0.2.2" } ]`)
}

func TestFarEndOfATunnelIsTheNextHop(t *testing.T) {
	t.Parallel()
	lab.InUML(t, 5*time.Minute, func(t *testing.T) {
		lab.Namespace(t).Run(testenv.Tool(t, "modprobe"), "-d", "/run", "ip_gre")
		d, far := twoNeighbors(t)
		h := d.Host
		h.IP("route add default via 192.0.2.1")
		for key, tunnel := range []struct{ name, near, far, peer, local string }{
			{"peer", "10.0.0.2 peer 10.0.0.1", "10.0.0.1 peer 10.0.0.2", "10.0.0.1", "10.0.0.2"},
			{"slash30", "10.0.1.2/30", "10.0.1.1/30", "10.0.1.1", "10.0.1.2"},
			{"slash24", "10.0.2.9/24", "10.0.2.7/24", "10.0.2.7", "10.0.2.9"},
		} {
			h.IP("link add name gre-%s up type gre local 192.0.2.5 remote 192.0.2.1 key %d", tunnel.name, key)
			far.IP("link add name gre-%s up type gre local 192.0.2.1 remote 192.0.2.5 key %d", tunnel.name, key)
			h.IP("address add %s dev gre-%s", tunnel.near, tunnel.name)
			far.IP("address add %s dev gre-%s", tunnel.far, tunnel.name)
			d.Edit(lab.OnePeer(ip(tunnel.peer), x("x:local-address", tunnel.local)))
			s := far.Peer(ip(tunnel.peer), ip(tunnel.local)).Connect()

			h.IP("route replace 203.0.113.0/24 dev gre-%s", tunnel.name)
			waitChoice(t, d, "a route over gre-"+tunnel.name, tunnel.peer+" igp-next-hop")
			sas := lab.NewSA("10.9.9.9", "233.252.0.1", distantRP.String()).Groups(key + 1)
			s.Announce(sas[key])
			d.WaitCache(sas...)
		}
		for _, step := range [][2]string{
			{"route replace 203.0.113.0/24 nexthop dev gre-peer nexthop dev gre-slash30", "10.0.1.1 igp-next-hop"},
			{"nexthop add id 1 dev gre-peer", "10.0.1.1 igp-next-hop"},
			{"route replace 203.0.113.0/24 nhid 1", "10.0.0.1 igp-next-hop"},
			{"route replace 203.0.113.0/24 dev eth0", " "},
		} {
			h.IP("%s", step[0])
			waitChoice(t, d, step[0], step[1])
		}
	})
}
