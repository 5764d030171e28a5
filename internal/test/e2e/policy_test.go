package e2e

import (
	"fmt"
	"testing"

	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/lab"
)

func TestSAFilters(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		const rest = "rest accept any any"
		r.Edit(lab.ACLs(
			lab.ACL("global-in", "deny drop 10.0.0.1/32 any", rest),
			lab.ACL("peer-in", "deny drop any 239.1.1.2/32", rest),
			lab.ACL("global-out", "deny drop 10.0.0.3/32 239.1.1.0/24", rest),
			lab.ACL("peer-out", "permit accept 10.0.0.5/32 any", "also accept 10.0.0.3/32 any"),
		), lab.MSDP(
			x("global/sa-filter", x("in", "global-in"), x("out", "global-out")),
			x("peers", lab.PeerEntry(r.upPeer.Addr, x("sa-filter/in", "peer-in")), lab.PeerEntry(r.downPeer.Addr, x("sa-filter/out", "peer-out"))),
		))
		r.feed(r.sa(1), r.sa(2), r.sa(3), r.sa(4), r.sa(5))
		lab.Equal(t, "cache", r.Cache(), lab.Set(r.sa(3), r.sa(4), r.sa(5)))
		r.down.Expect(r.sa(5))

		const matches = "]/statistics/matched-packets"
		lab.HasLeaves(t, r.Get(lab.ACLs()).At("acls/acl[name=peer-in]/aces"), "ace[name=deny"+matches+"=1", "ace[name=rest"+matches+"=3")
		state := r.State()
		lab.HasLeaves(t, state, lab.Leaf(refused("sa-filter"), 2))
		lab.HasLeaves(t, state.At("refusals/refusal"), "cause=sa-filter", "acl=global-in", "ace=deny",
			"source-addr=10.0.0.1", "group=239.1.1.1", lab.Leaf("peer-address", r.upPeer.Addr), lab.Leaf("rp-address", r.upPeer.Addr))

		// Changed lists act at once, on what is already cached.
		r.Edit(lab.ACLs(lab.ACL("peer-out", "more accept 10.0.0.4/32 any")))
		r.down.Expect(r.sa(4), r.sa(5))
		r.Edit(lab.ACLs(lab.ACL("peer-in", "deny drop any 239.1.1.4/31")))
		lab.Equal(t, "cache after the change", r.Cache(), lab.Set(r.sa(3)))
	})
}

func TestRPFilters(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		var acls []any
		var sas []lab.SA
		for n := 1; n <= 5; n++ {
			sas = append(sas, from(h.Addr(byte(70+n)), n))
			acls = append(acls, lab.ACL(fmt.Sprint("not-", n), fmt.Sprintf("deny drop %v/32 any", sas[n-1].RP), "rest accept any any"))
		}
		r.Edit(lab.ACLs(acls...), lab.MSDP(
			x("global/x:rp-filter", x("x:in", "not-1"), x("x:out", "not-3")),
			x("peers",
				lab.PeerEntry(r.upPeer.Addr, x("mesh-group", "any-rp"), x("x:rp-filter/x:in", "not-2")),
				lab.PeerEntry(r.downPeer.Addr, x("x:rp-filter/x:out", "not-4"))),
		))
		r.feed(sas...)
		lab.Equal(t, "cache", r.Cache(), sas[2:])
		r.down.Expect(sas[4])
		lab.HasLeaves(t, r.Peer(r.upPeer.Addr), lab.Leaf(refused("rp-filter"), 2))
	})
}

