package e2e

import (
	"slices"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func TestClearPeers(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		r.feed(r.sa(1))

		r.Act(x("peers", lab.PeerEntry(r.downPeer.Addr, x("clear-peer"))))
		r.down.WaitEnd()
		r.down = r.downPeer.Connect()
		r.down.Expect(r.sa(1))
		lab.HasLeaves(t, r.Peer(r.upPeer.Addr), "reset-count=0", "session-state=established")

		r.Act(x("clear-all-peers"))
		r.up.WaitEnd()
		r.down.WaitEnd()
		r.downPeer.Connect().Expect(r.sa(1)) // entries outlive a cleared session
		r.upPeer.Connect()
		lab.HasLeaves(t, r.Peer(r.upPeer.Addr), "reset-count=1")
		lab.HasLeaves(t, r.Peer(r.downPeer.Addr), "reset-count=2")

		refusal := r.Refused(client.Action(lab.OnePeer(h.Addr(9), x("clear-peer"))))
		lab.Mentions(t, refusal.Error(), h.Addr(9).String())
	})
}

func TestClearCache(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		a, aSession := d.AddPeer(h.Addr(1), x("peer-as", 64501))
		b, bSession := d.AddPeer(h.Addr(2), x("peer-as", 64502))
		watcher, _ := d.AddPeer(h.Addr(3))
		var (
			a11   = lab.NewSA("10.0.0.1", "239.1.1.1", a.Addr.String())
			a21   = lab.NewSA("10.0.0.2", "239.1.1.1", a.Addr.String())
			a12   = lab.NewSA("10.0.0.1", "239.1.1.2", a.Addr.String())
			b11   = lab.NewSA("10.0.0.1", "239.1.1.1", b.Addr.String())
			b33   = lab.NewSA("10.0.0.3", "239.1.1.3", b.Addr.String())
			local = lab.NewSA("10.0.0.1", "239.1.1.1", d.Addr.String())
		)
		d.Edit(lab.Global(lab.Originate(local)))
		fill := func() {
			d.Feed(a.Addr, aSession, a11, a21, a12)
			d.Feed(b.Addr, bSession, b11, b33)
		}
		fill()
		group := x("group", "239.1.1.1")
		for _, c := range []struct {
			input string
			gone  []lab.SA
		}{
			{"", []lab.SA{a11, a21, a12, b11, b33}},
			{x("entry", group), []lab.SA{a11, a21, b11}},
			{x("entry", group, x("source-addr", "*")), []lab.SA{a11, a21, b11}},
			{x("entry", group, x("source-addr", "10.0.0.1")), []lab.SA{a11, b11}},
			{x("peer-address", a.Addr), []lab.SA{a11, a21, a12}},
			{x("peer-as", 64502), []lab.SA{b11, b33}},
			{x("entry", group) + x("peer-address", b.Addr) + x("peer-as", 64502), []lab.SA{b11}},
			{x("peer-address", a.Addr) + x("peer-as", 64502), nil},
			{x("entry/group", "239.9.9.9"), nil},
		} {
			d.Act(x("sa-cache/clear", c.input))
			left := slices.DeleteFunc(lab.Set(a11, a21, a12, b11, b33, local), func(sa lab.SA) bool { return slices.Contains(c.gone, sa) })
			lab.Equal(t, "cache after clear "+c.input, d.Cache(), left)

			// A new session gets what is left, and what was cleared is flooded when it comes again.
			s := watcher.Connect()
			s.Expect(left...)
			fill()
			s.Expect(a11, a21, a12, b11, b33, local)
		}
		lab.Mentions(t, d.Refused(client.Action(lab.MSDP(x("sa-cache/clear/entry/source-addr", "10.0.0.1")))).Error(), "group")
	})
}

func TestClearStatistics(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		r.feed(r.sa(1), from(h.Addr(77), 2))
		r.WaitPeer(r.downPeer.Addr, "statistics/received/keepalive", 1)
		const since = "statistics/discontinuity-time"
		began := r.Peer(r.upPeer.Addr).Text(since)

		lab.WaitFor(t, "a later discontinuity-time", true, func() bool {
			r.Act(x("x:clear-statistics/x:peer-address", r.upPeer.Addr))
			return r.Peer(r.upPeer.Addr).Text(since) > began
		})
		lab.HasLeaves(t, r.Peer(r.upPeer.Addr), "statistics/received/total=0", "statistics/error/rpf-failure=0",
			lab.Leaf(refused("rpf-failure"), ""), "session-state=established", "status/entries=1")
		lab.HasLeaves(t, r.Peer(r.downPeer.Addr), "statistics/received/keepalive=1")
		lab.HasLeaves(t, r.State(), lab.Leaf(refused("rpf-failure"), 1))

		r.Act(x("x:clear-statistics"))
		lab.HasLeaves(t, r.Peer(r.downPeer.Addr), "statistics/received/keepalive=0")
		lab.HasLeaves(t, r.State(), lab.Leaf(refused("rpf-failure"), ""))
	})
}

func TestExplainAgreesWithTraffic(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		up, down, idle := r.upPeer.Addr, r.downPeer.Addr, h.Addr(2)
		r.Edit(lab.OnePeer(idle))
		r.Edit(lab.OnePeer(up, x("sa-filter/in", "in"), x("sa-limit", 2)),
			lab.ACLs(lab.ACL("in", "no-2 drop 10.0.0.2/32 any", "rest accept any any")))
		r.Edit(lab.OnePeer(down, x("sa-filter/out", "out")), lab.ACLs(lab.ACL("out", "only-1 accept 10.0.0.1/32 any")))
		explain := func(sa lab.SA, more ...any) lab.Node {
			return r.Act(x("x:explain", append(more, x("x:rp-address", sa.RP), x("x:group", sa.Group), x("x:source-addr", sa.Source))...))
		}
		to := func(peer any) string { return lab.Leaf("forwarding[peer-address", peer) + "]/" }

		lab.HasLeaves(t, explain(r.sa(1)), "accepted=true", "cached=false", "accepted-by=peer-is-rp",
			lab.Leaf("rpf/peer-address", up), "rpf/rule=peer-is-rp", to(down)+"sent=true",
			to(up)+"cause=learned-from-peer", to(idle)+"cause=not-established")
		lab.HasLeaves(t, explain(r.sa(2)), "accepted=false", "cause=sa-filter", "acl=in", "ace=no-2")
		lab.HasLeaves(t, explain(r.sa(3)), "accepted=true", to(down)+"sent=false", to(down)+"acl=out", to(down)+"ace=")
		lab.HasLeaves(t, explain(r.sa(1), x("x:peer-address", down)), "accepted=false", "cause=rpf-failure")
		lab.Equal(t, "cache after explaining", r.Cache(), nil)

		r.feed(r.sa(3), r.sa(2), r.sa(1), r.sa(4))
		r.down.Expect(r.sa(1))
		lab.Equal(t, "cache", r.Cache(), lab.Set(r.sa(1), r.sa(3)))
		lab.HasLeaves(t, explain(r.sa(1)), "accepted=true", "cached=true")
		lab.HasLeaves(t, explain(r.sa(4)), "accepted=false", "cause=peer-limit", "limit=2")
		lab.HasLeaves(t, r.Act(x("x:explain/x:rp-address", h.Addr(77))), "accepted=false", "rpf/peer-address=")
	})
}
