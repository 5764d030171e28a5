package msdp

import (
	"net/netip"
	"testing"

	"msdpd/internal/proto/msdp/rpf"
	"msdpd/internal/proto/msdp/wire"
)

func (n *node) explain(rp netip.Addr, sg wire.SG, from netip.Addr) Explanation {
	n.t.Helper()
	x, err := n.Explain(name, Question{RP: rp, Source: sg.Source().IP(), Group: sg.Group().IP(), Peer: from})
	must(n.t, err)
	return x
}

func TestExplainSaysWhoWouldGetAnSA(t *testing.T) {
	peerD, peerE, peerF := ip("10.0.0.4"), ip("10.0.0.5"), ip("10.0.0.6")
	scenario(t, append(allABC, peerD, peerE, peerF), func(t *testing.T, r *rig) {
		r.edit(meshes("m", "m"))
		r.edit(func(c *Config, in *Instance) {
			c.ACLs["out"], in.Peers[2].Out.SA, in.Peers[3].OutLimit = denying(sg1), "out", 1
		})
		r.route(rp1, peerA)
		var routers []*router
		for _, addr := range append(allABC, peerD, peerE) {
			routers = append(routers, r.connect(addr))
		}
		routers[0].announce(rp1, sg2)
		route, _ := r.host.Route(rp1)
		want := Explanation{
			RPF: rpf.Choice{Peer: peerA, Rule: rpf.IGPNextHop, Route: route}, From: peerA, AcceptedBy: rpf.MeshGroup,
			Forwarding: []Forwarding{
				{peerA, Verdict{Cause: CauseLearnedFromPeer}},
				{peerB, Verdict{Cause: CauseSameMeshGroup}},
				{peerC, Verdict{Cause: CauseSAFilter, ACL: "out", Rule: "bad"}},
				{peerD, Verdict{Cause: CauseOutLimit, Limit: 1}},
				{peerE, Verdict{}},
				{peerF, Verdict{Cause: CauseNotEstablished}},
			},
		}
		equal(t, "explanation", r.explain(rp1, sg1, anyAddr), want)
		equal(t, "matches", r.ACLMatches("out")["bad"], 0)
		r.wantCached(sg2)

		for i, p := range routers {
			p.heard()
			defer func() { equal(t, "got it", len(p.heard()) == 1, want.Forwarding[i].Cause == CauseNone) }()
		}
		routers[0].announce(rp1, sg1)
		cached := r.explain(rp1, sg2, peerB)
		equal(t, "cached", cached.Cached, true)
		equal(t, "it stays A's, and D has it", []Cause{cached.Forwarding[0].Cause, cached.Forwarding[3].Cause}, []Cause{CauseLearnedFromPeer, CauseNone})
	})
}

func TestTheOnlyPeerNeedsNoRPFChoice(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		equal(t, "rule while it is down", r.explain(rp1, sg1, peerA).AcceptedBy, rpf.OnlyPeer)
	})
}

func TestExplainSaysWhatStopsAnSA(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.edit(func(c *Config, in *Instance) {
			c.ACLs["in"], c.ACLs["rp2"] = denying(sg1), onlyRP(rp2)
			in.In.SA, in.Peers[0].SALimit, in.DefaultPeers = "in", 1, []DefaultPeer{{peerB, "rp2"}}
		})
		r.connect(peerA).announce(peerA, sg2)
		for _, tc := range []struct {
			rp, from netip.Addr
			sg       wire.SG
			want     Verdict
		}{
			{peerA, anyAddr, sg1, Verdict{Cause: CauseSAFilter, ACL: "in", Rule: "bad"}},
			{peerA, anyAddr, sg2, Verdict{}},
			{peerA, anyAddr, sg3, Verdict{Cause: CausePeerLimit, Limit: 1}},
			{rp1, anyAddr, sg3, Verdict{Cause: CauseRPFFailure}},
			{rp1, peerB, sg3, Verdict{Cause: CauseDefaultPeerPolicy, ACL: "rp2"}},
			{ownRP, peerA, sg3, Verdict{Cause: CauseLoop}},
			{ownRP, anyAddr, sg("10.0.0.1", "232.0.0.1"), Verdict{Cause: CauseSSMGroup}},
			{ip("0.0.0.0"), anyAddr, sg2, Verdict{Cause: CauseInvalidRP}},
		} {
			x := r.explain(tc.rp, tc.sg, tc.from)
			equal(t, "verdict", x.Verdict, tc.want)
			equal(t, "lists peers", x.Forwarding != nil, tc.want == Verdict{})
		}
		x, err := r.Explain(name, Question{RP: ownRP})
		must(t, err)
		equal(t, "a local RP alone", x, Explanation{Local: true, Forwarding: []Forwarding{{Peer: peerA}, {peerB, Verdict{Cause: CauseNotEstablished}}}})
		for _, q := range []Question{{}, {RP: rp1, Source: peerA}, {RP: rp1, Group: ip("225.0.0.1")}} {
			if _, err := r.Explain(name, q); err == nil {
				t.Errorf("%+v was answered", q)
			}
		}
	})
}

func TestExplainNamesOverruledStaticPeers(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		wide, narrow := StaticRPF{prefix("192.0.0.0/8"), peerB}, StaticRPF{prefix("192.0.2.0/24"), peerA}
		r.edit(func(_ *Config, in *Instance) { in.StaticRPF = []StaticRPF{wide, narrow, {prefix("10.0.0.0/8"), peerA}} })
		r.connect(peerA)
		r.connect(peerB)
		equal(t, "while a static peer is the choice", r.explain(rp1, sg1, peerA).Overruled, nil)
		r.route(rp1, peerB)
		equal(t, "once a route decides", r.explain(rp1, sg1, peerA).Overruled, []StaticRPF{narrow, wide})
	})
}
