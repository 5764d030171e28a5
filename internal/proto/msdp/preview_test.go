package msdp

import (
	"context"
	"errors"
	"net/netip"
	"testing"

	"msdpd/internal/host/route"
	"msdpd/internal/proto/msdp/rpf"
)

func (r *rig) preview(change func(*Config, *Instance)) []Effect {
	r.t.Helper()
	_, plan := r.prepare(change)
	effects, err := r.Preview(r.t.Context(), plan, nil)
	must(r.t, err)
	return effects
}

func TestPreviewOfASecondPeer(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.connect(peerA).announce(rp1, sg1, sg2)
		addB := func(_ *Config, in *Instance) {
			in.Peers = append(in.Peers, Peer{Address: peerB, Timers: defaultTimers})
		}
		starts := PeerEffect{Address: peerB, Session: SessionStarts, Gained: 2}
		equal(t, "with no route", r.preview(addB), []Effect{{Instance: name, Peers: []PeerEffect{
			{Address: peerA, Unrefreshed: Unrefreshed{Entries: 2, RP: rp1, AcceptedBy: rpf.OnlyPeer, Cause: CauseRPFFailure}},
			starts,
		}}})
		r.route(rp1, peerA)
		equal(t, "with a route", r.preview(addB), []Effect{{Instance: name, Peers: []PeerEffect{starts}}})
	})
}

func TestPreviewLeavesNoTrace(t *testing.T) {
	scenario(t, []netip.Addr{peerA, peerB}, func(t *testing.T, r *rig) {
		r.edit(func(c *Config, in *Instance) { c.ACLs["x"], in.In.SA, in.Out.SA = denying(sg3), "x", "x" })
		a, b := r.connect(peerA), r.connect(peerB)
		a.announce(peerA, sg1, sg2)
		b.heard()
		r.takeEvents()
		observe := func() []any { return []any{r.Peers(name), r.totals(), r.ACLMatches("x"), r.cached(), r.logLines("")} }
		before := observe()

		effects := r.preview(func(c *Config, in *Instance) {
			c.ACLs["x"] = denying(sg1)
			in.LocalSources = local(sg2)
			in.Peers[1].Auth = Auth{Password: "new", MD5: true}
			in.Peers = append(in.Peers, Peer{Address: peerHigh, Timers: defaultTimers})
		})
		equal(t, "peers affected", len(effects[0].Peers), 3)
		pass(0)
		equal(t, "state", observe(), before)
		equal(t, "events", r.takeEvents(PeerChanged, KeyRolled), nil)
		equal(t, "a session ended", a.isClosed() || b.isClosed(), false)
		b.wantHeard()
	})
}

func TestPreviewOfInstancesThatComeAndGo(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.edit(func(_ *Config, in *Instance) { in.LocalSources = local(sg3) })
		r.connect(peerA).announce(peerA, sg1, sg2)
		const reason = "the instance was deleted"
		equal(t, "a renamed instance", r.preview(func(_ *Config, in *Instance) { in.Name = "two" }), []Effect{
			{Instance: name, Local: LocalEffect{Removed: 1, OldRP: ownRP}, Peers: []PeerEffect{
				{Address: peerA, Session: SessionEnds, Reason: reason, Dropped: 2, Lost: 1},
			}},
			{Instance: "two", Local: LocalEffect{Added: 1, NewRP: ownRP}, Peers: []PeerEffect{
				{Address: peerA, Session: SessionStarts, Gained: 1},
				{Address: peerB, Session: SessionStarts, Gained: 1},
			}},
		})
	})
}

func TestPreviewOfAWaitingPeerThatBecomesInactive(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		effects := r.preview(func(_ *Config, in *Instance) { in.Local.Address = otherHigh })
		equal(t, "effects", effects, []Effect{{Instance: name, Peers: []PeerEffect{
			{Address: peerA, Session: SessionCannotStart, Reason: "no interface has the address 10.1.0.100"},
		}}})
	})
}

func TestPreviewOfKeys(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.edit(func(c *Config, in *Instance) {
			c.KeyChains["old"], c.KeyChains["same"] = []Key{{Secret: "one"}}, []Key{{Secret: "one"}}
			in.Peers[0].Auth.KeyChain = "old"
		})
		r.dial(peerA, "one").reading()
		rolls := []Effect{{Instance: name, Peers: []PeerEffect{{Address: peerA, KeyChanges: true}}}}
		equal(t, "a new secret", r.preview(func(c *Config, _ *Instance) { c.KeyChains["old"] = []Key{{Secret: "two"}} }), rolls)
		equal(t, "an equal key in another chain", r.preview(func(_ *Config, in *Instance) { in.Peers[0].Auth.KeyChain = "same" }), rolls)
		equal(t, "a new peer with no key", r.preview(func(c *Config, in *Instance) {
			c.KeyChains["empty"] = nil
			in.Peers = append(in.Peers, Peer{Address: peerB, Timers: defaultTimers, Auth: Auth{KeyChain: "empty"}})
		})[0].Peers, []PeerEffect{{Address: peerB, Session: SessionCannotStart, Reason: `key chain "empty" has no current MD5 key`}})
	})
}

func TestPreviewUsesTheBGPRoutesThatItIsGiven(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.bgp.routes[rp1] = route.Route{Prefix: prefix("192.0.2.0/24"), Protocol: route.ProtocolBGP, NextHops: []netip.Addr{peerA}}
		r.connect(peerA).announce(rp1, sg1)
		_, plan := r.prepare(func(*Config, *Instance) {})
		effects, err := r.Preview(t.Context(), plan, newFakeHost(self))
		must(t, err)
		equal(t, "with no routes", effects[0].Peers[0].Unrefreshed.Entries, 1)
		equal(t, "with today's", r.preview(func(*Config, *Instance) {}), nil)
	})
}

func TestSpeakerGoesOnDuringAPreview(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		a, b := r.connect(peerA), r.connect(peerB)
		cached := scan("10.0.0.9", 3*sweepStep*255)
		a.announce(peerA, cached...)
		b.heard()
		_, plan := r.prepare(func(_ *Config, in *Instance) { in.Peers = in.Peers[1:] })

		ctx, cancel := context.WithCancel(t.Context())
		steps := 0
		r.betweenSteps = func() {
			steps++
			if steps == 1 {
				b.announce(peerB, sg1)
				a.wantHeard(sg1)
				cancel()
			}
		}
		_, err := r.Preview(ctx, plan, nil)
		equal(t, "ended by its context", errors.Is(err, context.Canceled), true)
		equal(t, "steps", steps, 1)
	})
}
