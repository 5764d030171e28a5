package rpf

import (
	"net/netip"
	"slices"
	"testing"

	"msdpd/internal/host/route"
)

func host(n byte) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, n}) }

// world has one route, and peers of which 4 and 5 are in AS 100, and 20 is in AS 300.
type world struct {
	route route.Route
	up    []netip.Addr
}

func (w world) Route(netip.Addr) (route.Route, bool) { return w.route, true }
func (w world) Eligible(addr netip.Addr) bool        { return slices.Contains(w.up, addr) }
func (w world) InAS(as uint32) []netip.Addr {
	return map[uint32][]netip.Addr{100: {host(4), host(5)}, 300: {host(20)}}[as]
}

func TestEachRuleBacksUpTheOneBefore(t *testing.T) {
	w := world{route: route.Route{
		Protocol: route.ProtocolBGP, NextHops: []netip.Addr{host(2)}, ASPath: []uint32{100, 200, 300},
		Advertiser: host(3), Reflectors: []netip.Addr{host(10), host(11)},
	}}
	var static Static
	static.Add(netip.MustParsePrefix("10.0.0.0/8"), host(7))
	static.Add(netip.MustParsePrefix("10.0.0.0/24"), host(6))
	static.Add(netip.MustParsePrefix("10.0.1.0/24"), host(8))
	w.up = []netip.Addr{host(1), host(2), host(3), host(10), host(11), host(5), host(4), host(20), host(6), host(7), host(8)}
	for _, rule := range []Rule{PeerIsRP, BGPNextHop, Advertiser, Advertiser, Advertiser, ClosestAS, ClosestAS, ClosestAS, StaticPeer, StaticPeer} {
		if got := Choose(host(1), w, w, &static); got.Peer != w.up[0] || got.Rule != rule {
			t.Fatalf("chose %s by %s, want %s by %s", got.Peer, got.Rule, w.up[0], rule)
		}
		w.up = w.up[1:]
	}
	if got := Choose(host(1), w, w, &static); got.Peer.IsValid() || got.Rule != None {
		t.Errorf("chose %s by %s, want nobody", got.Peer, got.Rule)
	}
}

func TestWhenTheKernelsRouteWins(t *testing.T) {
	learned := func(protocol string, bits int) world {
		return world{route: route.Route{Protocol: protocol, Prefix: netip.PrefixFrom(host(0), bits)}}
	}
	fed := learned(route.ProtocolBGP, 24)
	fed.route.Advertiser = host(1)
	fed.route.Multicast, fed.route.Outranks = true, netip.PrefixFrom(host(0), 28)
	for _, tc := range []struct {
		kernel world
		wins   bool
	}{
		{learned(route.ProtocolOSPF, 24), true}, {learned(route.ProtocolConnected, 25), true}, {learned(route.ProtocolStatic, 23), false},
		{learned(route.ProtocolBGP, 25), true}, {learned("protocol-12", 32), true}, {learned("protocol-12", 24), false},
		{learned(route.ProtocolBGP, 28), false}, {learned("protocol-12", 28), false}, {learned(route.ProtocolOSPF, 28), true},
	} {
		if got, ok := WithBGP(tc.kernel, fed).Route(host(1)); !ok || got.Advertiser.IsValid() == tc.wins {
			t.Errorf("with the kernel's %+v, the route is %+v", tc.kernel.route, got)
		}
	}
}
