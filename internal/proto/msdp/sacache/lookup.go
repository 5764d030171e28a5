package sacache

import (
	"iter"
	"runtime"

	"msdpd/internal/proto/msdp/wire"
)

// anyRP stands in the index key of the first entry of each source and group. That entry
// leads to those of other RPs through their ring. They are indexed under their own RP,
// so a lookup takes constant time however many RPs announce one source.
const anyRP wire.Addr = 0

// probe returns the slot that the index has for a key.
func (c *Cache) probe(sg wire.SG, rp wire.Addr) (slot, bool) {
	t, tag := c.index.locate(sg, rp)
	for i := t.wrap(tag); t.cells[i].tag != 0; i = t.wrap(i + 1) {
		if found := t.cells[i]; found.tag == tag {
			if e := c.at(found.slot); e.SG == sg && (rp == anyRP || e.RP == rp) {
				return found.slot, true
			}
		}
	}
	return 0, false
}

// Find returns an entry, or nil. The RP must not be zero.
func (c *Cache) Find(sg wire.SG, rp wire.Addr) *Entry {
	s, ok := c.probe(sg, anyRP)
	if ok && c.at(s).RP != rp {
		s, ok = c.probe(sg, rp)
	}
	if !ok {
		return nil
	}
	return c.at(s)
}

// Origins returns the entries of one source and group, in no order.
func (c *Cache) Origins(sg wire.SG) iter.Seq[*Entry] {
	return func(yield func(*Entry) bool) {
		first, ok := c.probe(sg, anyRP)
		for s := first; ok && yield(c.at(s)); ok = s != first {
			s = c.at(s).next
		}
	}
}

// Prefetch makes it quicker to Find and Add some entries, at most wire.MaxEntries.
func (c *Cache) Prefetch(sgs []wire.SG) { c.prefetch(sgs) }

// prefetch is Prefetch. It returns the hash of each source and group, which is good until the next call.
func (c *Cache) prefetch(sgs []wire.SG) []hash {
	hashes := c.hashes[:len(sgs)]
	for i, sg := range sgs {
		hashes[i] = c.index.hash(sg, anyRP)
	}
	c.index.prefetch(hashes)
	return hashes
}

// PrefetchOrigins is to Origins what Prefetch is to Find. It reads the entries too.
func (c *Cache) PrefetchOrigins(keys []wire.SG) {
	var sum uint32
	for _, sg := range keys {
		t, tag := c.index.locate(sg, anyRP)
		sum += t.cells[t.wrap(tag)].tag
	}
	for _, sg := range keys {
		t, tag := c.index.locate(sg, anyRP)
		for i := t.wrap(tag); t.cells[i].tag != 0; i = t.wrap(i + 1) {
			if found := t.cells[i]; found.tag == tag {
				sum += uint32(c.at(found.slot).RP)
				break
			}
		}
	}
	runtime.KeepAlive(sum)
}

// link puts the entry in s into the index, and into the ring of its source and group.
func (c *Cache) link(s slot) {
	e := c.at(s)
	first, ok := c.probe(e.SG, anyRP)
	if !ok {
		c.addToIndex(s, anyRP)
		return
	}
	e.prev, e.next = first, c.at(first).next
	c.at(e.prev).next, c.at(e.next).prev = s, s
	c.addToIndex(s, e.RP)
}

// unlink undoes link. If the entry was indexed under anyRP, the next in its ring takes over.
func (c *Cache) unlink(s slot) {
	e := c.at(s)
	c.at(e.prev).next, c.at(e.next).prev = e.next, e.prev
	wasFirst := c.removeFromIndex(s, anyRP)
	if !wasFirst {
		c.removeFromIndex(s, e.RP)
	} else if e.next != s {
		c.removeFromIndex(e.next, c.at(e.next).RP)
		c.addToIndex(e.next, anyRP)
	}
}

func (c *Cache) addToIndex(s slot, rp wire.Addr) {
	t, tag := c.index.locate(c.at(s).SG, rp)
	t.insert(cell{tag, s})
}

func (c *Cache) removeFromIndex(s slot, rp wire.Addr) bool {
	t, tag := c.index.locate(c.at(s).SG, rp)
	return t.remove(cell{tag, s})
}
