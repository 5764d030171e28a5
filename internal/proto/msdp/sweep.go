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
func (s *Speaker) sweep(in *instance, visit func(now time.Time, block int), done func(now time.Time)) {
	block := 0
	step := func(now time.Time) (more bool) {
		if in.closed {
			return false
		}
		for end := block + sweepStep; block < min(end, in.cache.Blocks()); block++ {
			visit(now, block)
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
// a cleanup. Sessions and changes of the host go on during the sweeps, but the next change waits for them.
func (s *Speaker) change(work func(now time.Time)) {
	s.changing <- struct{}{}
	defer func() { <-s.changing }()
	var toSweep []*instance
	s.runner.locked(func(now time.Time) {
		work(now)
		for _, in := range s.core.instances {
			in.cleanup.begin()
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
	instance   *instance
	recheck    bool                        // some entries may no longer be permitted, which the next sweep must find
	rechecking bool                        // the present sweep is doing so
	evicted    map[wire.Addr]RemovalReason // all entries of these peers must go
}

func newCleanup(in *instance) cleanup {
	return cleanup{instance: in, evicted: map[wire.Addr]RemovalReason{}}
}

// evict has the entries of p removed. p must not be active, and it stays inactive
// until the sweep has finished, so that the sweep cannot remove a new session's entries.
func (c *cleanup) evict(p *peering, reason RemovalReason) {
	if p.entries > 0 && !c.isEvicting(p) {
		c.evicted[p.addr] = reason
	}
}

func (c *cleanup) isEvicting(p *peering) bool { return c.evicted[p.addr] != notRemoved }

// begin starts a sweep. A recheck that is asked for after this must see the blocks
// that the sweep has passed by then, so it is left to the next one.
func (c *cleanup) begin() {
	c.rechecking = c.recheck
	c.recheck = false
}

func (c *cleanup) mustPurge() bool { return c.rechecking || len(c.evicted) > 0 }

func (c *cleanup) needed() bool { return c.mustPurge() || c.instance.sources.sweeping }

func (c *cleanup) visit(now time.Time, block int) {
	if c.mustPurge() {
		check := c.newPurgeCheck()
		c.instance.removeIf(now, block, check.picks, check.why)
	}
	if c.instance.sources.sweeping {
		c.instance.sources.countBlock(block)
	}
}

// purgeCheck finds the entries of the evicted peers, and those that the configuration
// now denies. It is good until the configuration changes.
type purgeCheck struct {
	cleanup *cleanup

	// What was decided for the origin of the last entry.
	origin   origin
	from     *peering
	eviction RemovalReason
	rpCause  Cause
}

func (c *cleanup) newPurgeCheck() *purgeCheck { return &purgeCheck{cleanup: c} }

// picks reports whether an entry must go.
func (c *purgeCheck) picks(e *sacache.Entry) bool {
	if e.Peer == sacache.Local {
		return false
	}
	if originOf(e) != c.origin {
		c.origin = originOf(e)
		c.from = c.cleanup.instance.peers[e.Peer]
		c.eviction = c.cleanup.evicted[e.Peer]
		c.rpCause = c.from.inbound.denialOfRP(e.RP)
	}
	return c.eviction != notRemoved || c.denial(e) != CauseNone
}

// why explains the entry that picks has just picked.
func (c *purgeCheck) why(e *sacache.Entry) WhyRemoved {
	if c.eviction != notRemoved {
		return WhyRemoved{Reason: c.eviction}
	}
	return WhyRemoved{Reason: Filtered, Verdict: c.from.inbound.verdict(c.denial(e), e.RP, e.SG)}
}

func (c *purgeCheck) denial(e *sacache.Entry) Cause {
	if c.rpCause != CauseNone {
		return c.rpCause
	}
	return c.from.inbound.checkEntry(e.SG, dontCount)
}

// finish forgets the evicted peers that were deleted, and lets the others connect again.
func (c *cleanup) finish(now time.Time) {
	in, evicted := c.instance, c.evicted
	c.rechecking = false
	c.evicted = map[wire.Addr]RemovalReason{}
	in.sources.sweeping = false
	for addr := range evicted {
		if p := in.peers[addr]; p.deleted() {
			delete(in.peers, addr)
		} else {
			p.connector.reconcile(now)
		}
	}
}
