//go:build interop

package interop

import (
	"net/netip"
	"testing"

	"msdpd/internal/test/lab"
)

func TestPeerRPFFollowsTheKernelsRoutes(t *testing.T) {
	t.Parallel()
	h, far := lab.Namespace(t), lab.Namespace(t)
	link("eth0", h, "192.0.2.9/24", far, "192.0.2.1/24")
	link("eth1", h, "198.51.100.9/24", far, "198.51.100.1/24")
	d := h.StartDaemon()
	a, b := ip("192.0.2.1"), ip("198.51.100.1")
	d.Edit(lab.MSDP(x("peers", lab.PeerEntry(a), lab.PeerEntry(b))))
	sessions := map[netip.Addr]*lab.Session{a: far.Peer(a, ip("192.0.2.9")).Connect(), b: far.Peer(b, ip("198.51.100.9")).Connect()}
	next := lab.NewSA("10.0.0.1", "239.1.1.1", "203.0.113.1")
	explain := func() lab.Node { return d.Act(x("x:explain/x:rp-address", next.RP)) }

	var accepted []lab.SA
	for _, step := range []struct {
		command string
		rpfPeer netip.Addr
		rule    string
	}{
		{"route add 10.9.0.0/16 via 192.0.2.1", netip.Addr{}, ""},
		{"route add default via 192.0.2.1", a, "igp-next-hop"},
		{"route add 203.0.113.0/24 via 198.51.100.1 proto bgp metric 20", b, "bgp-next-hop"},
		{"route add 203.0.113.0/24 via 192.0.2.1 proto ospf metric 10", a, "igp-next-hop"},
		{"route replace 203.0.113.0/24 metric 10 nexthop via 192.0.2.1 nexthop via 198.51.100.1", b, "igp-next-hop"},
		{"route add blackhole 203.0.113.0/25", netip.Addr{}, ""},
		{"nexthop add id 7 via 192.0.2.1 dev eth0", netip.Addr{}, ""},
		{"route add 203.0.113.1/32 nhid 7", a, "igp-next-hop"},
		{"nexthop replace id 7 via 198.51.100.1 dev eth1", b, "igp-next-hop"},
		{"nexthop delete id 7", netip.Addr{}, ""},
		{"route delete 203.0.113.0/25", b, "igp-next-hop"},
	} {
		h.IP("%s", step.command)
		lab.WaitFor(t, "the RPF peer after "+step.command, step.rpfPeer, func() netip.Addr {
			addr, _ := netip.ParseAddr(explain().Text("rpf/peer-address"))
			return addr
		})
		lab.HasLeaves(t, explain(), "rpf/rule="+step.rule)
		for addr, s := range sessions {
			d.Feed(addr, s, next)
			if addr == step.rpfPeer {
				accepted = append(accepted, next)
			}
			next.Group = next.Group.Next()
		}
		lab.Equal(t, "cache after "+step.command, d.Cache(), accepted)
	}

	// The kernel does not announce what becomes of the routes of a link that goes down.
	h.IP("link set eth1 down")
	lab.WaitFor(t, "rpf-peer of an entry", a.String(), func() string { return d.State().Text("sa-cache/entry/state-attributes/rpf-peer") })
}

func TestAPeerFollowsItsInterface(t *testing.T) {
	t.Parallel()
	h, far := lab.Namespace(t), lab.Namespace(t)
	d := h.StartDaemon()
	addr := ip("192.0.2.1")
	d.Edit(lab.Interfaces(lab.Interface("eth0")), lab.MSDP(x("global/tcp-connection-source", "eth0"), x("peers", lab.PeerEntry(addr))))
	inactive := func(reason ...string) {
		t.Helper()
		lab.Eventually(t, func() error {
			peer := d.Peer(addr)
			return lab.Contains(peer.Text("session-state")+": "+peer.Text("status/down-reason"), append(reason, "inactive: ")...)
		})
	}
	eth0 := func() lab.Node { return d.Get(lab.Interfaces()).At("interfaces/interface[name=eth0]") }
	inactive("eth0")
	lab.HasLeaves(t, eth0(), "oper-status=not-present")

	link("eth0", h, "192.0.2.9/24", far, "192.0.2.1/24")
	s := far.Peer(addr, ip("192.0.2.9")).Connect()
	state := eth0()
	lab.HasLeaves(t, state, "oper-status=up", "ipv4/address/ip=192.0.2.9", "ipv4/address/prefix-length=24")
	lab.Mentions(t, h.IP("link show eth0"), "link/ether "+state.Text("phys-address")+" ")
	lab.Equal(t, "interfaces", d.Get(lab.Interfaces()).Texts("interfaces/interface/name"), []string{"eth0", "lo"})

	h.IP("address add 198.51.100.9/24 dev eth0")
	h.IP("address add 203.0.113.9/24 dev eth0")
	h.IP("route add 192.0.2.1 dev eth0")
	h.IP("address delete 192.0.2.9/24 dev eth0")
	inactive("198.51.100.9", "203.0.113.9")
	s.Close()
	far.IP("route add default dev eth0")
	d.Edit(lab.Interfaces(lab.Interface("eth0", x("address", x("ip", "198.51.100.9"), x("prefix-length", 24)))))
	far.Peer(addr, ip("198.51.100.9")).Connect()

	h.IP("link set eth0 down")
	d.Act(x("clear-all-peers"))
	inactive("down")
	lab.HasLeaves(t, eth0(), "oper-status=down")
	h.IP("link set eth0 up")
	h.IP("route add 192.0.2.1 dev eth0")
	far.Peer(addr, ip("198.51.100.9")).Connect()

	h.IP("link delete eth0")
	inactive("eth0")
	link("eth0", h, "198.51.100.9/16", far, "192.0.2.1/24")
	h.IP("route add default dev eth0")
	far.IP("route add default dev eth0")
	far.Peer(addr, ip("198.51.100.9")).Connect()

	d.Edit(lab.Interfaces(x("interface", x("name", "eth0"), x("enabled", false))))
	inactive("eth0")
}

func TestAPeerWaitsForItsLocalAddress(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	d := h.Speaker(ip("192.0.2.5"))
	for _, addr := range []string{"192.0.2.1", "192.0.2.9"} {
		h.IP("address add %s/32 dev lo", addr)
	}
	peers := []*lab.Peer{h.Peer(ip("192.0.2.1"), d.Addr), h.Peer(ip("192.0.2.9"), d.Addr)}
	for _, peer := range peers {
		d.Edit(lab.OnePeer(peer.Addr, x("timer/connect-retry-interval", 3600)))
		d.WaitPeer(peer.Addr, "session-state", "inactive")
		lab.Mentions(t, d.Peer(peer.Addr).Text("status/down-reason"), "192.0.2.5")
	}
	h.IP("address add 192.0.2.5/32 dev lo")
	for _, peer := range peers {
		peer.Connect()
	}
}