func TestWhoMaySpeakForAnRP(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		d.Edit(lab.Routing(x("router-id", d.Addr)))
		a, aSession := d.AddPeer(h.Addr(1))
		ofOnlyPeer, byDefault, byStatic, ofNobody := from(h.Addr(60), 1), from(h.Addr(70), 2), from(h.Addr(80), 3), from(h.Addr(90), 4)
		d.Feed(a.Addr, aSession, ofOnlyPeer, from(d.Addr, 5))
		lab.Equal(t, "cache with one peer", d.Cache(), lab.Set(ofOnlyPeer))
		lab.HasLeaves(t, d.Peer(a.Addr), lab.Leaf(refused("loop"), 1))
		d.Act(x("sa-cache/clear"))

		b, bSession := d.AddPeer(h.Addr(2))
		d.Edit(lab.ACLs(lab.ACL("rps", fmt.Sprintf("one accept %v/32 any", byDefault.RP))), lab.Global(
			x("default-peer", x("peer-addr", a.Addr), x("prefix-policy", "rps")),
			x("x:static-rpf-peer", x("x:rp-prefix", fmt.Sprint(byStatic.RP, "/29")), x("x:peer-addr", b.Addr))))
		d.Feed(a.Addr, aSession, byDefault, byStatic, ofNobody)
		d.Feed(b.Addr, bSession, byStatic, ofNobody)
		lab.Equal(t, "cache with two", d.Cache(), lab.Set(byDefault, byStatic))
		lab.HasLeaves(t, d.Peer(a.Addr), "is-default-peer=true", lab.Leaf(refused("default-peer-policy"), 2))
		lab.HasLeaves(t, d.Peer(b.Addr), "is-default-peer=false", "statistics/error/rpf-failure=1", "session-state=established")
		lab.HasLeaves(t, d.Act(x("x:explain/x:rp-address", byStatic.RP)), "rpf/rule=static-peer", lab.Leaf("rpf/peer-address", b.Addr))
	})
}

func TestTheRPOfLocalSources(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		_, s := d.AddPeer(h.Addr(1))
		byAddress, byInterface, byRouterID := from(h.Addr(51), 1), from(h.Addr(52), 1), from(h.Addr(53), 1)
		d.Edit(lab.Routing(x("router-id", byRouterID.RP)))
		d.Edit(lab.Global(lab.Originate(byAddress)))
		s.Expect(byAddress)
		d.Edit(lab.Interfaces(lab.Interface("lo", x("address", x("ip", byInterface.RP), x("prefix-length", 8)))),
			lab.Global(x(`originating-rp nc:operation="replace"/interface`, "lo")))
		s.Expect(byAddress, byInterface)
		d.Edit(lab.Global(x("originating-rp" + lab.Delete)))
		s.Expect(byAddress, byInterface, byRouterID)
		lab.Equal(t, "cache", d.Cache(), lab.Set(byRouterID))

		d.Edit(lab.Global(x("x:local-source"+lab.Delete, x("x:group", byAddress.Group), x("x:source-addr", byAddress.Source))))
		lab.Equal(t, "cache without the source", d.Cache(), nil)
	})
}

func TestSSMRange(t *testing.T) {
	withEachSchema(t, func(_ *testing.T, h *lab.Host) {
		r := newRelay(h)
		r.Edit(lab.Global(x("x:ssm-range", "239.1.0.0/16")))
		usual := lab.NewSA("10.0.0.1", "232.1.1.1", r.upPeer.Addr.String())
		r.up.Announce(r.sa(1), usual)
		r.down.Expect(usual)
	})
}

func TestTTLThreshold(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		r.Edit(lab.Global(x("ttl-threshold", 16)))
		_, strict := r.AddPeer(h.Addr(2), x("ttl-threshold", 64))
		for i, ttl := range []byte{15, 16, 64} {
			r.up.Send(r.sa(i + 1).WithPacket(ttl))
		}
		for s, want := range map[*lab.Session][]uint8{r.down: {16, 64}, strict: {64}} {
			s.Expect(r.sa(1), r.sa(2), r.sa(3))
			var got []uint8
			for _, m := range s.Messages(wire.TypeSA) {
				if packet := m.SA().Packet(); packet != nil {
					got = append(got, packet.TTL())
				}
			}
			lab.Equal(t, "TTLs of the packets passed on", got, want)
		}
	})
}
