package wire

import (
	"encoding/binary"
	"slices"
)

// SA is a Source-Active message or an SA-Response (RFC 3618 section 12.2.1).
type SA []byte

// SA returns m, which must be of TypeSA or TypeSAResponse, without whatever
// lies beyond MaxLen (RFC 3618 section 12).
func (m Message) SA() SA { return SA(m[:min(len(m), MaxLen)]) }

// RP returns the address of the RP that originated the entries.
func (sa SA) RP() Addr { return Addr(binary.BigEndian.Uint32(sa[4:])) }

// Len returns the number of entries.
func (sa SA) Len() int { return int(sa[3]) }

// Entry returns entry i and the prefix length of its source.
func (sa SA) Entry(i int) (sg SG, prefixLen uint8) {
	entry := sa[SALen(i):][:entryLen]
	return SG(binary.BigEndian.Uint64(entry[4:])), entry[3]
}

// AppendSGs appends the source and group of each entry to sgs.
func (sa SA) AppendSGs(sgs []SG) []SG {
	for i := range sa.Len() {
		sg, _ := sa.Entry(i)
		sgs = append(sgs, sg)
	}
	return sgs
}

// Data returns whatever follows the entries.
func (sa SA) Data() []byte { return sa[SALen(sa.Len()):] }

// Packet is a whole IPv4 packet that travels in an SA.
type Packet []byte

// Packet returns the encapsulated data if it is a whole IPv4 packet of the
// last entry's source and group, and nil otherwise.
func (sa SA) Packet() Packet {
	if sa.Len() == 0 {
		return nil
	}
	last, _ := sa.Entry(sa.Len() - 1)
	return PacketOf(last, sa.Data())
}

// PacketOf returns the start of b if it is a whole IPv4 packet of sg, and nil otherwise.
func PacketOf(sg SG, b []byte) Packet {
	const minHeaderLen = 20
	if len(b) < minHeaderLen || b[0]>>4 != 4 {
		return nil
	}
	header, total := int(b[0]&0xf)*4, int(binary.BigEndian.Uint16(b[2:]))
	if header < minHeaderLen || total < header || total > len(b) {
		return nil
	}
	source, group := Addr(binary.BigEndian.Uint32(b[12:])), Addr(binary.BigEndian.Uint32(b[16:]))
	if sg != NewSG(source, group) {
		return nil
	}
	return Packet(b[:total])
}

// TTL returns the packet's time to live.
func (p Packet) TTL() uint8 { return p[8] }

// SALen returns the length of an SA with so many entries and no data.
func SALen(entries int) int { return saHeaderLen + entries*entryLen }

// AppendSA appends to b one message of the given type, TypeSA or
// TypeSAResponse. It holds at most MaxEntries entries and then the packet, if
// that fits in MaxLen.
func AppendSA(b []byte, typ Type, rp Addr, entries []SG, packet Packet) []byte {
	n := SALen(len(entries))
	if n+len(packet) > MaxLen {
		packet = nil
	}
	b = slices.Grow(b, n)[:len(b)+n]
	m := b[len(b)-n:]
	m[0], m[3] = byte(typ), byte(len(entries))
	binary.BigEndian.PutUint16(m[1:], uint16(n+len(packet)))
	binary.BigEndian.PutUint32(m[4:], uint32(rp))
	m = m[saHeaderLen:]
	for _, sg := range entries {
		entry := (*[entryLen]byte)(m)
		binary.BigEndian.PutUint32(entry[:], 32) // three reserved bytes, and the source's prefix length
		binary.BigEndian.PutUint64(entry[4:], uint64(sg))
		m = m[entryLen:]
	}
	return append(b, packet...)
}
