package kernel

import (
	"encoding/binary"
	"net/netip"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"msdpd/internal/host/route"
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

// nextHop is one next hop of a route, as netlink describes it.
type nextHop struct {
	gateway []byte // none on a connected network, or if it is an IPv6 one (RFC 8950)
	link    int
	flags   uint32
}

// addTo adds h to a route, unless it is unusable.
func (h nextHop) addTo(route *route.Route) {
	gateway, _ := netip.AddrFromSlice(h.gateway)
	switch {
	case h.flags&(unix.RTNH_F_DEAD|unix.RTNH_F_LINKDOWN) != 0:
	case gateway.Is4():
		route.NextHops = append(route.NextHops, gateway)
	case h.link != 0:
		route.BareLinks = append(route.BareLinks, h.link)
	}
}

// linkIndex reads an attribute that names an interface. It returns 0 if there is none.
func linkIndex(value []byte) int {
	if len(value) < 4 {
		return 0
	}
	return int(binary.NativeEndian.Uint32(value))
}

// multipathHops reads a sequence of struct rtnexthop, each followed by its attributes.
func multipathHops(b []byte) (hops []nextHop) {
	for len(b) >= unix.SizeofRtNexthop {
		n := int(binary.NativeEndian.Uint16(b))
		if n < unix.SizeofRtNexthop || n > len(b) {
			break
		}
		attrs := parseAttributes(b[unix.SizeofRtNexthop:n])
		hops = append(hops, nextHop{gateway: attrs[unix.RTA_GATEWAY], link: linkIndex(b[4:]), flags: uint32(b[2])})
		b = b[n:]
	}
	return hops
}

// objectHops resolves a nexthop object. Linux does not nest groups.
func (h *Host) objectHops(id []byte) []nextHop {
	reply, err := h.ask(unix.RTM_GETNEXTHOP, nexthopHeader{}, nl.NewRtAttr(unix.NHA_ID, id))
	if err != nil {
		return nil
	}
	attrs := parseAttributes(reply[nexthopHeaderLen:])
	hops := []nextHop{{gateway: attrs[unix.NHA_GATEWAY], link: linkIndex(attrs[unix.NHA_OIF]), flags: binary.NativeEndian.Uint32(reply[4:])}}
	for group := attrs[unix.NHA_GROUP]; len(group) >= groupMemberLen; group = group[groupMemberLen:] {
		hops = append(hops, h.objectHops(group[:4])...)
	}
	return hops
}

// nexthopHeader is the struct nhmsg of a request, which is all zeros.
type nexthopHeader struct{}

func (nexthopHeader) Len() int          { return nexthopHeaderLen }
func (nexthopHeader) Serialize() []byte { return make([]byte, nexthopHeaderLen) }
