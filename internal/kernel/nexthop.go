package kernel

import (
	"encoding/binary"
	"net/netip"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"
)

const (
	rtaNexthopID     = 30 // RTA_NH_ID
	nexthopHeaderLen = 8  // struct nhmsg
	groupMemberLen   = 8  // struct nexthop_grp
)

// attributes holds the values of netlink attributes by type.
type attributes map[uint16][]byte

func parseAttributes(b []byte) attributes {
	attrs := make(attributes)
	// The library panics on a last attribute that is not padded.
	list, _ := nl.ParseRouteAttr(b[:len(b)&^3]) // what cannot be parsed is as good as absent
	for _, attr := range list {
		attrs[attr.Attr.Type] = attr.Value
	}
	return attrs
}

// gateway returns the address in value, unless flags say that it is unusable
// or it is an IPv6 one (RFC 8950), which no peer has.
func gateway(value []byte, flags uint32) []netip.Addr {
	addr, _ := netip.AddrFromSlice(value)
	if !addr.Is4() || flags&(unix.RTNH_F_DEAD|unix.RTNH_F_LINKDOWN) != 0 {
		return nil
	}
	return []netip.Addr{addr}
}

// multipathGateways reads a sequence of struct rtnexthop, each followed by its attributes.
func multipathGateways(b []byte) (gateways []netip.Addr) {
	for len(b) >= unix.SizeofRtNexthop {
		n, flags := int(binary.NativeEndian.Uint16(b)), uint32(b[2])
		if n < unix.SizeofRtNexthop || n > len(b) {
			break
		}
		attrs := parseAttributes(b[unix.SizeofRtNexthop:n])
		gateways = append(gateways, gateway(attrs[unix.RTA_GATEWAY], flags)...)
		b = b[n:]
	}
	return gateways
}

// nexthopGateways resolves a nexthop object. Linux does not nest groups.
func (h *Host) nexthopGateways(id []byte) []netip.Addr {
	reply, err := h.ask(unix.RTM_GETNEXTHOP, nexthopHeader{}, nl.NewRtAttr(unix.NHA_ID, id))
	if err != nil {
		return nil
	}
	attrs := parseAttributes(reply[nexthopHeaderLen:])
	gateways := gateway(attrs[unix.NHA_GATEWAY], binary.NativeEndian.Uint32(reply[4:]))
	for group := attrs[unix.NHA_GROUP]; len(group) >= groupMemberLen; group = group[groupMemberLen:] {
		gateways = append(gateways, h.nexthopGateways(group[:4])...)
	}
	return gateways
}

// nexthopHeader is the struct nhmsg of a request, which is all zeros.
type nexthopHeader struct{}

func (nexthopHeader) Len() int          { return nexthopHeaderLen }
func (nexthopHeader) Serialize() []byte { return make([]byte, nexthopHeaderLen) }
