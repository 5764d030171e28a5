package sacache

import "msdpd/internal/proto/msdp/wire"

// maxEncoded bounds the memory of encodedBlocks to 6 MiB. In a flood,
// the quickest peer is seldom more blocks than this ahead of the slowest.
const maxEncoded = 2048

// encodedBlocks keeps the SA messages of the full blocks that were offered last, by block modulo maxEncoded. All peers
// are offered a block at about the same time, and copying its message is much quicker than reading its entries again.
type encodedBlocks []encodedBlock

type encodedBlock struct {
	block int
	sa    wire.SA // nil if there is none
}

// messageOf returns the SA with all the entries of a full block, or nil if they differ in their RP or peer.
func (e *encodedBlocks) messageOf(number int, b *block) wire.SA {
	i := number % maxEncoded
	if i < len(*e) && (*e)[i].block == number && (*e)[i].sa != nil {
		return (*e)[i].sa
	}
	first := &b.entries[0]
	var sgs [wire.MaxEntries]wire.SG
	for position := range b.entries {
		entry := &b.entries[position]
		if entry.RP != first.RP || entry.Peer != first.Peer {
			return nil
		}
		sgs[position] = entry.SG
	}
	if i >= len(*e) {
		*e = append(*e, make([]encodedBlock, i+1-len(*e))...)
	}
	place := &(*e)[i]
	place.block = number
	place.sa = wire.AppendSA(place.sa[:0], wire.TypeSA, first.RP, sgs[:], nil)
	return place.sa
}

// forget drops the message of a block in which an entry has left or changed its peer.
func (e encodedBlocks) forget(block int) {
	if i := block % maxEncoded; i < len(e) && e[i].block == block {
		e[i].sa = nil
	}
}
