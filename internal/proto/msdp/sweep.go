package msdp

import (
	"time"

	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// sweepStep is the number of blocks for which a sweep holds the lock.
const sweepStep = 32

// sweep visits each block of an instance's cache and then calls done, both with the
// lock held. It stops early if the instance is deleted. A pass over millions of entries
// can outlast a hold time, so it takes the lock for one step at a time.
func (s *Speaker) sweep(in *instance, visit func(block int), done func(now time.Time)) {
	block := 0
	step := func(now time.Time) (more bool) {
		if in.closed {
			return false
		}
		for end := block + sweepStep; block < min(end, in.cache.Blocks()); block++ {
			visit(block)
		}
		if block < in.cache.Blocks() {
			return true
		}
		done(now)
		return false
	}
	for more := true; more; {
		s.runner.locked(func(now time.Time) { more = step(now) })
		s.betweenSteps()
	}
}

// change runs work with the lock held, and then sweeps the caches for which that has left
// a cleanup. Sessions go on during the sweeps, but the next change waits for them.
func (s *Speaker) change(work func(now time.Time)) {
	s.changing.Lock()
	defer s.changing.Unlock()
	var toSweep []*instance
	s.runner.locked(func(now time.Time) {
		work(now)
		for _, in := range s.core.instances {
			if in.cleanup.needed() {
				toSweep = append(toSweep, in)
			}
		}
	})
	for _, in := range toSweep {
		s.sweep(in, in.cleanup.visit, in.cleanup.finish)
	}
}

// cleanup is the work on an instance's cache that a change leaves to a sweep.
type cleanup struct {
	instance *instance
	recheck  bool                   // some entries may no longer be permitted
	evicted  map[wire.Addr]*peering // all entries of these peers must go
}

func newCleanup(in *instance) cleanup {
	return cleanup{instance: in, evicted: map[wire.Addr]*peering{}}
}

// evict has the entries of p removed. p must not be active, and it stays inactive
// until the sweep has finished, so that the sweep cannot remove a new session's entries.
func (c *cleanup) evict(p *peering) {
	if p.entries > 0 {
		c.evicted[p.addr] = p
	}
}

func (c *cleanup) isEvicting(p *peering) bool { return c.evicted[p.addr] != nil }

func (c *cleanup) mustPurge() bool { return c.recheck || len(c.evicted) > 0 }

func (c *cleanup) needed() bool { return c.mustPurge() || c.instance.sources.sweeping }

func (c *cleanup) visit(block int) {
	if c.mustPurge() {
		c.purge(block)
	}
	if c.instance.sources.sweeping {
		c.instance.sources.countBlock(block)
	}
}

// purge removes from a block the entries that purgeTest picks.
func (c *cleanup) purge(block int) { c.instance.cache.RemoveIf(block, c.purgeTest()) }

// purgeTest returns a test for the entries of the evicted peers, and for those that
// the configuration now denies. It is good until the configuration changes.
func (c *cleanup) purgeTest() func(*sacache.Entry) bool {
	var last origin
	var from *peering
	var originDenied bool
	return func(e *sacache.Entry) bool {
		if e.Peer == sacache.Local {
			return false
		}
		if originOf(e) != last {
			last = originOf(e)
			from = c.instance.peers[e.Peer]
			originDenied = c.evicted[e.Peer] != nil || from.inbound.deniesRP(e.RP)
		}
		return originDenied || from.inbound.checkEntry(e.SG, dontCount) != CauseNone
	}
}

// finish forgets the evicted peers that were deleted, and lets the others connect again.
func (c *cleanup) finish(now time.Time) {
	in, evicted := c.instance, c.evicted
	*c = newCleanup(in)
	in.sources.sweeping = false
	for addr, p := range evicted {
		if p.deleted() {
			delete(in.peers, addr)
		} else {
			p.connector.reconcile(now)
		}
	}
}
