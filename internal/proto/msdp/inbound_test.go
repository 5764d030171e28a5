package msdp

import (
	"net/netip"
	"testing"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/route"
	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/rpf"
)

func TestWhoMaySpeakForAnRP(t *testing.T) {
	defaultPeer := func(policies ...string) func(*Instance) {
		return func(in *Instance) {
			for _, policy := range policies {
				in.DefaultPeers = append(in.DefaultPeers, DefaultPeer{peerA, policy})
			}
		}
	}
	static := func(peers ...StaticRPF) func(*Instance) { return func(in *Instance) { in.StaticRPF = peers } }
	mesh := func(in *Instance) { in.Peers[0].MeshGroup = "m" }
	disableC := func(in *Instance) { in.Peers[1].Disabled = true }
	wide, narrow := prefix("192.0.0.0/8"), prefix("192.0.2.0/24")
	for title, tc := range map[string]struct {
		peers    []netip.Addr // A sends, B is up and C is down
		change   func(*Instance)
		rp       netip.Addr
		nextHops []netip.Addr
		rule     rpf.Rule
		cause    Cause
	}{
		"own RP, even from a mesh":       {justA, mesh, ownRP, nil, rpf.None, CauseLoop},
		"mesh member":                    {allABC, mesh, rp1, []netip.Addr{peerB}, rpf.MeshGroup, CauseNone},
		"mesh before default":            {allABC, func(in *Instance) { mesh(in); defaultPeer("rp2")(in) }, rp1, nil, rpf.MeshGroup, CauseNone},
		"default peer by any policy":     {allABC, defaultPeer("rp2", "rp1"), rp1, []netip.Addr{peerB}, rpf.DefaultPeer, CauseNone},
		"default policy before RPF":      {allABC, defaultPeer("rp2"), rp1, justA, rpf.None, CauseDefaultPeerPolicy},
		"default policy before only":     {justA, defaultPeer("rp2"), rp1, nil, rpf.None, CauseDefaultPeerPolicy},
		"only peer":                      {justA, nil, rp1, nil, rpf.OnlyPeer, CauseNone},
		"only peer up is not only peer":  {[]netip.Addr{peerA, peerC}, nil, rp1, nil, rpf.None, CauseRPFFailure},
		"only peer that is enabled":      {[]netip.Addr{peerA, peerC}, disableC, rp1, nil, rpf.OnlyPeer, CauseNone},
		"peer is the RP":                 {allABC, nil, peerA, []netip.Addr{peerB}, rpf.PeerIsRP, CauseNone},
		"another peer is the RP":         {allABC, nil, peerB, justA, rpf.None, CauseRPFFailure},
		"the RP is a peer that is down":  {allABC, nil, peerC, justA, rpf.IGPNextHop, CauseNone},
		"lower of equal-cost hops":       {allABC, nil, rp1, twoAB, rpf.None, CauseRPFFailure},
		"highest established hop":        {allABC, nil, rp1, []netip.Addr{peerA, peerC}, rpf.IGPNextHop, CauseNone},
		"static, longest prefix":         {allABC, static(StaticRPF{wide, peerB}, StaticRPF{narrow, peerA}), rp1, nil, rpf.StaticPeer, CauseNone},
		"static, shorter prefix":         {allABC, static(StaticRPF{wide, peerA}, StaticRPF{narrow, peerB}), rp1, nil, rpf.None, CauseRPFFailure},
		"static, after the route's peer": {allABC, static(StaticRPF{narrow, peerA}), rp1, []netip.Addr{peerB}, rpf.None, CauseRPFFailure},
	} {
		t.Run(title, func(t *testing.T) {
			scenario(t, tc.peers, func(t *testing.T, r *rig) {
				r.edit(func(c *Config, in *Instance) {
					c.ACLs["rp1"], c.ACLs["rp2"] = onlyRP(rp1), onlyRP(rp2)
					if tc.change != nil {
						tc.change(in)
					}
				})
				r.route(tc.rp, tc.nextHops...)
				a := r.connect(peerA)
				r.connect(peerB)
				x := r.explain(tc.rp, sg1, peerA)
				equal(t, "explanation", []any{x.AcceptedBy, x.Verdict.Cause}, []any{tc.rule, tc.cause})

				a.announce(tc.rp, sg1, sg2)
				var want Statistics
				if tc.cause == CauseNone {
					r.wantCached(sg1, sg2)
				} else {
					r.wantCached()
					want.Refused[tc.cause] = 2
				}
				if tc.cause == CauseRPFFailure {
					want.RPFFailures = 1
				}
				equal(t, "refusals", r.state(peerA).Refused, want.Refused)
				equal(t, "RPF failures", r.state(peerA).RPFFailures, want.RPFFailures)
				r.wantState(peerA, peer.Established, "")
			})
		})
	}
}

