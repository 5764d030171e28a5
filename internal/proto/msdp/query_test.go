package msdp

import (
	"errors"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/wire"
)

func TestOneSourceWithSeveralRPs(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.route(rp1, peerA)
		r.route(rp2, peerB)
		b := r.connect(peerB)
		b.announce(rp2, sg1)
		pass(10 * second)
		a := r.connect(peerA)
		a.announce(rp1, sg1)
		pass(5 * second)
		want := SA{
			Group: sg1.Group().IP(), Source: sg1.Source().IP(),
			Origins: []Origin{{rp1, false, 45 * second, peerA}, {rp2, false, 45 * second, peerB}},
			UpTime:  15 * second, Expire: 205 * second, Expires: true, HoldDown: 150 * second, LearnedFrom: peerA, RPFPeer: peerA,
		}
		equal(t, "learned", r.sa(sg1), want)

		b.announce(rp2, sg1)
		want.Expire = 210 * second
		equal(t, "the other RP refreshed", r.sa(sg1), want)

		r.edit(func(_ *Config, in *Instance) { in.LocalSources = local(sg1) })
		want.Origins = append(want.Origins, Origin{RP: ownRP, Local: true, AdvertiseIn: 45 * second})
		want.Expire, want.Expires, want.LearnedFrom, want.RPFPeer = 0, false, anyAddr, anyAddr
		equal(t, "local too", r.sa(sg1), want)
		r.wantCached(sg1)
	})
}

func TestCacheIsListedInOrder(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		all := slices.Concat(scan("172.16.0.9", 10000), scan("10.0.0.9", 10000))
		rand.New(rand.NewPCG(1, 2)).Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		a := r.connect(peerA)
		a.announce(rp1, all...)
		a.announce(rp2, all[:5000]...)
		slices.Sort(all)
		group, source := all[2].Group().IP(), ip("10.0.0.9")
		list := func(group, source netip.Addr, room int) (entries []wire.SG) {
			for sa := range r.list(name, Selector{Group: Only(group), Source: Only(source)}, room) {
				entries = append(entries, wire.SGFrom(sa.Source, sa.Group))
			}
			return entries
		}
		equal(t, "in one pass", slices.Equal(list(anyAddr, anyAddr, maxKeys), all), true)
		equal(t, "in several", slices.Equal(list(anyAddr, anyAddr, 12000), all), true)
		equal(t, "a source", slices.Equal(list(anyAddr, source, maxKeys), scan("10.0.0.9", 10000)), true)
		equal(t, "a group", list(group, anyAddr, maxKeys), all[2:4])
		equal(t, "both", list(group, source, maxKeys), all[2:3])
		equal(t, "absent", list(group, rp1, maxKeys), nil)
		equal(t, "IPv6", list(ip("ff0e::1"), anyAddr, maxKeys), nil)

		listed := 0
		for range r.Cache(name, anyAddr, anyAddr) { // the reader holds no lock
			listed++
			if listed == 1 {
				r.editPeer(0, func(p *Peer) { p.Disabled = true })
			}
		}
		equal(t, "entries read ahead of their removal", listed, 128)
	})
}

func TestClearCacheSelectors(t *testing.T) {
	same := sg("172.16.9.9", "225.0.0.1")
	for title, tc := range map[string]struct {
		sel     Clearing
		removed int
		left    []wire.SG
	}{
		"all":              {Clearing{}, 4, []wire.SG{sg3}},
		"group":            {Clearing{Selector: Selector{Group: Only(sg1.Group().IP())}}, 3, []wire.SG{sg2, sg3}},
		"group and source": {Clearing{Selector: Selector{Group: Only(sg1.Group().IP()), Source: Only(sg1.Source().IP())}}, 2, []wire.SG{same, sg2, sg3}},
		"peer":             {Clearing{Selector: Selector{Peer: Only(peerA)}}, 2, []wire.SG{sg1, same, sg3}},
		"AS":               {Clearing{PeerAS: new(uint32(7))}, 2, []wire.SG{sg1, sg2, sg3}},
		"AS zero":          {Clearing{PeerAS: new(uint32(0))}, 0, []wire.SG{sg1, same, sg2, sg3}},
		"peer and AS":      {Clearing{Selector: Selector{Peer: Only(peerA)}, PeerAS: new(uint32(7))}, 0, []wire.SG{sg1, same, sg2, sg3}},
	} {
		t.Run(title, func(t *testing.T) {
			scenario(t, twoAB, func(t *testing.T, r *rig) {
				r.edit(func(_ *Config, in *Instance) { in.LocalSources, in.Peers[1].AS = local(sg3), 7 })
				r.connect(peerA).announce(peerA, sg1, sg2)
				r.connect(peerB).announce(peerB, sg1, same)
				removed, err := r.ClearCache(name, tc.sel)
				must(t, err)
				equal(t, "removed", removed, tc.removed)
				r.wantCached(tc.left...)
			})
		})
	}
}

