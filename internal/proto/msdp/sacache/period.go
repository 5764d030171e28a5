package sacache

import "msdpd/internal/proto/msdp/wire"

// Period is the SA-Advertisement-Period (RFC 3618 section 5.1).
const Period = 60

// Block b is advertised in second b*stride%Period of every period, so blocks whose
// numbers differ by a multiple of Period share a second. The second does not depend on
// the size of the cache, so an entry's advertisements stay one period apart. The stride
// spreads even a few blocks over the period (RFC 3618 section 5.2).
const (
	stride        = 37
	strideInverse = 13 // stride*strideInverse%Period is 1, so this maps a second back to a block
)

// dueBlock is a place in the schedule of periodic advertisements.
type dueBlock struct {
	second Time
	block  int // one of those that are due in that second
}

// firstDue returns the lowest block that is due in a second. The cache need not have it.
func firstDue(second Time) dueBlock {
	return dueBlock{second, int(second%Period) * strideInverse % Period}
}

// NextAdvertisement returns when a cached entry is next due after now.
func (c *Cache) NextAdvertisement(e *Entry, now Time) Time {
	second := Time(c.BlockOf(e) * stride % Period)
	return now + 1 + (second+Period-(now+1)%Period)%Period
}

// Due reports whether a periodic advertisement is waiting. Call it at least once a
// second: it skips the seconds in which no block is due, and would otherwise take a
// block that is added later to be overdue.
func (f *Feed) Due(now Time) bool {
	if now > f.nextDue.second+Period {
		// A peer that has stalled is sent one period's advertisements, not all that it has missed.
		f.nextDue.second += (now - f.nextDue.second - 1) / Period * Period
	}
	for f.nextDue.second <= now && f.nextDue.block >= len(f.cache.blocks) {
		f.nextDue = firstDue(f.nextDue.second + 1)
	}
	return f.nextDue.second <= now
}

// pullPeriodic offers the next block that is due, and reports whether there was one.
func (f *Feed) pullPeriodic(now Time, out Outlet) bool {
	if !f.Due(now) {
		return false
	}
	f.offer(f.nextDue.block, f.cache.live(f.nextDue.block), true, nil, out)
	f.nextDue.block += Period
	return true
}

// PullGroup offers the entries of a group that lie in one block, for the reply to an
// SA-Request. They are marked [Run.Repeat].
func (f *Feed) PullGroup(block int, group wire.Addr, out Outlet) {
	var matching mask
	for position := range f.cache.live(block).all {
		if f.cache.blocks[block].entries[position].SG.Group() == group {
			matching.set(position)
		}
	}
	f.offer(block, matching, true, nil, out)
}
