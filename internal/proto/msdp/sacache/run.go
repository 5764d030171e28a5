package sacache

import (
	"math/bits"

	"msdpd/internal/proto/msdp/wire"
)

// Outlet decides which entries a peer is sent.
type Outlet interface {
	// Offer returns how many entries, from the start of the run, it has sent or
	// refused. The rest are offered again later. It may leave entries for later
	// only if the run is neither Sent nor a Repeat.
	Offer(*Run) int
}

// Run is a batch of entries with the same RP and peer. Most decisions depend only on
// those, so an Outlet can make them once for the whole run.
type Run struct {
	RP, Peer wire.Addr
	Sent     bool        // the peer has been sent them
	Repeat   bool        // they are due even if Sent: a periodic advertisement or the reply to an SA-Request
	Packet   wire.Packet // the data of the only entry, if any
	SGs      []wire.SG   // the Outlet may overwrite them

	sgs       [256]wire.SG // of the whole block
	positions [256]uint8   // of each of sgs in the block
	origins   [256]uint64  // the RP and peer of each, in one word for a quick comparison
	start     int          // of SGs in sgs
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
			r.sgs[n], r.positions[n], r.origins[n] = e.SG, uint8(position), uint64(e.RP)|uint64(e.Peer)<<32
			n++
		}
	}
	return int(n)
}

// offer gives out the entries at some positions of a block, and records which were sent.
// If out leaves some for later, done is false and stop is the position of the first.
func (f *Feed) offer(block int, positions mask, repeat bool, packet wire.Packet, out Outlet) (stop int, done bool) {
	var sent mask
	if block < len(f.sent) {
		sent = f.sent[block]
	}
	r := &f.cache.run
	r.Repeat, r.Packet, r.refused = repeat, packet, mask{}
	f.offerRuns(block, positions.within(sent), true, out)
	stop, done = f.offerRuns(block, positions.without(sent), false, out)
	if !done {
		positions = positions.without(positions.from(stop))
	}
	sent = sent.with(positions).without(r.refused)
	if block >= len(f.sent) && !sent.empty() {
		f.sent = append(f.sent, make([]mask, block+1-len(f.sent))...)
	}
	if block < len(f.sent) {
		f.sent[block] = sent
	}
	return stop, done
}

// offerRuns splits the entries at some positions into runs, and offers each. Either all
// of them have been sent before or none has. The results are those of offer.
func (f *Feed) offerRuns(block int, positions mask, sent bool, out Outlet) (stop int, done bool) {
	if positions.empty() {
		return 0, true
	}
	r := &f.cache.run
	n := r.load(f.cache.blocks[block], positions)
	for start, end := 0, 0; start < n; start = end {
		origin := r.origins[start]
		for end < n && r.origins[end] == origin {
			end++
		}
		r.RP, r.Peer, r.Sent = wire.Addr(origin), wire.Addr(origin>>32), sent
		r.SGs, r.start, r.refusals = r.sgs[start:end], start, 0
		handled := out.Offer(r)
		f.count -= r.refusals
		if !sent {
			f.count += handled
		}
		if start+handled < end {
			return int(r.positions[start+handled]), false
		}
	}
	return 0, true
}