func TestRefusalRecordIsBounded(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.edit(func(c *Config, in *Instance) { c.ACLs["acl"], in.In.SA = denying(sg1), "acl" })
		a := r.connect(peerA)
		a.send(slices.Repeat(saMessages(rp1, sg2, sg1, sg1+1<<32), recordLen+5)...)
		refusals := r.Refusals(name)
		equal(t, "records", len(refusals), recordLen)
		equal(t, "oldest", refusals[0], Refusal{
			ID: 6, Time: time.Now(), Peer: peerA, RP: rp1, Source: sg1.Source().IP(), Group: sg1.Group().IP(),
			Entries: 2, Verdict: Verdict{Cause: CauseSAFilter, ACL: "acl", Rule: "bad"},
		})
		equal(t, "newest", refusals[recordLen-1].ID, recordLen+5)
	})
}

func TestClearStatistics(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.connect(peerA).announce(rp1, sg1)
		r.connect(peerB).announce(rp1, sg1)
		pass(second)
		cleared := Statistics{Discontinuity: time.Now()}
		must(t, r.ClearStatistics(name, peerA))
		equal(t, "A", r.state(peerA).Statistics, cleared)
		equal(t, "B and the instance", []uint64{r.state(peerB).RPFFailures, r.totals().Refused[CauseRPFFailure]}, []uint64{1, 2})
		must(t, r.ClearStatistics(name, anyAddr))
		equal(t, "B", r.state(peerB).Statistics, cleared)
		equal(t, "the instance", []any{r.totals().Refused, r.totals().Discontinuity}, []any{Refusals{}, time.Now()})
		equal(t, "the record", r.Refusals(name), nil)
	})
}

func TestUnknownNames(t *testing.T) {
	scenario(t, []netip.Addr{peerB, peerA}, func(t *testing.T, r *rig) {
		equal(t, "the first peer", r.Peers(name)[0].Address, peerA)
		_, clearErr := r.ClearCache("none", Clearing{})
		_, explainErr := r.Explain(name, Question{RP: rp1, Peer: peerC})
		for _, err := range []error{r.ClearPeer("none", peerA), r.ClearAllPeers("none"), r.ClearStatistics("none", anyAddr), clearErr} {
			equal(t, "no instance", errors.Is(err, ErrNoInstance), true)
		}
		for _, err := range []error{r.ClearPeer(name, peerC), r.ClearPeer(name, anyAddr), r.ClearStatistics(name, peerC), explainErr} {
			equal(t, "no peer", errors.Is(err, ErrNoPeer), true)
		}
		equal(t, "cache", slices.Collect(r.Cache("none", anyAddr, anyAddr)), nil)
	})
}

func TestStalledListingsShareABudget(t *testing.T) {
	var budget keyBudget
	const readers = 128
	var rooms []int
	for range readers {
		rooms = append(rooms, budget.take(maxKeys))
	}
	equal(t, "the first and the last", []int{rooms[0], rooms[readers-1]}, []int{maxKeys, leastKeys})
	equal(t, "within the bound", budget.taken <= sharedKeys+readers*leastKeys, true)
	for _, room := range rooms {
		budget.giveBack(room)
	}
	equal(t, "the next reader's room", budget.take(maxKeys), maxKeys)

	scenario(t, justA, func(t *testing.T, r *rig) {
		r.connect(peerA).announce(rp1, sg1, sg2)
		for range r.Cache(name, anyAddr, anyAddr) {
			equal(t, "taken during a listing", r.listingRoom.taken, leastKeys)
			break
		}
		equal(t, "taken after it", r.listingRoom.taken, 0)
	})
}
