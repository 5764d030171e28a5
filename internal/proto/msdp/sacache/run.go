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
	// Message is set if the run is a whole block, and so fills one SA. The Outlet must neither change nor keep it.
	Message wire.SA

	undecoded  bool         // sgs and positions have yet to be filled from Message
	sgs        [256]wire.SG // of all runs in the block
	positions  [256]uint8   // of each of sgs in the block
	origins    [256]uint64  // the RP and peer of each, in one word for a quick comparison
	start, end int          // of this run in the arrays
	refused    mask
	refusals   int
}

// Len returns the number of entries.
func (r *Run) Len() int { return r.end - r.start }

// SGs returns the entries. The Outlet may overwrite them.
func (r *Run) SGs() []wire.SG {
	if r.undecoded {
		r.undecoded = false
		for i := range wire.MaxEntries {
			r.sgs[i], _ = r.Message.Entry(i)
			r.positions[i] = uint8(i)
		}
	}
	return r.sgs[r.start:r.end]
}

// Refuse says that the peer is not to have entry i of SGs.
func (r *Run) Refuse(i int) {
	r.refused.set(int(r.positions[r.start+i]))
	r.refusals++
}

// RefuseAll says that the peer is to have none of the run.
func (r *Run) RefuseAll() {
	if r.Message != nil {
		r.refused = wholeBlock
		r.refusals = r.Len()
		return
	}
	for i := range r.Len() {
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
		positions = positions.before(stop)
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
	r, b := &f.cache.run, f.cache.blocks[block]
	r.Sent, r.Message = sent, nil
	if positions == wholeBlock {
		r.Message = f.cache.encoded.messageOf(block, b)
	}
	r.undecoded = r.Message != nil
	if r.Message != nil {
		r.RP, r.Peer = b.entries[0].RP, b.entries[0].Peer
		r.start, r.end = 0, len(b.entries)
		handled := f.offerRun(r, out)
		if handled < r.Len() {
			return handled, false
		}
		return 0, true
	}
	n := r.load(b, positions)
	for r.end = 0; r.end < n; {
		r.start = r.end
		origin := r.origins[r.start]
		for r.end < n && r.origins[r.end] == origin {
			r.end++
		}
		r.RP, r.Peer = wire.Addr(origin), wire.Addr(origin>>32)
		handled := f.offerRun(r, out)
		if handled < r.Len() {
			return int(r.positions[r.start+handled]), false
		}
	}
	return 0, true
}

// offerRun offers one run, and returns how many of its entries out has sent or refused.
func (f *Feed) offerRun(r *Run, out Outlet) (handled int) {
	r.refusals = 0
	handled = out.Offer(r)
	f.count -= r.refusals
	if !r.Sent {
		f.count += handled
	}
	return handled
}
