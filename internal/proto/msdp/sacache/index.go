package sacache

import (
	"math/bits"
	"math/rand/v2"
	"runtime"

	"msdpd/internal/proto/msdp/wire"
)

// index maps hashes to slots. It is split into tables that grow one at a
// time, so that growing neither stalls the speaker nor doubles its memory.
type index struct {
	seeds  [3]uint64 // secret, because peers choose the keys
	tables [64]table
}

// table is open-addressed, with linear probing.
type table struct {
	cells []cell // a power of two of them
	used  int
}

type cell struct {
	tag  uint32 // the low half of the hash, never zero; zero in a free cell
	slot slot
}

const minCells = 8

func newIndex() index {
	x := index{seeds: [3]uint64{rand.Uint64(), rand.Uint64(), rand.Uint64() | 1}}
	for i := range x.tables {
		x.tables[i].cells = make([]cell, minCells)
	}
	return x
}

// hash is that of a key. Its top bits choose a table, and its low half is the tag.
type hash uint64

func (x *index) hash(sg wire.SG, rp wire.Addr) hash {
	hi, lo := bits.Mul64(uint64(sg)^x.seeds[0], uint64(rp)^x.seeds[1])
	hi, lo = bits.Mul64(hi^lo, x.seeds[2])
	return hash(hi ^ lo)
}

func (h hash) tag() uint32 { return uint32(h) | 1<<31 }

func (x *index) table(h hash) *table { return &x.tables[h>>58] }

// locate hashes a key to its table and tag.
func (x *index) locate(sg wire.SG, rp wire.Addr) (*table, uint32) {
	h := x.hash(sg, rp)
	return x.table(h), h.tag()
}

// prefetch reads the cells at which the lookups of some hashes will start. Here
// the processor's cache misses overlap; in the lookups they would come one by one.
func (x *index) prefetch(hashes []hash) {
	var sum uint32
	for _, h := range hashes {
		t := x.table(h)
		sum += t.cells[t.wrap(h.tag())].tag
	}
	runtime.KeepAlive(sum)
}

// freeCell returns the cell that a new key would get. It returns nil if another cell has
// the same tag, so that the key may be there already, or if its table must grow first.
func (x *index) freeCell(h hash) *cell {
	t, tag := x.table(h), h.tag()
	if t.isFull() {
		return nil
	}
	for i := t.wrap(tag); t.cells[i].tag != tag; i = t.wrap(i + 1) {
		if t.cells[i].tag == 0 {
			return &t.cells[i]
		}
	}
	return nil
}

// fill puts a slot in the cell that freeCell has just returned.
func (x *index) fill(free *cell, h hash, s slot) {
	*free = cell{h.tag(), s}
	x.table(h).used++
}

func (t *table) wrap(i uint32) uint32 { return i & uint32(len(t.cells)-1) }

func (t *table) isFull() bool { return t.used*4 >= len(t.cells)*3 }

func (t *table) insert(c cell) {
	if t.isFull() {
		t.resize(grown(len(t.cells)))
	}
	t.used++
	t.place(c)
}

// grown returns the next size of a table. Until the index has 16 MiB, spare
// cells cost little, and larger steps save most of the moves.
func grown(cells int) int { return max(2*cells, min(4*cells, 32<<10)) }

func (t *table) place(c cell) {
	i := t.wrap(c.tag)
	for t.cells[i].tag != 0 {
		i = t.wrap(i + 1)
	}
	t.cells[i] = c
}

func (t *table) resize(n int) {
	old := t.cells
	t.cells = make([]cell, n)
	clear(t.cells) // a new page that is read before it is written faults twice
	for _, c := range old {
		if c.tag != 0 {
			t.place(c)
		}
	}
}

// remove takes c out, and reports whether it was there.
func (t *table) remove(c cell) bool {
	hole := t.wrap(c.tag)
	for ; t.cells[hole] != c; hole = t.wrap(hole + 1) {
		if t.cells[hole].tag == 0 {
			return false
		}
	}
	// Move back each later cell that a probe could no longer reach.
	for i := t.wrap(hole + 1); t.cells[i].tag != 0; i = t.wrap(i + 1) {
		if t.wrap(i-t.cells[i].tag) >= t.wrap(i-hole) {
			t.cells[hole], hole = t.cells[i], i
		}
	}
	t.cells[hole] = cell{}
	t.used--
	if t.used*8 < len(t.cells) && len(t.cells) > minCells {
		t.resize(len(t.cells) / 2)
	}
	return true
}
