package msdp

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

var previewSeeds = flag.Int("preview-seeds", 8, "how many series of random edits to preview")

// entryKey identifies a cached entry.
type entryKey struct {
	sg wire.SG
	rp netip.Addr
}

// network is a speaker between three routers, each of which has sources of its own.
type network struct {
	rig     *rig
	routers neighbours
}

// sourcesOf returns what a router announces. The ACLs of randomEdit deny some of each router's.
func sourcesOf(router int) (entries []wire.SG) {
	for i, base := range []wire.SG{sg1, sg2, sg3} {
		for n := range 1 + (router+i)%3 {
			entries = append(entries, base+wire.SG(router+1)<<40+wire.SG(n)<<48)
		}
	}
	return entries
}

func (n network) announce() {
	for i, addr := range allABC {
		for _, rp := range []netip.Addr{addr, rp1, rp2} {
			if p := n.routers[addr]; p != nil && !p.isClosed() {
				p.announce(rp, sourcesOf(i)...)
			}
		}
	}
}

// wait keeps the sessions alive for a time. With announcing, the routers also refresh their entries.
func (n network) wait(d time.Duration, announcing bool) {
	for ; d > 0; d -= 30 * second {
		n.routers.connect(n.rig)
		for _, p := range n.routers {
			if !p.isClosed() {
				p.send(wire.AppendKeepAlive(nil)...)
			}
		}
		if announcing {
			n.announce()
		}
		pass(30 * second)
	}
}

// advertised returns what each router is sent in one advertisement period.
func (n network) advertised(announcing bool) map[netip.Addr]map[entryKey]bool {
	for _, p := range n.routers {
		p.heard()
	}
	n.wait(time.Minute, announcing)
	heard := map[netip.Addr]map[entryKey]bool{}
	for addr, p := range n.routers {
		heard[addr] = map[entryKey]bool{}
		for _, m := range p.take(wire.TypeSA) {
			for _, sg := range entriesOf(m) {
				heard[addr][entryKey{sg, m.SA().RP().IP()}] = true
			}
		}
	}
	return heard
}

// cache returns the peer that each entry was learned from, which is zero for a local source.
func (n network) cache() map[entryKey]netip.Addr {
	owners := map[entryKey]netip.Addr{}
	for sa := range n.rig.Cache(name, anyAddr, anyAddr) {
		for _, o := range sa.Origins {
			owners[entryKey{wire.SGFrom(sa.Source, sa.Group), o.RP}] = o.LearnedFrom
		}
	}
	return owners
}

func missingFrom[V, W any](all map[entryKey]V, other map[entryKey]W) (keys []entryKey) {
	for key := range all {
		if _, ok := other[key]; !ok {
			keys = append(keys, key)
		}
	}
	return keys
}

// outcome is the part of an effect on a peer that can be seen from outside.
type outcome struct {
	Session                            SessionEffect
	Dropped, Unrefreshed, Gained, Lost int
}

// measure applies a plan to a network at rest, and returns what is then seen to happen.
func (n network) measure(sentBefore map[netip.Addr]map[entryKey]bool, apply func()) (map[netip.Addr]outcome, LocalEffect) {
	cachedBefore := n.cache()
	wasUp := map[netip.Addr]*router{}
	for addr, p := range n.routers {
		if !p.isClosed() {
			wasUp[addr] = p
		}
	}

	apply()
	cachedAfter := n.cache()
	n.wait(time.Minute, false) // for an outbound limit to fill up
	sentAfter := n.advertised(false)
	n.wait(2*time.Minute, true) // for the entries that are not refreshed to expire
	cachedLater := n.cache()

	outcomes := map[netip.Addr]outcome{}
	for _, addr := range allABC {
		var o outcome
		state, _ := n.rig.Peer(name, addr)
		isUp := state.State == peer.Established
		switch old := wasUp[addr]; {
		case old == nil && isUp:
			o.Session = SessionStarts
		case old != nil && old.isClosed() && isUp:
			o.Session = SessionResets
		case old != nil && old.isClosed():
			o.Session = SessionEnds
		}
		learned := func(keys []entryKey) int {
			return len(slices.DeleteFunc(keys, func(key entryKey) bool { return cachedBefore[key] != addr }))
		}
		o.Dropped = learned(missingFrom(cachedBefore, cachedAfter))
		o.Unrefreshed = learned(missingFrom(cachedAfter, cachedLater))
		o.Gained = len(missingFrom(sentAfter[addr], sentBefore[addr]))
		o.Lost = len(missingFrom(sentBefore[addr], sentAfter[addr]))
		if o != (outcome{}) {
			outcomes[addr] = o
		}
	}
	return outcomes, localDifference(cachedBefore, cachedAfter)
}

