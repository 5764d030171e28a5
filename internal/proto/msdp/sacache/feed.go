package sacache

import "slices"

// Feed is one peer's place in the cache. It holds positions, never a queue,
// and one bit for each entry that has been sent: a peer that does not read
// costs nothing more as the cache grows.
type Feed struct {
	cache *Cache
	told  []mask // by block
	count int    // of the bits in told

	note      uint64 // the next of the journal
	noteFrom  int    // the position at which to resume it
	turn      turn
	reviewing bool
	review    slot // the next of the pass
	again     bool // another pass must follow
}

// NewFeed returns a Feed that starts with the whole cache.
func (c *Cache) NewFeed(now Time) *Feed {
	f := &Feed{cache: c, note: c.journal.end, turn: firstTurn(now + 1), reviewing: true}
	c.journal.open = false
	c.feeds = append(c.feeds, f)
	return f
}

// Close detaches f from the cache.
func (f *Feed) Close() {
	i := slices.Index(f.cache.feeds, f)
	f.cache.feeds = slices.Delete(f.cache.feeds, i, i+1)
}

// Review has every entry offered once more.
func (f *Feed) Review() {
	f.again = f.reviewing && f.review != 0
	f.reviewing = true
}

// Told returns the number of cached entries that the peer has been sent.
func (f *Feed) Told() int { return f.count }

// Has reports whether the peer has been sent a cached entry.
func (f *Feed) Has(e *Entry) bool {
	s := f.cache.slotOf(e)
	return s.block() < len(f.told) && f.told[s.block()].has(s.position())
}

// Backlog estimates the number of entries that wait to be offered.
func (f *Feed) Backlog(now Time) (n int) {
	c, j := f.cache, &f.cache.journal
	switch {
	case f.reviewing || f.note < j.start():
		n = c.len - f.count
	case f.note < j.end:
		n = min(j.entries-j.note(f.note).before, c.len-f.count)
	}
	if f.Due(now) {
		n += max(1, f.count*int(min(now-f.turn.second+1, Period))/Period)
	}
	return n
}

// Pull offers at most one block each of new entries, periodic advertisements
// and a review, so that none of them starves another. It reports whether it got anywhere.
func (f *Feed) Pull(now Time, out Outlet) bool {
	added, periodic, reviewed := f.pullAdded(out), f.pullPeriodic(now, out), f.pullReview(out)
	return added || periodic || reviewed
}

func (f *Feed) pullAdded(out Outlet) bool {
	j := &f.cache.journal
	if f.note < j.start() {
		f.note, f.noteFrom, j.open = j.end, 0, false
		f.Review()
	}
	if f.note == j.end {
		return false
	}
	j.open = j.open && f.note+1 < j.end
	n := j.note(f.note)
	stop, done := f.offer(n.block, n.added.from(f.noteFrom).within(f.cache.live(n.block)), false, j.packet(f.note), out)
	if f.noteFrom = stop; done {
		f.note++
	}
	return done
}

func (f *Feed) pullReview(out Outlet) bool {
	if !f.reviewing {
		return false
	}
	block := f.review.block()
	stop, done := f.offer(block, f.cache.live(block).from(f.review.position()), false, nil, out)
	switch {
	case !done:
		f.review = slotAt(block, stop)
	case block+1 < len(f.cache.blocks):
		f.review = slotAt(block+1, 0)
	default:
		f.review, f.reviewing, f.again = 0, f.again, false
	}
	return done
}

func (f *Feed) forget(block int, gone mask) {
	if block < len(f.told) {
		f.count -= f.told[block].within(gone).count()
		f.told[block] = f.told[block].without(gone)
	}
}
