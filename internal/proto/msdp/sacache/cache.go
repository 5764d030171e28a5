// Package sacache is the SA cache (RFC 3618 section 4), laid out for millions
// of entries: it has no pointer, timer or allocation per entry.
//
// Entries lie in blocks and never move. A full block fills one SA message, and
// is the unit in which entries are expired and advertised.
//
// The speaker fills a [Cache] with [Cache.AddAll] and calls [Cache.Expire] as time passes.
// Each peer reads the cache through its own [Feed], at its own pace: [Feed.Pull] offers
// the entries that are due to an [Outlet], which sends or refuses them. Nothing here is
// safe for concurrent use.
package sacache

import (
	"iter"
	"slices"

	"msdpd/internal/proto/msdp/wire"
)

// Time is in whole seconds, from any start that the user of a Cache chooses.
type Time uint32

// Local is the Peer of an entry that the speaker originates. It never expires.
const Local wire.Addr = 0

// Entry is a source, group and RP. Only Refreshed may be changed in the cache,
// and only forward.
type Entry struct {
	SG        wire.SG
	RP        wire.Addr
	Peer      wire.Addr // learned from
	Created   Time
	Refreshed Time

	prev, next slot // the ring of the entries that have this SG
}

// slot is the place of an entry: its block, and its position there in the low byte.
type slot uint32

func slotAt(block, position int) slot { return slot(block<<8 | position) }
func (s slot) block() int             { return int(s >> 8) }
func (s slot) position() int          { return int(s & 0xff) }

// block takes exactly 8 KiB.
type block struct {
	live    mask
	entries [wire.MaxEntries]Entry
}

// Cache holds entries. A pointer to one is good until that entry is removed.
type Cache struct {
	Spares Spares // optional

	blocks  []*block // nil where empty
	oldest  []Time   // by block: no learned entry was refreshed before this
	vacant  int      // no block before this one has a free slot
	len     int
	index   index
	journal journal
	feeds   []*Feed
	run     Run // reused for each call of Outlet.Offer
	encoded encodedBlocks
	hashes  [wire.MaxEntries]hash // reused by prefetch
	removed func(*Entry)
}

// New returns an empty cache that calls removed with each entry just before it leaves.
func New(removed func(*Entry)) *Cache { return &Cache{index: newIndex(), removed: removed} }

// Len returns the number of entries.
func (c *Cache) Len() int { return c.len }

func (c *Cache) at(s slot) *Entry { return &c.blocks[s.block()].entries[s.position()] }

// slotOf returns the slot of e. An entry does not store that, but the next in its ring does.
func (c *Cache) slotOf(e *Entry) slot { return c.at(e.next).prev }

// live returns the positions in use in a block, which need not exist.
func (c *Cache) live(block int) mask {
	if block >= len(c.blocks) || c.blocks[block] == nil {
		return mask{}
	}
	return c.blocks[block].live
}

// SetPeer changes the peer that an entry was learned from. That decides which
// peers may be sent the entry, so it is offered to every Feed again.
func (c *Cache) SetPeer(e *Entry, peer wire.Addr) {
	e.Peer = peer
	s := c.slotOf(e)
	c.encoded.forget(s.block())
	c.journal.add(s.block(), only(s.position()), e.Refreshed, nil)
}

// Offered counts the calls of Add and SetPeer. When it rises, every Feed has something to pull.
func (c *Cache) Offered() int { return c.journal.entries }

// Blocks returns the number of blocks, for a walk with Block.
func (c *Cache) Blocks() int { return len(c.blocks) }

// BlockOf returns the block of an entry that is in the cache.
func (c *Cache) BlockOf(e *Entry) int { return c.slotOf(e).block() }

// Block returns the entries of one block. A walk that lets the cache change
// between blocks sees exactly once each entry that was there throughout.
func (c *Cache) Block(block int) iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		for position := range c.live(block).all {
			if !yield(&c.blocks[block].entries[position]) {
				return
			}
		}
	}
}

// RemoveIf removes the entries of one block that match, and returns their number.
func (c *Cache) RemoveIf(block int, match func(*Entry) bool) int {
	before := c.len
	c.sweep(block, c.live(block), match)
	return before - c.len
}

// Remove removes an entry that is in the cache.
func (c *Cache) Remove(e *Entry) {
	s := c.slotOf(e)
	c.sweep(s.block(), only(s.position()), func(*Entry) bool { return true })
}

// Expire removes learned entries that were refreshed more than life ago, and first calls expiring
// with each. It does a bounded amount of work, and reports whether it should be called again.
func (c *Cache) Expire(now, life Time, expiring func(*Entry)) (more bool) {
	const maxBlocks = 64
	c.journal.dropPackets(now)
	for block, swept := 0, 0; block < len(c.blocks); block++ {
		if c.oldest[block]+life >= now || c.blocks[block] == nil {
			continue
		}
		swept++
		if swept > maxBlocks {
			return true
		}
		oldest := &c.oldest[block]
		*oldest = now
		c.sweep(block, c.live(block), func(e *Entry) bool {
			if e.Peer == Local {
				return false
			}
			if e.Refreshed+life < now {
				expiring(e)
				return true
			}
			*oldest = min(*oldest, e.Refreshed)
			return false
		})
	}
	return false
}

// sweep removes the entries at some positions of a block that match.
func (c *Cache) sweep(block int, positions mask, match func(*Entry) bool) {
	var gone mask
	b := c.blocks[block]
	for position := range positions.all {
		if e := &b.entries[position]; match(e) {
			c.removed(e)
			c.unlink(slotAt(block, position))
			c.len--
			gone.set(position)
		}
	}
	if gone.empty() {
		return
	}
	b.live = b.live.without(gone)
	c.vacant = min(c.vacant, block)
	c.encoded.forget(block)
	c.journal.forget(block, gone)
	for _, f := range c.feeds {
		f.forget(block, gone)
	}
	if b.live.empty() {
		c.release(block)
	}
}

// release gives back the memory of an empty block.
func (c *Cache) release(block int) {
	c.blocks[block] = nil
	n := len(c.blocks)
	for n > 0 && c.blocks[n-1] == nil {
		n--
	}
	c.blocks, c.oldest = slices.Delete(c.blocks, n, len(c.blocks)), c.oldest[:n]
	c.vacant = min(c.vacant, n)
}