func localDifference(before, after map[entryKey]netip.Addr) (local LocalEffect) {
	rpsOf := func(cache map[entryKey]netip.Addr) map[wire.SG]netip.Addr {
		rps := map[wire.SG]netip.Addr{}
		for key, owner := range cache {
			if !owner.IsValid() {
				rps[key.sg] = key.rp
			}
		}
		return rps
	}
	oldRPs, newRPs := rpsOf(before), rpsOf(after)
	for sg, rp := range newRPs {
		if old, existed := oldRPs[sg]; !existed {
			local.Added++
		} else if old != rp {
			local.Moved++
		}
	}
	local.Removed = len(oldRPs) - (len(newRPs) - local.Added)
	return local
}

// forwardingEdit returns one of the edits that randomEdit seldom makes, and that matter most to a preview.
func forwardingEdit(seed, step uint64) func(*Config, *Instance) {
	return func(c *Config, in *Instance) {
		r := rand.New(rand.NewPCG(^seed, step))
		if len(in.Peers) == 0 {
			return
		}
		p := &in.Peers[r.IntN(len(in.Peers))]
		pick(r,
			func() { p.OutLimit = pick[uint32](r, 0, 0, 3, 8) },
			func() { p.MeshGroup = pick(r, "", "m", "n") },
			func() { p.Disabled = !p.Disabled },
			func() { in.LocalSources, c.RouterID = local(sg1, sg2), pick(r, ownRP, rp2) },
			func() { *pick(r, &p.In, &p.Out, &in.In, &in.Out) = Filter{SA: pick(r, "", "x", "y")} },
			func() { c.ACLs["y"] = pick(r, denying(sg2), onlyRP(rp1), []policy.Rule{{Name: "all", Permit: true}}) },
			func() { in.StaticRPF = []StaticRPF{{netip.PrefixFrom(pick(r, rp1, rp2), 32), p.Address}} },
		)()
	}
}

func TestPreviewEqualsWhatTheEditDoes(t *testing.T) {
	t.Parallel()
	seen := map[string]int{}
	for seed := range uint64(*previewSeeds) {
		scenario(t, nil, func(t *testing.T, r *rig) {
			r.setLinks(link("eth0", self), link("eth1", otherSelf))
			n := network{rig: r, routers: neighbours{}}
			for step := range uint64(30) {
				edit := randomEdit(seed, step)
				if step%3 == 2 {
					edit = forwardingEdit(seed, step)
				}
				n.wait(time.Minute, true)
				sent := n.advertised(true)
				n.announce()

				_, plan := r.prepare(edit)
				effects, err := r.Preview(t.Context(), plan, nil)
				must(t, err)
				predicted, predictedLocal := outcomesOf(effects)
				measured, measuredLocal := n.measure(sent, func() { r.edit(edit) })
				keepNetUnderLimit(r.cfg, predicted)
				keepNetUnderLimit(r.cfg, measured)
				what := fmt.Sprintf("seed %d, step %d: the preview", seed, step)
				equal(t, what, predicted, measured)
				equal(t, what+" of local sources", predictedLocal, measuredLocal)
				countKinds(seen, measured, measuredLocal)
			}
		})
	}
	equal(t, "the kinds of effect that were tried", slices.Sorted(maps.Keys(seen)),
		[]string{"added", "dropped", "ends", "gained", "lost", "moved", "removed", "resets", "starts", "stays", "unrefreshed"})
}

// keepNetUnderLimit reduces the gain and loss of each peer with an outbound limit to their
// difference. Which entries fill such a limit depends on the order in which they are offered.
func keepNetUnderLimit(c *Config, outcomes map[netip.Addr]outcome) {
	for _, p := range c.Instances[0].Peers {
		if p.OutLimit == 0 {
			continue
		}
		o := outcomes[p.Address]
		exchanged := min(o.Gained, o.Lost)
		o.Gained -= exchanged
		o.Lost -= exchanged
		outcomes[p.Address] = o
	}
}

func outcomesOf(effects []Effect) (outcomes map[netip.Addr]outcome, local LocalEffect) {
	outcomes = map[netip.Addr]outcome{}
	for _, e := range effects {
		local = LocalEffect{Added: e.Local.Added, Removed: e.Local.Removed, Moved: e.Local.Moved}
		for _, p := range e.Peers {
			o := outcome{p.Session, p.Dropped, p.Unrefreshed.Entries, p.Gained, p.Lost}
			if o.Session == SessionCannotStart { // from outside, nothing happens
				o.Session = SessionStays
			}
			if o != (outcome{}) {
				outcomes[p.Address] = o
			}
		}
	}
	return outcomes, local
}

func countKinds(seen map[string]int, outcomes map[netip.Addr]outcome, local LocalEffect) {
	kinds := map[string]int{"added": local.Added, "removed": local.Removed, "moved": local.Moved}
	for _, o := range outcomes {
		kinds[o.Session.String()]++
		kinds["dropped"] += o.Dropped
		kinds["unrefreshed"] += o.Unrefreshed
		kinds["gained"] += o.Gained
		kinds["lost"] += o.Lost
	}
	for kind, n := range kinds {
		if n > 0 {
			seen[kind] += n
		}
	}
}
