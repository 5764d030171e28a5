package sacache

import (
	"math/bits"

	"msdpd/internal/proto/msdp/wire"
)

// Outlet decides which entries a peer is sent.
type Outlet interface {
	// Offer returns how many entries of the run it has dealt with. The peer
	// has those, unless they are refused. The rest are offered again; only
	// entries that are neither Told nor a Repeat may be put off like that.
	Offer(*Run) int
}

// Run is some entries that are alike but for their source and group. Most
// decisions then take no time for each entry.
type Run struct {
	RP, Peer wire.Addr
	Told     bool        // the peer has been sent them
	Repeat   bool        // they are due even so: their turn has come, or the peer has asked
	Packet   wire.Packet // the data of the only entry, if any
	SGs      []wire.SG   // the Outlet may overwrite them

	sgs       [256]wire.SG // of the whole block
	positions [256]uint8
	routes    [256]uint64 // RP and peer
	start     int         // of SGs in sgs
	refused   mask
	refusals  int
}

// Refuse says that the peer is not to have entry i.
func (r *Run) Refuse(i int) {
	r.refused.set(int(r.positions[r.start+i]))
	r.refusals++
}

// RefuseAll says that the peer is to have none of the run.
func (r *Run) RefuseAll() {
	for i := range r.SGs {
		r.Refuse(i)
	}
}

// load copies the entries at some positions of a block, and returns their number.
func (r *Run) load(b *block, positions mask) int {
	var n uint8
	for i, word := range positions {
		for ; word != 0; word &= word - 1 {
			position := i*64 + bits.TrailingZeros64(word)
			e := &b.entries[position]
			r.sgs[n], r.positions[n], r.routes[n] = e.SG, uint8(position), uint64(e.RP)|uint64(e.Peer)<<32
			n++
		}
	}
	return int(n)
}

// offer presents some entries of a block, up to the position of one that is put off.
func (f *Feed) offer(block int, positions mask, repeat bool, packet wire.Packet, out Outlet) (stop int, done bool) {
	var told mask
	if block < len(f.told) {
		told = f.told[block]
	}
	r := &f.cache.run
	r.Repeat, r.Packet, r.refused = repeat, packet, mask{}
	f.offerRuns(block, positions.within(told), true, out)
	if stop, done = f.offerRuns(block, positions.without(told), false, out); !done {
		positions = positions.without(positions.from(stop))
	}
	if told = told.with(positions).without(r.refused); block >= len(f.told) && !told.empty() {
		f.told = append(f.told, make([]mask, block+1-len(f.told))...)
	}
	if block < len(f.told) {
		f.told[block] = told
	}
	return stop, done
}

func (f *Feed) offerRuns(block int, positions mask, told bool, out Outlet) (stop int, done bool) {
	if positions.empty() {
		return 0, true
	}
	r := &f.cache.run
	n := r.load(f.cache.blocks[block], positions)
	for start, end := 0, 0; start < n; start = end {
		route := r.routes[start]
		for end < n && r.routes[end] == route {
			end++
		}
		r.RP, r.Peer, r.Told = wire.Addr(route), wire.Addr(route>>32), told
		r.SGs, r.start, r.refusals = r.sgs[start:end], start, 0
		handled := out.Offer(r)
		f.count -= r.refusals
		if !told {
			f.count += handled
		}
		if start+handled < end {
			return int(r.positions[start+handled]), false
		}
	}
	return 0, true
}
