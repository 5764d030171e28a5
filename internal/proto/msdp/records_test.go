package msdp

import (
	"log/slog"
	"net/netip"
	"runtime"
	"slices"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/entrylog"
	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

func selecting(sg wire.SG) Selector {
	return Selector{Group: Only(sg.Group().IP()), Source: Only(sg.Source().IP())}
}

func (r *rig) refusedEntries(sel Selector) (entries []Refusal, forgottenUntil time.Time) {
	found, err := r.RefusedEntries(name, sel)
	must(r.t, err)
	return slices.Collect(found.Entries), found.ForgottenUntil
}

func (r *rig) removals(sel Selector) []Removal {
	found, err := r.Removals(name, sel)
	must(r.t, err)
	return slices.Collect(found.Entries)
}

func TestEachRefusedEntryIsRecordedWithItsOwnVerdict(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.edit(func(c *Config, in *Instance) {
			c.ACLs["acl"] = []policy.Rule{{Name: "first", Group: Only(sg1.Group().IP())}, {Name: "good", Group: Only(sg3.Group().IP()), Permit: true}}
			in.In.SA = "acl"
		})
		linkLocal := sg("172.16.0.1", "224.0.0.5")
		r.connect(peerA).announce(rp1, sg1, linkLocal, sg3, sg2)
		refusal := func(id uint64, sg wire.SG, v Verdict) Refusal {
			return Refusal{ID: id, Time: time.Now(), Peer: peerA, RP: rp1, Source: sg.Source().IP(), Group: sg.Group().IP(), Entries: 1, Verdict: v}
		}
		got, forgottenUntil := r.refusedEntries(Selector{})
		equal(t, "the entries, newest first", got, []Refusal{
			refusal(2, sg2, Verdict{Cause: CauseSAFilter, ACL: "acl"}),
			refusal(2, sg1, Verdict{Cause: CauseSAFilter, ACL: "acl", Rule: "first"}),
			refusal(1, linkLocal, Verdict{Cause: CauseInvalidGroup}),
		})
		equal(t, "overflowed", !forgottenUntil.IsZero(), false)

		must(t, r.ClearStatistics(name, anyAddr))
		got, _ = r.refusedEntries(Selector{})
		equal(t, "after clearing the statistics", got, nil)
	})
}

func TestRPFFailuresPushOutNoOtherRefusal(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		a := r.connect(peerA)
		r.connect(peerB)
		linkLocal := sg("172.16.0.1", "224.0.0.5")
		a.announce(peerA, linkLocal)
		a.announce(peerB, sg1)
		pass(second)
		a.announce(peerB, scan("10.0.0.9", entrylog.MaxEntries)...)

		found, forgottenUntil := r.refusedEntries(selecting(sg1))
		equal(t, "the oldest RPF failure", found, nil)
		equal(t, "forgotten until", forgottenUntil, time.Now())
		found, _ = r.refusedEntries(selecting(linkLocal))
		equal(t, "the invalid entry", len(found), 1)
	})
}

func TestEveryWayOutOfTheCacheIsRecorded(t *testing.T) {
	filtered := func(v Verdict) WhyRemoved { return WhyRemoved{Reason: Filtered, Verdict: v} }
	editing := func(change func(*Config, *Instance)) func(*rig) { return func(r *rig) { r.edit(change) } }
	makeSSM := editing(func(_ *Config, in *Instance) { in.SSMRanges = []netip.Prefix{Only(sg1.Group().IP())} })
	learn := func(r *rig) { r.connect(peerA).announce(rp1, sg1) }
	announce := func(r *rig) { r.register(sg1, nil) }
	configure := editing(func(_ *Config, in *Instance) { in.LocalSources = local(sg1) })
	for title, tc := range map[string]struct {
		enter, leave func(*rig)
		want         WhyRemoved
	}{
		"expiry": {learn, func(*rig) { pass(211 * second) }, WhyRemoved{Reason: Expired}},
		"clearing": {learn, func(r *rig) {
			_, err := r.ClearCache(name, Clearing{User: "noc"})
			must(r.t, err)
		}, WhyRemoved{Reason: Cleared, User: "noc"}},
		"an SA filter": {
			learn, editing(func(c *Config, in *Instance) { c.ACLs["acl"], in.In.SA = denying(sg1), "acl" }),
			filtered(Verdict{Cause: CauseSAFilter, ACL: "acl", Rule: "bad"}),
		},
		"an RP filter": {
			learn, editing(func(c *Config, in *Instance) { c.ACLs["acl"], in.In.RP = onlyRP(rp2), "acl" }),
			filtered(Verdict{Cause: CauseRPFilter, ACL: "acl"}),
		},
		"a default peer's policy": {
			learn, editing(func(c *Config, in *Instance) {
				c.ACLs["acl"], in.DefaultPeers = onlyRP(rp2), []DefaultPeer{{Peer: peerA, Policy: "acl"}}
			}),
			filtered(Verdict{Cause: CauseDefaultPeerPolicy, ACL: "acl"}),
		},
		"its RP becoming ours": {learn, editing(func(_ *Config, in *Instance) { in.OriginatingRP.Address = rp1 }), filtered(Verdict{Cause: CauseLoop})},
		"the SSM range":        {learn, makeSSM, filtered(Verdict{Cause: CauseSSMGroup})},
		"removing the peer":    {learn, editing(func(_ *Config, in *Instance) { in.Peers = nil }), WhyRemoved{Reason: PeerRemoved}},
		"disabling the peer":   {learn, editing(func(_ *Config, in *Instance) { in.Peers[0].Disabled = true }), WhyRemoved{Reason: PeerDisabled}},
		"a new password": {
			learn, editing(func(_ *Config, in *Instance) { in.Peers[0].Auth = Auth{Password: "new", MD5: true} }), WhyRemoved{Reason: PasswordChanged},
		},
		"local: removing it":   {configure, editing(func(_ *Config, in *Instance) { in.LocalSources = nil }), WhyRemoved{Reason: SourceRemoved}},
		"local: another RP":    {configure, editing(func(_ *Config, in *Instance) { in.OriginatingRP.Address = rp2 }), WhyRemoved{Reason: RPChanged}},
		"local: it stops":      {announce, func(r *rig) { r.unregister(sg1) }, WhyRemoved{Reason: SourceStopped}},
		"local: the SSM range": {announce, makeSSM, filtered(Verdict{Cause: CauseSSMGroup})},
	} {
		t.Run(title, func(t *testing.T) {
			scenario(t, justA, func(t *testing.T, r *rig) {
				tc.enter(r)
				origin := r.sa(sg1).Origins[0]
				equal(t, "removals while it is cached", r.removals(Selector{}), nil)
				tc.leave(r)
				equal(t, "removals", r.removals(selecting(sg1)), []Removal{{
					Time: time.Now(), Source: sg1.Source().IP(), Group: sg1.Group().IP(), RP: origin.RP, Peer: origin.LearnedFrom, WhyRemoved: tc.want,
				}})
			})
		})
	}
}

