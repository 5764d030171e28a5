package msdp

import (
	"math/rand/v2"
	"net/netip"
	"reflect"
	"runtime"
	"slices"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/wire"
)

func meshes(groups ...string) func(*Config, *Instance) {
	return func(_ *Config, in *Instance) {
		for i, group := range groups {
			in.Peers[i].MeshGroup = group
		}
	}
}

func TestNewEntryIsFloodedAndARefreshIsNot(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		a, b := r.connect(peerA), r.connect(peerB)
		a.announce(peerA, sg1)
		b.wantHeard(sg1)
		pass(10 * second)
		a.announce(peerA, sg1, sg2)
		b.wantHeard(sg2)
		equal(t, "sent", r.state(peerB).Sent, MessageCounts{KeepAlive: 1, SA: 2, Total: 3, Entries: 2})
	})
}

func TestNothingGoesBackToItsPeerOrMeshGroup(t *testing.T) {
	scenario(t, allABC, func(t *testing.T, r *rig) {
		r.edit(meshes("m", "m", "other"))
		a, b, c := r.connect(peerA), r.connect(peerB), r.connect(peerC)
		a.announce(rp1, sg1)
		c.wantHeard(sg1)
		pass(time.Minute)
		a.wantHeard()
		b.wantHeard()
		a, b = r.connect(peerA), r.connect(peerB)
		a.request(sg1.Group())
		b.request(sg1.Group())
		equal(t, "entries sent", r.state(peerA).Sent.Entries+r.state(peerB).Sent.Entries, 0)

		c.announce(rp1, sg2)
		a.wantHeard(sg2)
		b.wantHeard(sg2)
		r.edit(meshes("elsewhere"))
		b.wantHeard(sg1)
		r.edit(meshes("m"))
		pass(time.Minute)
		b.wantHeard(sg2)
		r.edit(meshes("m", ""))
		b.wantHeard(sg1)
	})
}

func TestAdvertisementsArePeriodicSpreadAndFull(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.edit(func(_ *Config, in *Instance) { in.HoldDown = time.Hour })
		a, b := r.connect(peerA), r.connect(peerB)
		all := scan("172.16.0.9", 90*wire.MaxEntries)
		pass(1500 * time.Millisecond)
		a.announce(peerA, all[:60*wire.MaxEntries]...)
		b.heard()
		due := r.sa(all[300]).Origins[0].AdvertiseIn

		start, last, perSecond := time.Now(), map[wire.SG]time.Time{}, map[time.Time]int{}
		pass(time.Minute)
		for _, m := range b.take(wire.TypeSA) {
			last[entriesOf(m)[0]] = m.at
			perSecond[m.at]++
			equal(t, "entries in a message", m.SA().Len(), wire.MaxEntries)
		}
		equal(t, "messages, and seconds that have one", []int{len(last), len(perSecond)}, []int{60, 60})
		equal(t, "the time that was shown", last[all[wire.MaxEntries]].Sub(start).Round(second), due)

		a.announce(peerA, all...) // growth shifts no entry's turn
		b.heard()
		pass(time.Minute)
		messages := b.take(wire.TypeSA)
		equal(t, "entries", slices.Equal(entriesOf(messages...), all), true)
		for _, m := range messages {
			if before, ok := last[entriesOf(m)[0]]; ok {
				equal(t, "interval", m.at.Sub(before), time.Minute)
			}
		}
	})
}

func TestNewSessionGetsTheWholeCachePackedByRP(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.edit(meshes("m"))
		a, all := r.connect(peerA), scan("172.16.0.9", 400)
		for i, sg := range all {
			a.announce([]netip.Addr{rp1, rp2}[i%2], sg)
		}
		messages := r.connect(peerB).take(wire.TypeSA)
		equal(t, "entries", entriesOf(messages...), all)
		equal(t, "messages", len(messages), 2)
		for _, m := range messages {
			for _, sg := range entriesOf(m) {
				equal(t, "RP", m.SA().RP().IP(), r.sa(sg).Origins[0].RP)
			}
		}
	})
}