func TestRPFChoiceFollowsRoutesPeersAndConfiguration(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.route(rp1, peerA, peerB)
		r.connect(peerA).announce(rp1, sg1)
		want := func(rpfPeer netip.Addr) {
			t.Helper()
			equal(t, "learned from, RPF peer", []netip.Addr{r.sa(sg1).LearnedFrom, r.sa(sg1).RPFPeer}, []netip.Addr{peerA, rpfPeer})
		}
		want(peerA)
		b := r.connect(peerB)
		want(peerB)
		b.hangUp()
		want(peerA)
		r.route(rp1)
		want(anyAddr)
		r.edit(func(c *Config, in *Instance) {
			c.ACLs["rp1"], in.DefaultPeers = onlyRP(rp1), []DefaultPeer{{peerA, "rp1"}}
		})
		want(peerA)
		equal(t, "is a default peer", r.state(peerA).IsDefault, true)
		r.edit(func(_ *Config, in *Instance) { in.DefaultPeers, in.Peers = nil, in.Peers[:1] })
		want(peerA)
	})
}

func TestPeerASIsVerified(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.editPeer(0, func(p *Peer) { p.AS = 64500 })
		a := r.connect(peerA)
		equal(t, "with no BGP", r.state(peerA).ASStatus, route.ASUnverified)
		r.bgp.change(func() { r.bgp.as[peerA] = 64500 })
		a.announce(rp1, sg1)
		equal(t, "with its AS", r.state(peerA).ASStatus, route.ASVerified)
		r.bgp.change(func() { r.bgp.as[peerA] = 64501 })
		a.announce(rp1, sg2)
		equal(t, "with another", r.state(peerA).ASStatus, route.ASMismatched)
		equal(t, "refusals", r.state(peerA).Refused, Refusals{CauseASMismatch: 1})
		r.wantCached(sg1)
	})
}

func TestClosestASDecides(t *testing.T) {
	scenario(t, allABC, func(t *testing.T, r *rig) {
		r.edit(func(_ *Config, in *Instance) { in.Peers[0].AS, in.Peers[1].AS, in.Peers[2].AS = 7, 7, 8 })
		r.bgp.change(func() { r.bgp.routes[rp1] = route.Route{Protocol: route.ProtocolBGP, ASPath: []uint32{7, 8}} })
		for _, addr := range allABC {
			r.connect(addr).announce(rp1, sg1)
		}
		x := r.explain(rp1, sg1, anyAddr)
		equal(t, "choice", []any{x.RPF.Peer, x.RPF.Rule}, []any{peerB, rpf.ClosestAS})
	})
}

func TestRPFChoiceFollowsBGPWithinASecond(t *testing.T) {
	scenario(t, allABC, func(t *testing.T, r *rig) {
		r.host.change(func() {
			r.host.routes[rp1] = route.Route{Prefix: prefix("0.0.0.0/0"), Protocol: route.ProtocolStatic, NextHops: justA}
		})
		for _, addr := range allABC {
			r.connect(addr)
		}
		for _, want := range []netip.Addr{peerB, peerC, peerA} {
			r.bgp.change(func() {
				r.bgp.routes[rp1] = route.Route{Prefix: prefix("192.0.2.0/24"), Protocol: route.ProtocolBGP, Advertiser: want}
				if want == peerA {
					clear(r.bgp.routes)
				}
			})
			pass(second)
			equal(t, "RPF peer", r.explain(rp1, sg1, anyAddr).RPF.Peer, want)
		}
	})
}

