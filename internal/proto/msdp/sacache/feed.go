package sacache

import "slices"

// Feed is one peer's place in the cache. It holds positions, never a queue,
// and one bit for each entry that has been sent: a peer that does not read
// costs nothing more as the cache grows.
//
// A Feed has three positions: in the journal, for new entries; in the schedule of
// periodic advertisements; and in a scan of the whole cache, for a new session, a
// call of Rescan, or a peer that has fallen too far behind the journal.
type Feed struct {
	cache *Cache
	sent  []mask // by block: the entries that the peer has been sent
	count int    // of the bits in sent

	nextRecord uint64 // the next record of the journal to offer
	resumeAt   int    // the position in that record's block at which to go on

	nextDue dueBlock // the next periodic advertisement

	scanning  bool // a scan of the whole cache is under way
	scanAt    slot // the next slot that it will offer
	scanAgain bool // another scan must follow this one
}

// NewFeed returns a Feed that starts with the whole cache.
func (c *Cache) NewFeed(now Time) *Feed {
	f := &Feed{cache: c, nextRecord: c.journal.end, nextDue: firstDue(now + 1), scanning: true}
	c.journal.open = false
	c.feeds = append(c.feeds, f)
	return f
}

// Close detaches f from the cache.
func (f *Feed) Close() {
	i := slices.Index(f.cache.feeds, f)
	f.cache.feeds = slices.Delete(f.cache.feeds, i, i+1)
}

// Rescan has every entry offered once more, as when a filter has changed. A scan that
// has already begun is finished first, so that frequent calls cannot starve the last blocks.
func (f *Feed) Rescan() {
	f.scanAgain = f.scanning && f.scanAt != 0
	f.scanning = true
}

// SentCount returns the number of cached entries that the peer has been sent.
func (f *Feed) SentCount() int { return f.count }

// WasSent reports whether the peer has been sent a cached entry.
func (f *Feed) WasSent(e *Entry) bool {
	s := f.cache.slotOf(e)
	return s.block() < len(f.sent) && f.sent[s.block()].has(s.position())
}

// AppendSent appends, for each entry of a block in the order of [Cache.Block], whether the peer has been sent it.
func (f *Feed) AppendSent(flags []bool, block int) []bool {
	for position := range f.cache.live(block).all {
		flags = append(flags, block < len(f.sent) && f.sent[block].has(position))
	}
	return flags
}

// Backlog estimates the number of entries that wait to be offered.
func (f *Feed) Backlog(now Time) (n int) {
	c, j := f.cache, &f.cache.journal
	switch {
	case f.scanning || f.nextRecord < j.start():
		n = c.len - f.count
	case f.nextRecord < j.end:
		n = min(j.entries-j.record(f.nextRecord).before, c.len-f.count)
	}
	if f.Due(now) {
		n += max(1, f.count*int(min(now-f.nextDue.second+1, Period))/Period)
	}
	return n
}

// Pull offers at most one block each of new entries, periodic advertisements and a
// scan, so that none of them starves another. It reports whether it made progress.
func (f *Feed) Pull(now Time, out Outlet) bool {
	added := f.pullAdded(out)
	periodic := f.pullPeriodic(now, out)
	scanned := f.pullScan(out)
	return added || periodic || scanned
}

// pullAdded offers the next record of the journal, and reports whether it finished one.
func (f *Feed) pullAdded(out Outlet) bool {
	j := &f.cache.journal
	if f.nextRecord < j.start() {
		// The journal has overwritten records that were not offered. A scan finds their entries.
		f.nextRecord, f.resumeAt = j.end, 0
		j.open = false
		f.Rescan()
	}
	if f.nextRecord == j.end {
		return false
	}
	j.open = j.open && f.nextRecord+1 < j.end // a record that has been read must not grow
	n := j.record(f.nextRecord)
	positions := n.added.from(f.resumeAt).within(f.cache.live(n.block))
	stop, done := f.offer(n.block, positions, false, j.packet(f.nextRecord), out)
	f.resumeAt = stop
	if done {
		f.nextRecord++
	}
	return done
}

// pullScan offers the next block of the scan, and reports whether it finished one.
func (f *Feed) pullScan(out Outlet) bool {
	if !f.scanning {
		return false
	}
	block := f.scanAt.block()
	stop, done := f.offer(block, f.cache.live(block).from(f.scanAt.position()), false, nil, out)
	switch {
	case !done:
		f.scanAt = slotAt(block, stop)
	case block+1 < len(f.cache.blocks):
		f.scanAt = slotAt(block+1, 0)
	default:
		f.scanAt = 0
		f.scanning = f.scanAgain
		f.scanAgain = false
	}
	return done
}

// forget clears the bits of entries that have left the cache, since their slots will be reused.
func (f *Feed) forget(block int, gone mask) {
	if block < len(f.sent) {
		f.count -= f.sent[block].within(gone).count()
		f.sent[block] = f.sent[block].without(gone)
	}
}