func TestEntryLivesAPeriodAndTheHoldDown(t *testing.T) {
	for _, holdDown := range []time.Duration{150 * second, 10 * second} {
		scenario(t, justA, func(t *testing.T, r *rig) {
			a := r.connect(peerA)
			a.announce(rp1, sg1, sg2)
			r.edit(func(_ *Config, in *Instance) { in.HoldDown = holdDown })
			pass(time.Minute)
			a.announce(rp1, sg2)
			equal(t, "expire", r.sa(sg1).Expire, holdDown)
			pass(holdDown)
			r.wantCached(sg1, sg2)
			pass(second)
			r.wantCached(sg2)
			pass(time.Minute)
			r.wantCached()
			equal(t, "entries of the peer", r.state(peerA).Entries, 0)
		})
	}
}

func TestOnlyItsPeerRefreshesAnEntry(t *testing.T) {
	for title, tc := range map[string]struct {
		before func(r *rig, a *router)
		owner  netip.Addr
	}{
		"fresh":            {func(*rig, *router) { pass(64 * second) }, peerA},
		"silent":           {func(*rig, *router) { pass(65 * second) }, peerB},
		"down":             {func(_ *rig, a *router) { a.hangUp() }, peerB},
		"not acceptable":   {func(r *rig, _ *router) { r.route(rp1, peerC) }, peerB},
		"no room for more": {func(r *rig, a *router) { a.hangUp(); r.editPeer(1, func(p *Peer) { p.SALimit = 1 }) }, peerA},
	} {
		t.Run(title, func(t *testing.T) {
			scenario(t, allABC, func(t *testing.T, r *rig) {
				r.edit(meshes("", "m"))
				r.route(rp1, peerA)
				a, b, c := r.connect(peerA), r.connect(peerB), r.connect(peerC)
				a.announce(rp1, sg1)
				b.announce(rp1, sg2)
				pass(10 * second)
				tc.before(r, a)
				c.heard()
				b.announce(rp1, sg1)
				c.wantHeard()
				equal(t, "learned from", r.sa(sg1).LearnedFrom, tc.owner)
				equal(t, "refreshed", r.sa(sg1).Expire == 210*second, tc.owner == peerB)
				want := map[netip.Addr]int{peerB: 1}
				want[tc.owner]++
				equal(t, "entries by peer", r.totals().EntriesByPeer, want)
			})
		})
	}
}

func TestAdvertisementsFollowATakeover(t *testing.T) {
	scenario(t, twoAB, func(_ *testing.T, r *rig) {
		r.route(rp1, peerA)
		a, b := r.connect(peerA), r.connect(peerB)
		a.announce(rp1, sg1)
		b.wantHeard(sg1)
		r.route(rp1, peerB)
		b.announce(rp1, sg1)
		a.wantHeard(sg1)
		pass(time.Minute)
		a.wantHeard(sg1)
		b.wantHeard()
	})
}

func TestRPFPeerTakesAnEntryOverFromAMeshMember(t *testing.T) {
	upstream, downstream := ip("10.0.0.4"), ip("10.0.0.5")
	scenario(t, append(allABC, upstream, downstream), func(t *testing.T, r *rig) {
		r.edit(meshes("m", "m", "other"))
		r.route(rp1, upstream)
		a, b, c, up, down := r.connect(peerA), r.connect(peerB), r.connect(peerC), r.connect(upstream), r.connect(downstream)
		heard := func() []int {
			return []int{len(a.heard()), len(b.heard()), len(c.heard()), len(up.heard()), len(down.heard())}
		}
		a.announce(rp1, sg1)
		equal(t, "heard from a member", heard(), []int{0, 0, 1, 1, 1})
		for _, other := range []*router{b, c, down} {
			other.announce(rp1, sg1)
		}
		equal(t, "learned from", r.sa(sg1).LearnedFrom, peerA)

		up.announce(rp1, sg1)
		equal(t, "learned from", r.sa(sg1).LearnedFrom, upstream)
		equal(t, "heard at the takeover", heard(), []int{1, 1, 0, 0, 0})
		a.announce(rp1, sg1)
		up.announce(rp1, sg1)
		pass(time.Minute)
		equal(t, "heard in a period", heard(), []int{1, 1, 1, 0, 1})
		equal(t, "entries by peer", r.totals().EntriesByPeer, map[netip.Addr]int{upstream: 1})
	})
}