func TestSelectorsAgreeInSearchCountAndRemovals(t *testing.T) {
	prefix := netip.MustParsePrefix
	inside, outside := sg("10.1.0.1", "233.252.0.255"), sg("10.2.0.1", "233.252.1.0")
	for title, tc := range map[string]struct {
		sel          Selector
		all, learned int
	}{
		"everything":      {Selector{}, 4, 3},
		"a group prefix":  {Selector{Group: prefix("233.252.0.0/24")}, 3, 2},
		"a source prefix": {Selector{Source: prefix("10.2.0.0/16")}, 1, 1},
		"one of its RPs":  {Selector{Group: Only(inside.Group().IP()), Source: Only(inside.Source().IP()), RP: Only(peerB)}, 1, 1},
		"a peer":          {Selector{Peer: Only(peerA)}, 2, 2},
		"any peer":        {Selector{Peer: prefix("0.0.0.0/0")}, 3, 3},
		"IPv6":            {Selector{Group: prefix("::/0")}, 0, 0},
	} {
		t.Run(title, func(t *testing.T) {
			scenario(t, twoAB, func(t *testing.T, r *rig) {
				r.edit(func(_ *Config, in *Instance) { in.LocalSources = local(inside) })
				r.connect(peerA).announce(peerA, inside, outside)
				r.connect(peerB).announce(peerB, inside)
				found := 0
				for sa := range r.Search(name, tc.sel) {
					found += len(sa.Origins)
				}
				counted, err := r.Count(name, tc.sel)
				must(t, err)
				equal(t, "found and counted", []int{found, counted}, []int{tc.all, tc.all})
				removed, err := r.ClearCache(name, Clearing{Selector: tc.sel})
				must(t, err)
				_, err = r.ClearCache(name, Clearing{})
				must(t, err)
				equal(t, "cleared and recorded", []int{removed, len(r.removals(tc.sel))}, []int{tc.learned, tc.learned})
			})
		})
	}
}

func TestFullRecordsStayWithinTheManualsBound(t *testing.T) {
	const bound = 16 << 20
	before := heapInUse()
	in := newInstance(newCore(Options{Host: newFakeHost(otherHigh), Logger: slog.Default()}, new(runner)), name, time.Now())
	sgs := scan("10.0.0.9", entrylog.MaxEntries/entrylog.MaxEvents)
	for n := range 3 * entrylog.MaxEvents {
		id := in.refusals.add(Refusal{})
		in.refusals.rpfFailures.Add(entrylog.Event[whyRefused]{Why: whyRefused{id: id}}, sgs...)
		in.refusals.others.Add(entrylog.Event[whyRefused]{Why: whyRefused{id: id}}, sgs...)
		in.removals.Add(entrylog.Event[WhyRemoved]{RP: wire.Addr(n)}, sgs...)
	}
	if used := heapInUse() - before; used > bound || used < bound*3/4 {
		t.Errorf("the records take %d bytes, and the manual says at most %d", used, bound)
	}
	runtime.KeepAlive(in)
}
