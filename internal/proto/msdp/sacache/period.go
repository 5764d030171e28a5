package sacache

import "msdpd/internal/proto/msdp/wire"

// Period is the SA-Advertisement-Period (RFC 3618 section 5.1).
const Period = 60

// Each block has its own second of the period, whatever the size of the cache,
// so an entry's advertisements stay one period apart. Consecutive blocks are
// stride seconds apart, which spreads even a few of them (section 5.2).
const (
	stride        = 37
	strideInverse = 13 // modulo Period
)

// turn is a place in the endless round of periodic advertisements.
type turn struct {
	second Time
	block  int // one of those that are due in that second
}

func firstTurn(second Time) turn {
	return turn{second, int(second%Period) * strideInverse % Period}
}

// NextAdvertisement returns when a cached entry is next due after now.
func (c *Cache) NextAdvertisement(e *Entry, now Time) Time {
	second := Time(c.BlockOf(e) * stride % Period)
	return now + 1 + (second+Period-(now+1)%Period)%Period
}

// Due reports whether a periodic advertisement is waiting. Call it at least
// once a second, or entries added later are taken to have missed their turn.
func (f *Feed) Due(now Time) bool {
	if now > f.turn.second+Period {
		// A stuck peer owes one round, not all that it has missed.
		f.turn.second += (now - f.turn.second - 1) / Period * Period
	}
	for f.turn.second <= now && f.turn.block >= len(f.cache.blocks) {
		f.turn = firstTurn(f.turn.second + 1)
	}
	return f.turn.second <= now
}

func (f *Feed) pullPeriodic(now Time, out Outlet) bool {
	if !f.Due(now) {
		return false
	}
	f.offer(f.turn.block, f.cache.live(f.turn.block), true, nil, out)
	f.turn.block += Period
	return true
}

// PullGroup offers the entries of a group that lie in one block, as a repeat.
func (f *Feed) PullGroup(block int, group wire.Addr, out Outlet) {
	var matching mask
	for position := range f.cache.live(block).all {
		if f.cache.blocks[block].entries[position].SG.Group() == group {
			matching.set(position)
		}
	}
	f.offer(block, matching, true, nil, out)
}
