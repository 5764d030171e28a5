package e2e

import (
	"net/netip"
	"strings"
	"testing"

	"msdpd/internal/proto/bgp/bgptest"
	"msdpd/internal/test/lab"
)

func TestBGPFeed(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		const as, password = 4200000000, "not-for-the-log"
		d := h.Speaker(h.Addr(100))
		peer, s := d.AddPeer(h.Addr(1))
		d.AddPeer(h.Addr(2))
		router := h.Peer(h.Addr(200), d.Addr, lab.MD5(password))
		d.Edit(lab.BGP(x("x:local-as", as), lab.NeighborEntry(router.Addr,
			x("x:port", h.MSDPPort), x("x:local-address", d.Addr), x("x:password", password))))
		conn, err := router.Conn(lab.Patience)
		lab.Must(t, err)
		feed := bgptest.NewSession(t, conn)
		feed.Greet(bgptest.Open{AS: as, HoldTime: 180, RouterID: router.Addr, SAFIs: []byte{bgptest.Multicast}})

		sa := from(h.Addr(50), 1)
		explain := func() lab.Node { return d.Act(x("x:explain/x:rp-address", sa.RP)).At("rpf") }
		rule := func() string { return explain().Text("rule") }
		feed.Send(bgptest.Path{SAFI: bgptest.Multicast, NextHop: peer.Addr, ASes: []uint32{64501, 64501, 64510}}.Announce(netip.PrefixFrom(sa.RP, 32)))
		d.WaitNeighbor(router.Addr, "statistics/updates", 1)
		lab.WaitFor(t, "the rule", "bgp-next-hop", rule)
		lab.Equal(t, "the AS path", explain().Texts("route/as-path"), []string{"64501", "64501", "64510"})
		s.Announce(sa)
		d.WaitCache(sa)

		d.Edit(lab.BGP(lab.NeighborEntry(router.Addr, x("x:route-limit", 1), x("x:description", "reflector"))))
		lab.HasLeaves(t, d.Neighbor(router.Addr), "status/session-state=established", "status/signed=true", "status/hold-time=90",
			"status/multicast-routes=1", "status/unicast-routes=", "statistics/establishments=1", "statistics/updates=1")

		d.Edit(lab.Routing(x("x:bgp" + lab.Delete)))
		lab.WaitFor(t, "NOTIFICATIONs", [][]byte{{6, 3}}, func() [][]byte { return feed.Received(bgptest.TypeNotification) })
		lab.WaitFor(t, "the rule without BGP", "", rule)
		lab.Equal(t, "the log has the password", strings.Contains(d.Log(), password), false)
	})
}
