package sacache

import "msdpd/internal/proto/msdp/wire"

// Add inserts an entry that is not in the cache, and offers it to every Feed.
// The packet, if any, goes with it to the feeds that pull it within packetLife.
func (c *Cache) Add(sg wire.SG, rp, peer wire.Addr, now Time, packet wire.Packet) {
	number, b := c.vacantBlock(now)
	position := wholeBlock.without(b.live).first()
	s := slotAt(number, position)
	b.entries[position] = Entry{SG: sg, RP: rp, Peer: peer, Created: now, Refreshed: now, prev: s, next: s}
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
		if c.index.table(hashes[i]).freeCell(hashes[i].tag()) != nil {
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
		var free *cell
		if n < len(sgs) {
			free = c.index.table(hashes[n]).freeCell(hashes[n].tag())
		}
		if free == nil {
			filled = filled.before(position)
			break
		}
		s := slotAt(number, position)
		*free = cell{hashes[n].tag(), s}
		c.index.table(hashes[n]).used++
		e := &b.entries[position]
		e.SG, e.RP, e.Peer = sgs[n], rp, peer
		e.Created, e.Refreshed = now, now
		e.prev, e.next = s, s
		n++
	}
	b.live = b.live.with(filled)
	c.len += n
	c.journal.add(number, filled, now, nil)
	return n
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
