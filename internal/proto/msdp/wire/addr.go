package wire

import (
	"encoding/binary"
	"net/netip"
)

// Addr is an IPv4 address in four bytes. It stands in for netip.Addr, which
// is six times the size and holds a pointer, where addresses come by the million.
type Addr uint32

// AddrFrom converts ip, which must be an IPv4 address.
func AddrFrom(ip netip.Addr) Addr {
	b := ip.As4()
	return Addr(binary.BigEndian.Uint32(b[:]))
}

// IP returns a as a netip.Addr.
func (a Addr) IP() netip.Addr {
	return netip.AddrFrom4([4]byte{byte(a >> 24), byte(a >> 16), byte(a >> 8), byte(a)})
}

func (a Addr) String() string { return a.IP().String() }

// IsUnicast reports whether a can name one host: it is outside 0.0.0.0/8,
// the multicast range and the reserved range above that.
func (a Addr) IsUnicast() bool { return a>>24 != 0 && a>>24 < 224 }

// IsRoutedGroup reports whether a is a multicast group outside 224.0.0.0/24,
// which never leaves its link.
func (a Addr) IsRoutedGroup() bool { return a>>28 == 0xe && a>>8 != 0xe00000 }

// SG is a source and a group. Its numeric order is by group, then source, and
// its big-endian bytes are the last eight of an SA entry.
type SG uint64

// NewSG pairs a source with a group.
func NewSG(source, group Addr) SG { return SG(group)<<32 | SG(source) }

// SGFrom is NewSG for a source and a group that must be IPv4 addresses.
func SGFrom(source, group netip.Addr) SG { return NewSG(AddrFrom(source), AddrFrom(group)) }

// Source returns the address of the sender.
func (sg SG) Source() Addr { return Addr(sg) }

// Group returns the address that it sends to.
func (sg SG) Group() Addr { return Addr(sg >> 32) }

func (sg SG) String() string { return "(" + sg.Source().String() + ", " + sg.Group().String() + ")" }
