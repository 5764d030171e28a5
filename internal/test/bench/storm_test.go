//go:build bench

package bench

import (
	"net/netip"
	"slices"

	"msdpd/internal/proto/msdp/wire"
)

// storm is a number of distinct entries in random order, encoded as full SA messages.
type storm struct {
	entries  int
	messages []byte
}

// newStorm makes a storm from rps RPs, which take turns from message to message. A single RP is the
// sender itself; several are routed through the sender.
func newStorm(entries, rps int) storm {
	s := storm{entries: entries}
	batch := make([]wire.SG, 0, wire.MaxEntries)
	for i := range entries {
		batch = append(batch, nthEntry(i))
		if len(batch) < cap(batch) && i < entries-1 {
			continue
		}
		rp := wire.AddrFrom(senderAddr)
		if rps > 1 {
			rp = wire.AddrFrom(netip.MustParseAddr("10.128.0.1")) + wire.Addr(i/wire.MaxEntries%rps)
		}
		s.messages = wire.AppendSA(s.messages, wire.TypeSA, rp, batch, nil)
		batch = batch[:0]
	}
	return s
}

// split divides the messages of a storm into at most n parts of about equal length.
func (s storm) split(n int) [][]byte {
	messageLen := wire.SALen(wire.MaxEntries)
	return slices.Collect(slices.Chunk(s.messages, (len(s.messages)/messageLen/n+1)*messageLen))
}

// nthEntry has a source in 10.0.0.0/8 and a group in 225.0.0.0/8. Each step of
// the scrambling can be undone and all of its result is used, so no two are equal.
func nthEntry(n int) wire.SG {
	x := uint32(n) * 0x9e3779b1
	x = (x ^ x>>15) * 0x85ebca77
	x ^= x >> 13
	return wire.NewSG(wire.Addr(10<<24|x>>8), wire.Addr(225<<24|x&0xff<<16|x*0xc2b2ae3d>>16))
}

// indexOf undoes nthEntry.
func indexOf(sg wire.SG) int {
	x := uint32(sg.Source())<<8 | uint32(sg.Group())>>16&0xff
	x = (x ^ x>>13 ^ x>>26) * 0xb6c92f47
	return int((x ^ x>>15 ^ x>>30) * 0xe8b2f51)
}
