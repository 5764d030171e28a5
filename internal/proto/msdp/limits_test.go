package msdp

import (
	"slices"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/wire"
)

func TestLimitRefusesOnlyNewEntries(t *testing.T) {
	same := scan("172.16.0.9", 3)
	for cause, set := range map[Cause]func(*Config, *Instance, uint32){
		CausePeerLimit:     func(_ *Config, in *Instance, n uint32) { in.Peers[0].SALimit, in.SALimit = n, 9 },
		CauseInstanceLimit: func(_ *Config, in *Instance, n uint32) { in.SALimit, in.Peers[0].SALimit = n, 9 },
		CauseCeiling:       func(c *Config, _ *Instance, n uint32) { c.MaxEntries = n },
		CauseSourceLimit:   func(_ *Config, in *Instance, n uint32) { in.SourceLimit = n },
	} {
		t.Run(cause.String(), func(t *testing.T) {
			scenario(t, twoAB, func(t *testing.T, r *rig) {
				limit := func(n uint32) { r.edit(func(c *Config, in *Instance) { set(c, in, n) }) }
				event := Event{Kind: LimitReached, Limit: cause}
				if cause == CausePeerLimit {
					event.Peer = peerA
				}
				limit(2)
				a, b := r.connect(peerA), r.connect(peerB)
				r.edit(func(_ *Config, in *Instance) { in.LocalSources = local(sg1) }) // it is not counted
				a.announce(peerA, same...)
				b.wantHeard(sg1, same[0], same[1])
				equal(t, "verdict", r.Refusals(name)[0].Verdict, Verdict{Cause: cause, Limit: 2})

				limit(1)
				for range 5 {
					pass(time.Minute)
					a.announce(peerA, same...)
				}
				r.edit(func(_ *Config, in *Instance) { in.LocalSources = local(sg1, sg2) }) // nor refused
				r.wantCached(sg1, sg2, same[0], same[1])
				equal(t, "refused", r.state(peerA).Refused[cause], 6)
				equal(t, "events", r.takeEvents(LimitReached, LimitCleared), []Event{event})

				_, err := r.ClearCache(name, Clearing{})
				must(t, err)
				pass(second)
				event.Kind = LimitCleared
				equal(t, "events", r.takeEvents(LimitReached, LimitCleared), []Event{event})
				limit(0)
				a.announce(peerA, same...)
				equal(t, "entries", r.state(peerA).Entries, 3)
			})
		})
	}
}

func TestLimitsCountEachRP(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.editPeer(0, func(p *Peer) { p.SALimit = 2 })
		a := r.connect(peerA)
		a.announce(rp1, sg1)
		a.announce(rp2, sg1, sg2)
		r.wantCached(sg1)
		equal(t, "entries", r.totals().Entries, 2)
	})
}

func TestScanningSourceIsHeldToItsLimit(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.edit(func(_ *Config, in *Instance) { in.SourceLimit, in.Peers[0].SALimit = 1000, 2000 })
		a, b := r.connect(peerA), r.connect(peerB)
		storm := scan("172.16.0.9", 65536)
		a.announce(peerA, slices.Concat(storm[:30000], []wire.SG{sg1}, storm[30000:], []wire.SG{sg2})...)
		want := append([]wire.SG{sg1, sg2}, storm[:1000]...)
		r.wantCached(want...)
		b.wantHeard(want...)
		equal(t, "refusals", r.state(peerA).Refused, Refusals{CauseSourceLimit: 64536})
		equal(t, "limits", r.totals().LimitsReached, []Cause{CauseSourceLimit})
		equal(t, "log lines", len(r.logLines("limit reached")), 1)
	})
}

func TestRateLimitSparesRefreshesAndTheFirstMinute(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.edit(func(_ *Config, in *Instance) {
			in.HoldDown, in.Peers[0].SARate = time.Hour, Rate{PerSecond: 10, Burst: 20}
		})
		all, a := scan("172.16.0.9", 1000), r.connect(peerA)
		offer := func(want int) {
			t.Helper()
			before := r.state(peerA).Entries
			a.announce(rp1, all[:before+100]...)
			equal(t, "new entries", r.state(peerA).Entries-before, want)
		}
		pass(59 * second)
		offer(100)
		pass(second)
		offer(20)
		offer(0)
		pass(second)
		offer(10)
		equal(t, "refused", r.state(peerA).Refused, Refusals{CauseRateLimit: 80 + 100 + 90})
		equal(t, "events", r.takeEvents(LimitReached), []Event{{Kind: LimitReached, Peer: peerA, Limit: CauseRateLimit}})

		pass(538 * second)
		equal(t, "events", len(r.takeEvents(LimitCleared)), 1)
		a = r.connect(peerA)
		offer(20)
		pass(second)
		a = r.connect(peerA)
		offer(100)
	})
}

func TestOutLimitKeepsTheSameEntries(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		all := scan("172.16.0.9", 600)
		r.edit(func(_ *Config, in *Instance) { in.HoldDown, in.Peers[1].OutLimit = time.Hour, 300 })
		a, b := r.connect(peerA), r.connect(peerB)
		a.announce(peerA, all...)
		b.wantHeard(all[:300]...)
		equal(t, "withheld", r.state(peerB).Withheld, 300)
		equal(t, "events", r.takeEvents(LimitReached), []Event{{Kind: LimitReached, Peer: peerB, Limit: CauseOutLimit}})
		pass(time.Minute)
		b.wantHeard(all[:300]...)

		_, err := r.ClearCache(name, Clearing{Selector: Selector{Group: Only(all[0].Group().IP())}})
		must(t, err)
		pass(time.Minute)
		equal(t, "entries once one has made room", len(b.heard()), 300)

		r.editPeer(1, func(p *Peer) { p.OutLimit = 100 })
		pass(time.Minute)
		equal(t, "entries under a lower limit", len(b.heard()), 100)
		r.editPeer(1, func(p *Peer) { p.OutLimit = 0 })
		equal(t, "entries sent when the limit goes", len(b.heard()), 499)
	})
}

func TestOutRatePacesOnlyFirstTransmissions(t *testing.T) {
	for _, burst := range []int{0, 1} {
		scenario(t, twoAB, func(t *testing.T, r *rig) {
			all := scan("172.16.0.9", 1000)
			r.editPeer(1, func(p *Peer) { p.OutRate = Rate{PerSecond: 8, Burst: uint32(burst)} })
			a := r.connect(peerA)
			a.announce(peerA, all[:500]...)
			b := r.connect(peerB)
			a.announce(peerA, all[500:]...)
			heard := b.heard()
			first := len(heard)
			equal(t, "burst", first, []int{8, 1}[burst])
			if r.state(peerB).QueueOut < 4 {
				t.Errorf("%d messages queued, want at least 4", r.state(peerB).QueueOut)
			}
			pass(100 * second)
			heard = append(heard, b.heard()...)
			transmissions := len(heard)
			slices.Sort(heard)
			equal(t, "distinct entries", len(slices.Compact(heard)), first+800)
			if transmissions <= first+800 {
				t.Error("no entry was advertised again")
			}
			pass(30 * second)
			b.heard()
			pass(time.Minute)
			b.wantHeard(all...)
			equal(t, "queue", r.state(peerB).QueueOut, 0)
		})
	}
}
