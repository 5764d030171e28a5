package msdp

import (
	"cmp"
	"context"
	"maps"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// Preview returns what Apply would do, for the instances that it would affect, by name.
// It changes nothing, and holds the lock only for short steps. bgp gives the BGP routes
// as they would be after the change; nil means those of the speaker's own feed.
//
// It applies the plan to a simulation, and puts each cached entry to the inbound and
// outbound checks of the simulations from before and after. It takes for granted
// that a session which the change resets or allows comes up.
func (s *Speaker) Preview(ctx context.Context, plan *Plan, bgp BGPRoutes) ([]Effect, error) {
	select {
	case s.previewing <- struct{}{}:
		defer func() { <-s.previewing }()
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}

	var now time.Time
	var before *core
	var live map[string]*instance
	s.runner.locked(func(lockedAt time.Time) {
		now = lockedAt
		before = s.core.simulation(now)
		live = maps.Clone(s.core.instances)
	})
	before.reconcile(now) // the simulation's sockets cannot fail, which must not count as an effect of the plan
	after := before.simulation(now)
	if bgp != nil {
		after.bgp = bgp
	}

	var effects []Effect
	for _, c := range compareInstances(now, before, after, plan) {
		if in := live[c.name]; in != nil {
			if err := s.scan(ctx, in, c); err != nil {
				return nil, err
			}
		}
		if effect := c.effect(); effect.Local != (LocalEffect{}) || len(effect.Peers) > 0 {
			effects = append(effects, effect)
		}
	}
	return effects, nil
}

// scan gives a comparison each entry of a live cache. It holds the lock only to copy a few blocks at a time.
func (s *Speaker) scan(ctx context.Context, in *instance, c *comparison) error {
	limited := c.forwarding.limited
	step := max(1, sweepStep/(1+len(limited)/8)) // reading what a limited peer was sent takes time too
	var entries []sacache.Entry
	for start, more := 0, true; more; start += step {
		entries = entries[:0]
		s.runner.locked(func(time.Time) {
			end := min(start+step, in.cache.Blocks())
			for block := start; block < end; block++ {
				for e := range in.cache.Block(block) {
					entries = append(entries, *e)
				}
			}
			for _, class := range limited {
				class.readSent(in, start, end)
			}
			more = end < in.cache.Blocks() && !in.closed
		})
		for i := range entries {
			c.compareEntry(&entries[i], i)
		}
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		s.betweenSteps()
	}
	return nil
}

// comparison works out the effect of a plan on one instance, from two simulations of it.
type comparison struct {
	name          string
	before, after *instance // an empty one stands for an instance that does not exist
	peers         map[wire.Addr]*peerComparison
	isPurged      func(*sacache.Entry) bool
	forwarding    forwardingComparison
	local         LocalEffect

	// What holds for all entries with the origin of the last one.
	origin      origin
	owner       *peerComparison // nil for a local source, or a peer that the simulations lack
	unrefreshed Unrefreshed     // without Entries; its Cause is CauseNone if they go on being refreshed
}

// peerComparison is one peer before and after a plan.
type peerComparison struct {
	before *peering // nil for a new peer
	after  *peering // for a deleted peer, its last state
	effect PeerEffect
}

// compareInstances applies a plan to after, and returns a comparison for each instance of either simulation.
func compareInstances(now time.Time, before, after *core, plan *Plan) []*comparison {
	comparisons := map[string]*comparison{}
	for name, in := range before.instances {
		c := &comparison{name: name, before: in, after: after.instances[name], peers: map[wire.Addr]*peerComparison{}}
		for addr, p := range in.peers {
			c.peers[addr] = &peerComparison{before: p, after: c.after.peers[addr]}
		}
		comparisons[name] = c
	}
	after.apply(now, plan)
	for name, in := range after.instances {
		if comparisons[name] == nil {
			comparisons[name] = &comparison{name: name, before: newInstance(before, name, now), after: in, peers: map[wire.Addr]*peerComparison{}}
		}
	}
	sorted := slices.SortedFunc(maps.Values(comparisons), func(a, b *comparison) int { return cmp.Compare(a.name, b.name) })
	for _, c := range sorted {
		c.begin(now)
	}
	return sorted
}

// begin works out all that does not depend on the cached entries.
func (c *comparison) begin(now time.Time) {
	after := c.after
	after.cleanup.begin()
	purge := after.cleanup
	after.cleanup.finish(now)
	c.isPurged = func(*sacache.Entry) bool { return after.closed }
	if purge.mustPurge() && !after.closed {
		c.isPurged = purge.newPurgeCheck().picks
	}

	for _, p := range after.ordered {
		if c.peers[p.addr] == nil {
			c.peers[p.addr] = &peerComparison{after: p}
		}
	}
	for _, p := range c.peers {
		p.compareSession(now)
	}

	added := c.compareLocalSources()
	entriesChange := after.closed || purge.mustPurge() || c.local != LocalEffect{}
	c.forwarding = newForwardingComparison(c.peers, entriesChange)
	for _, sg := range added {
		c.forwarding.compareNew(sg, origin{rp: after.originator.rp, peer: sacache.Local})
	}
}

// compareSession finds the effect on the session. If one can come up afterwards, it brings that up in the simulation.
func (p *peerComparison) compareSession(now time.Time) {
	before, after, effect := p.before, p.after, &p.effect
	effect.Address = after.config.Address
	wasEstablished := before != nil && before.established()
	wasActive := before != nil && before.active()
	wasEnabled := before != nil && !before.config.Disabled
	switch {
	case after.established():
		// A change of chain counts in any case, so that the answer never tells whether two keys are equal.
		newChain := before.config.Auth.KeyChain != after.config.Auth.KeyChain
		effect.KeyChanges = newChain || before.connector.guard.Key != after.connector.guard.Key
	case wasEstablished && after.active():
		effect.Session = SessionResets
		effect.Reason = after.resetReason
		after.establish(now, noConn{}, "")
	case wasEstablished:
		effect.Session = SessionEnds
		effect.Reason = after.downReason
	case !wasActive && after.active():
		effect.Session = SessionStarts
		after.establish(now, noConn{}, "")
	case (wasActive || !wasEnabled) && after.fsm.State() == peer.Inactive:
		effect.Session = SessionCannotStart
		effect.Reason = after.downReason
	}
}

// compareLocalSources fills in c.local, and returns the local sources that get a new entry.
func (c *comparison) compareLocalSources() (newEntries []wire.SG) {
	before, after := &c.before.originator, &c.after.originator
	if c.after.closed {
		after.rp = 0
	} else if c.before.config.DynamicSources && !c.after.config.DynamicSources {
		clear(after.announced) // whoever announced them withdraws them
	}
	rpChanges := before.rp != after.rp
	for sg := range before.sources {
		if !after.originates(sg) {
			c.local.Removed++
		}
	}
	for sg := range after.sources {
		switch {
		case !before.originates(sg):
			c.local.Added++
		case rpChanges:
			c.local.Moved++
		default:
			continue
		}
		newEntries = append(newEntries, sg)
	}
	if rpChanges && c.local != (LocalEffect{}) {
		c.local.OldRP = ipOrNone(before.rp)
		c.local.NewRP = ipOrNone(after.rp)
	}
	return newEntries
}

// compareEntry counts what becomes of one cached entry, which has an index in the blocks that were last copied.
func (c *comparison) compareEntry(e *sacache.Entry, index int) {
	if originOf(e) != c.origin {
		c.startOrigin(originOf(e))
	}
	var leaves bool
	switch {
	case e.Peer == sacache.Local:
		was, is := &c.before.originator, &c.after.originator
		leaves = was.rp != is.rp || was.originates(e.SG) && !is.originates(e.SG)
	case c.owner == nil:
		return
	case c.owner.after.deleted() || c.isPurged(e):
		leaves = true
		c.owner.effect.Dropped++
	case c.unrefreshed.Cause != CauseNone:
		unrefreshed := &c.owner.effect.Unrefreshed
		if unrefreshed.Entries == 0 {
			*unrefreshed = c.unrefreshed
		}
		unrefreshed.Entries++
	}
	c.forwarding.compareCached(e, index, leaves)
}

func (c *comparison) startOrigin(from origin) {
	c.origin = from
	c.owner = c.peers[from.peer]
	c.unrefreshed = Unrefreshed{}
	if c.owner != nil && c.owner.before == nil { // another change has added this peer since the simulations were made
		c.owner = nil
	}
	if c.owner == nil || !c.owner.before.inbound.canRefresh(from.rp) || c.owner.after.inbound.canRefresh(from.rp) {
		return
	}
	c.unrefreshed = Unrefreshed{RP: from.rp.IP(), Cause: CauseNotEstablished}
	c.unrefreshed.AcceptedBy, _ = c.owner.before.inbound.checkRP(from.rp, dontCount)
	if c.owner.after.established() {
		_, c.unrefreshed.Cause = c.owner.after.inbound.checkRP(from.rp, dontCount)
	}
}

// effect returns the result, once all entries have been compared.
func (c *comparison) effect() Effect {
	effect := Effect{Instance: c.name, Local: c.local}
	for _, addr := range slices.Sorted(maps.Keys(c.peers)) {
		p := c.peers[addr].effect
		p.Gained, p.Lost = c.forwarding.result(addr)
		if p != (PeerEffect{Address: p.Address}) {
			effect.Peers = append(effect.Peers, p)
		}
	}
	return effect
}

func ipOrNone(addr wire.Addr) netip.Addr {
	if addr == 0 {
		return netip.Addr{}
	}
	return addr.IP()
}
