package sacache

import "msdpd/internal/proto/msdp/wire"

// Add inserts an entry that is not in the cache, and offers it to every Feed.
// The packet, if any, goes with it to the feeds that pull it within packetLife.
func (c *Cache) Add(sg wire.SG, rp, peer wire.Addr, now Time, packet wire.Packet) {
	number, b := c.vacantBlock(now)
	position := wholeBlock.without(b.live).first()
	s := slotAt(number, position)
	b.entries[position].set(sg, rp, peer, now, s)
	b.live.set(position)
	c.link(s)
	c.len++
	c.journal.add(number, only(position), now, packet)
}

// AddAll is for the entries of one SA. It adds those that are not in the cache, and calls cached with
// each of the others. It returns those that it added, in the memory of sgs.
func (c *Cache) AddAll(sgs []wire.SG, rp, peer wire.Addr, now Time, cached func(*Entry)) (added []wire.SG) {
	hashes := c.prefetch(sgs)
	added = sgs[:0]
	for i := 0; i < len(sgs); {
		if c.index.freeCell(hashes[i]) != nil {
			n := c.addUnknown(sgs[i:], hashes[i:], rp, peer, now)
			added = append(added, sgs[i:i+n]...)
			i += n
			continue
		}
		if e := c.Find(sgs[i], rp); e != nil {
			cached(e)
		} else {
			c.Add(sgs[i], rp, peer, now, nil)
			added = append(added, sgs[i])
		}
		i++
	}
	return added
}

// addUnknown is the quick way to add entries whose source and group the cache lacks under any RP.
// It stops at one that may not be such, or when it has filled a block, and returns how many it added.
func (c *Cache) addUnknown(sgs []wire.SG, hashes []hash, rp, peer wire.Addr, now Time) (n int) {
	number, b := c.vacantBlock(now)
	free := wholeBlock.without(b.live)
	filled := free
	for position := range free.all {
		var place *cell
		if n < len(sgs) {
			place = c.index.freeCell(hashes[n])
		}
		if place == nil {
			filled = free.before(position)
			break
		}
		s := slotAt(number, position)
		c.index.fill(place, hashes[n], s)
		b.entries[position].set(sgs[n], rp, peer, now, s)
		n++
	}
	b.live = b.live.with(filled)
	c.len += n
	c.journal.add(number, filled, now, nil)
	return n
}

// set makes e a new entry that is alone in its ring. Assigning a whole Entry would first build it elsewhere.
func (e *Entry) set(sg wire.SG, rp, peer wire.Addr, now Time, own slot) {
	e.SG, e.RP, e.Peer = sg, rp, peer
	e.Created, e.Refreshed = now, now
	e.prev, e.next = own, own
}

// vacantBlock returns the lowest block that has a free slot, which keeps the blocks full.
func (c *Cache) vacantBlock(now Time) (number int, b *block) {
	for ; ; c.vacant++ {
		if c.vacant == len(c.blocks) {
			c.blocks, c.oldest = append(c.blocks, nil), append(c.oldest, 0)
		}
		if c.blocks[c.vacant] == nil {
			c.blocks[c.vacant], c.oldest[c.vacant] = c.Spares.take(), now
		}
		if b := c.blocks[c.vacant]; b.live != wholeBlock {
			return c.vacant, b
		}
	}
}