func TestClosestASIsTheFirstThatHasAPeerUp(t *testing.T) {
	scenario(t, allABC, func(t *testing.T, r *rig) {
		r.edit(func(_ *Config, in *Instance) { in.Peers[0].AS, in.Peers[1].AS, in.Peers[2].AS = 64502, 64503, 64501 })
		r.bgp.change(func() {
			r.bgp.routes[rp1] = route.Route{Protocol: route.ProtocolBGP, ASPath: []uint32{64501, 64502, 64503}}
		})
		r.connect(peerA).announce(rp1, sg1)
		r.connect(peerB).announce(rp1, sg2)
		r.wantCached(sg1)
		c := r.connect(peerC)
		equal(t, "with a peer in the first AS", r.sa(sg1).RPFPeer, peerC)
		c.hangUp()
		r.bgp.change(func() { r.bgp.as[peerA] = 64999 })
		pass(second)
		equal(t, "once BGP shows a peer in another AS", r.sa(sg1).RPFPeer, peerB)
	})
}

func TestDisabledPeerDoesNotEndTheOnlyPeerRule(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.edit(func(c *Config, in *Instance) {
			c.ACLs["rp1"], in.DefaultPeers, in.Peers[0].Disabled = onlyRP(rp1), []DefaultPeer{{peerA, "rp1"}}, true
		})
		r.connect(peerB).announce(rp2, sg1)
		equal(t, "RPF peer", r.sa(sg1).RPFPeer, peerB)
		r.edit(func(_ *Config, in *Instance) { in.DefaultPeers = nil })
		equal(t, "from the disabled one", r.explain(rp2, sg2, peerA).Verdict.Cause, CauseRPFFailure)
		r.editPeer(0, func(p *Peer) { p.Disabled = false })
		equal(t, "once both are enabled", r.explain(rp2, sg2, peerB).Verdict.Cause, CauseRPFFailure)
	})
}

func TestFarEndOfAPointToPointLinkIsTheNextHop(t *testing.T) {
	address := func(own, far string) kernel.Address {
		peer, _ := netip.ParsePrefix(far)
		return kernel.Address{Prefix: prefix(own), Peer: peer}
	}
	type addresses = []kernel.Address
	other := ip("10.0.9.1")
	for title, tc := range map[string]struct {
		tunnel    bool
		addresses addresses
		want      netip.Addr
	}{
		"a peer address":             {true, addresses{address("10.9.9.9/32", "10.0.0.1/32")}, peerA},
		"a peer with a length":       {true, addresses{address("10.9.9.9/32", "10.0.0.1/24")}, peerA},
		"a peer network":             {true, addresses{address("10.9.9.9/32", "10.0.9.0/24")}, other},
		"a /31":                      {true, addresses{address("10.0.0.3/31", "")}, peerB},
		"a /30":                      {true, addresses{address("10.0.0.2/30", "")}, peerA},
		"a /24 with one peer":        {true, addresses{address("10.0.9.9/24", "")}, other},
		"a /24 with two":             {true, addresses{address("10.0.0.9/24", "")}, anyAddr},
		"unnumbered":                 {true, addresses{address("10.0.0.1/32", "")}, anyAddr},
		"Ethernet with a /31":        {false, addresses{address("10.0.0.0/31", "")}, peerA},
		"Ethernet with a peer":       {false, addresses{address("10.9.9.9/32", "10.0.0.2/32")}, peerB},
		"Ethernet with a /24":        {false, addresses{address("10.0.9.9/24", "")}, anyAddr},
		"Ethernet with two networks": {false, addresses{address("10.0.0.0/31", ""), address("10.0.0.3/31", "")}, anyAddr},
	} {
		t.Run(title, func(t *testing.T) {
			scenario(t, []netip.Addr{peerA, peerB, other}, func(t *testing.T, r *rig) {
				r.connect(peerA)
				r.connect(peerB)
				r.editPeer(2, func(p *Peer) { p.Local.Address = otherHigh })
				r.host.change(func() { r.host.routes[rp1] = route.Route{BareLinks: []int{5}} })
				r.setLinks(link("eth0", self, otherHigh), kernel.Link{Index: 5, PointToPoint: tc.tunnel, Addresses: tc.addresses})
				r.dialTo(otherHigh, other, "")
				equal(t, "RPF peer", r.explain(rp1, sg1, anyAddr).RPF.Peer, tc.want)
			})
		})
	}
}
