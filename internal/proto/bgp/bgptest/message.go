// Package bgptest is a scripted BGP router for tests. It encodes messages
// itself, so that it can send wrong ones and shares no mistake with the feed.
package bgptest

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"math"
	"net/netip"
	"slices"
)

// The types of message.
const (
	TypeOpen = 1 + iota
	TypeUpdate
	TypeNotification
	TypeKeepAlive
	TypeRouteRefresh
)

// The SAFIs.
const (
	Unicast   = 1
	Multicast = 2
)

// HeaderLen is the length of a message without a body.
const HeaderLen = 19

// Message puts a header before the parts of a body.
func Message(kind byte, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	return slices.Concat(bytes.Repeat([]byte{0xff}, 16), u16(HeaderLen+len(body)), []byte{kind}, body)
}

// Open is an OPEN message.
type Open struct {
	AS       uint32
	HoldTime int
	RouterID netip.Addr
	SAFIs    []byte
	ShortAS  bool   // it lacks four-octet AS numbers
	Others   []byte // capabilities, encoded, that come before those above
	Extended bool   // its optional parameters have the format of RFC 9072
}

// Bytes encodes the message.
func (o Open) Bytes() []byte {
	capabilities := slices.Clone(o.Others)
	for _, safi := range o.SAFIs {
		capabilities = append(capabilities, 1, 4, 0, 1, 0, safi)
	}
	if !o.ShortAS {
		capabilities = slices.Concat(capabilities, []byte{65, 4}, U32(o.AS))
	}
	as := int(o.AS)
	if as > math.MaxUint16 {
		as = 23456
	}
	n := len(capabilities)
	lengths := []byte{byte(n + 2), 2, byte(n)}
	if o.Extended {
		lengths = slices.Concat([]byte{255, 255}, u16(n+3), []byte{2}, u16(n))
	}
	return Message(TypeOpen, []byte{4}, u16(as), u16(o.HoldTime), o.RouterID.AsSlice(), lengths, capabilities)
}

// Update encodes an UPDATE from its three fields.
func Update(withdrawn, attributes, announced []byte) []byte {
	return Message(TypeUpdate, u16(len(withdrawn)), withdrawn, u16(len(attributes)), attributes, announced)
}

// The flags of attributes.
const (
	WellKnown = 0x40
	Optional  = 0x80
)

// Attribute encodes a path attribute.
func Attribute(flags, kind byte, parts ...[]byte) []byte {
	const extended = 0x10
	value := slices.Concat(parts...)
	if len(value) > math.MaxUint8 {
		return slices.Concat([]byte{flags | extended, kind}, u16(len(value)), value)
	}
	return append([]byte{flags, kind, byte(len(value))}, value...)
}

// The types of AS path segment.
const (
	Set = 1 + iota
	Sequence
	ConfedSequence
)

// Segment encodes a part of an AS path.
func Segment(kind byte, ases ...uint32) []byte {
	return append([]byte{kind, byte(len(ases))}, U32(ases...)...)
}

// Prefixes encodes a list of prefixes.
func Prefixes(prefixes ...netip.Prefix) (data []byte) {
	for _, p := range prefixes {
		data = append(append(data, byte(p.Bits())), p.Addr().AsSlice()[:(p.Bits()+7)/8]...)
	}
	return data
}

// U32 encodes numbers in four bytes each.
func U32(numbers ...uint32) (data []byte) {
	for _, n := range numbers {
		data = binary.BigEndian.AppendUint32(data, n)
	}
	return data
}

func u16(n int) []byte { return binary.BigEndian.AppendUint16(nil, uint16(n)) }

// Path is the attributes of a route.
type Path struct {
	SAFI       byte // 0 is unicast without the multiprotocol attributes
	NextHop    netip.Addr
	ASes       []uint32
	Segments   []byte // follow ASes
	LocalPref  uint32 // 0 means 100
	MED        uint32
	Origin     byte
	Originator netip.Addr
	Clusters   int
}

// Announce encodes an UPDATE that gives prefixes the path.
func (p Path) Announce(prefixes ...netip.Prefix) []byte {
	var sequence []byte
	if len(p.ASes) > 0 {
		sequence = Segment(Sequence, p.ASes...)
	}
	attributes := slices.Concat(
		Attribute(WellKnown, 1, []byte{p.Origin}),
		Attribute(WellKnown, 2, sequence, p.Segments),
		Attribute(WellKnown, 5, U32(cmp.Or(p.LocalPref, 100))))
	if p.MED != 0 {
		attributes = append(attributes, Attribute(Optional, 4, U32(p.MED))...)
	}
	if p.Originator.IsValid() {
		attributes = append(attributes, Attribute(Optional, 9, p.Originator.AsSlice())...)
	}
	if p.Clusters > 0 {
		attributes = append(attributes, Attribute(Optional, 10, bytes.Repeat(U32(1), p.Clusters))...)
	}
	if p.SAFI == 0 {
		return Update(nil, append(attributes, Attribute(WellKnown, 3, p.NextHop.AsSlice())...), Prefixes(prefixes...))
	}
	return Update(nil, append(Reach(p.SAFI, p.NextHop, Prefixes(prefixes...)), attributes...), nil)
}

// Reach encodes MP_REACH_NLRI.
func Reach(safi byte, nextHop netip.Addr, prefixes []byte) []byte {
	return Attribute(Optional, 14, []byte{0, 1, safi, byte(nextHop.BitLen() / 8)}, nextHop.AsSlice(), []byte{0}, prefixes)
}

// Withdraw encodes an UPDATE that withdraws prefixes. The SAFI is as in a Path.
func Withdraw(safi byte, prefixes ...netip.Prefix) []byte {
	if safi == 0 {
		return Update(Prefixes(prefixes...), nil, nil)
	}
	return Update(nil, Attribute(Optional, 15, []byte{0, 1, safi}, Prefixes(prefixes...)), nil)
}