func TestOfTwoMeshGroupsTheRPFPeersHasTheEntry(t *testing.T) {
	scenario(t, allABC, func(t *testing.T, r *rig) {
		r.edit(meshes("leaf", "leaf", "core"))
		a, b, c := r.connect(peerA), r.connect(peerB), r.connect(peerC)
		a.announce(rp1, sg1)
		r.route(rp1, peerB)
		b.announce(rp1, sg1)
		c.announce(rp1, sg1)
		equal(t, "learned from, with the RPF peer in the same group", r.sa(sg1).LearnedFrom, peerA)
		b.wantHeard()

		r.route(rp1, peerC)
		c.announce(rp1, sg1)
		a.announce(rp1, sg1)
		equal(t, "learned from, with the RPF peer in another", r.sa(sg1).LearnedFrom, peerC)
		b.wantHeard(sg1)
	})
}

func TestTakeoverOfMoreEntriesThanTheCacheKeepsNotesOf(t *testing.T) {
	scenario(t, twoAB, func(_ *testing.T, r *rig) {
		r.edit(meshes("m"))
		r.route(rp1, peerB)
		a, b := r.dial(peerA, ""), r.connect(peerB)
		all := scan("172.16.0.9", 20000)
		a.announce(rp1, all...)
		shuffled := slices.Clone(all)
		rand.New(rand.NewPCG(1, 0)).Shuffle(len(all), reflect.Swapper(shuffled))
		b.announce(rp1, shuffled...)
		a.reading().wantHeard(all...)
	})
}

func TestAdvertisementsAreOnTimeDuringAPacedBacklog(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.editPeer(1, func(p *Peer) { p.OutRate = Rate{PerSecond: 1} })
		a, b := r.connect(peerA), r.connect(peerB)
		a.announce(peerA, sg1)
		a.announce(peerA, scan("172.16.0.9", 1000)...)
		b.wantHeard(sg1)
		for range 2 {
			pass(time.Minute)
			equal(t, "advertised", slices.Contains(b.heard(), sg1), true)
		}
	})
}

func TestEntriesOutliveASessionButNotAPeer(t *testing.T) {
	scenario(t, allABC, func(t *testing.T, r *rig) {
		a, b, c := r.connect(peerA), r.connect(peerB), r.connect(peerC)
		a.announce(peerA, sg1)
		b.announce(peerB, sg2)
		c.announce(peerC, sg3)
		a.hangUp()
		must(t, r.ClearPeer(name, peerB))
		r.wantState(peerB, peer.Listen, "cleared")
		r.wantState(peerC, peer.Established, "")
		must(t, r.ClearAllPeers(name))
		pass(0)
		equal(t, "closed", []bool{b.isClosed(), c.isClosed()}, []bool{true, true})
		r.wantCached(sg1, sg2, sg3)
		r.editPeer(0, func(p *Peer) { p.Disabled = true })
		r.wantCached(sg2, sg3)
		r.edit(func(_ *Config, in *Instance) { in.Peers = in.Peers[:2] })
		r.wantCached(sg2)
		equal(t, "peers", len(r.Peers(name)), 2)
	})
}

func heapInUse() int {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC() // for the pooled buffers
	runtime.ReadMemStats(&stats)
	return int(stats.HeapAlloc)
}

func TestStuckPeerDelaysNobodyAndCatchesUp(t *testing.T) {
	scenario(t, allABC, func(t *testing.T, r *rig) {
		r.edit(func(_ *Config, in *Instance) { in.HoldDown = time.Hour })
		a, stuck, c := r.connect(peerA), r.dial(peerB, "").alive(), r.connect(peerC)
		all := scan("172.16.0.9", 20000)
		a.announce(peerA, all[:15000]...)
		for _, sg := range all[15000:] { // more additions than the cache keeps notes of
			a.announce(peerA, sg)
		}
		c.wantHeard(all...)
		c.hangUp()
		before := heapInUse()
		pass(30 * time.Minute)
		if grown := heapInUse() - before; grown > 200<<10 {
			t.Errorf("the heap grew by %d bytes", grown)
		}
		if queued := r.state(peerB).QueueOut; queued < 50 {
			t.Errorf("%d messages queued, want at least 50", queued)
		}
		heard := stuck.reading().heard()
		if len(heard) > 2*len(all) {
			t.Errorf("heard %d entries, which is more than each once and one period's advertisement", len(heard))
		}
		equal(t, "has them all", slices.Equal(slices.Compact(heard), all), true)
	})
}
