package kernel

import (
	"bytes"
	"fmt"
	"net/netip"
	"strconv"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"msdpd/internal/host/route"
)

// Source returns the address that the kernel would send from to reach another.
func (h *Host) Source(to netip.Addr) (netip.Addr, error) {
	_, attrs, err := h.getRoute(VRF{}, to, 0)
	if err != nil {
		return netip.Addr{}, fmt.Errorf("no route to %s: %w", to, err)
	}
	source, ok := netip.AddrFromSlice(attrs[unix.RTA_PREFSRC])
	if !ok {
		return netip.Addr{}, fmt.Errorf("the route to %s has no source address", to)
	}
	return source, nil
}

// RouteIn returns the route that the kernel would use toward an address within a VRF, with those of
// its next hops that are alive. It reports false for a route that discards packets.
func (h *Host) RouteIn(vrf VRF, to netip.Addr) (route.Route, bool) {
	msg, attrs, err := h.getRoute(vrf, to, unix.RTM_F_FIB_MATCH|unix.RTM_F_LOOKUP_TABLE)
	if err != nil {
		return route.Route{}, false
	}
	// If a VRF has no route, Linux goes on to the main table. That route belongs to another
	// network.
	if vrf.Table != 0 && !bytes.Equal(attrs[unix.RTA_TABLE], nl.Uint32Attr(vrf.Table)) {
		return route.Route{}, false
	}
	prefix, err := to.Prefix(int(msg.Dst_len))
	if err != nil {
		return route.Route{}, false
	}
	found := route.Route{Prefix: prefix, Protocol: protocolName(msg.Protocol)}
	var hops []nextHop
	switch {
	case msg.Type != unix.RTN_UNICAST: // such as an address of the host's own
	case attrs[unix.RTA_MULTIPATH] != nil:
		hops = multipathHops(attrs[unix.RTA_MULTIPATH])
	case attrs[unix.RTA_OIF] != nil:
		hops = []nextHop{{gateway: attrs[unix.RTA_GATEWAY], link: linkIndex(attrs[unix.RTA_OIF]), flags: msg.Flags}}
	case len(attrs[rtaNexthopID]) == 4:
		// With net.ipv4.nexthop_compat_mode off, a route only names its nexthop object.
		hops = h.objectHops(attrs[rtaNexthopID])
	}
	for _, hop := range hops {
		hop.addTo(&found)
	}
	return found, true
}

// getRoute asks the kernel for its route to an address, as "ip route get" does.
func (h *Host) getRoute(vrf VRF, to netip.Addr, flags uint32) (*nl.RtMsg, attributes, error) {
	header := &nl.RtMsg{RtMsg: unix.RtMsg{Family: unix.AF_INET, Dst_len: 32, Flags: flags}}
	reply, err := h.ask(unix.RTM_GETROUTE, header,
		nl.NewRtAttr(unix.RTA_DST, to.AsSlice()), nl.NewRtAttr(unix.RTA_OIF, nl.Uint32Attr(uint32(vrf.Index))))
	if err != nil {
		return nil, nil, err
	}
	return nl.DeserializeRtMsg(reply), parseAttributes(reply[unix.SizeofRtMsg:]), nil
}

// ask sends one request and returns its reply, which starts with a header like the request's.
func (h *Host) ask(typ int, header nl.NetlinkRequestData, attrs ...*nl.RtAttr) ([]byte, error) {
	request := nl.NewNetlinkRequest(typ, 0)
	request.Sockets = map[int]*nl.SocketHandle{unix.NETLINK_ROUTE: h.lookups}
	request.AddData(header)
	for _, attr := range attrs {
		request.AddData(attr)
	}
	replies, err := request.Execute(unix.NETLINK_ROUTE, 0)
	if err != nil {
		return nil, err
	}
	if len(replies) != 1 || len(replies[0]) < header.Len() {
		return nil, unix.EBADMSG
	}
	return replies[0], nil
}

func protocolName(protocol uint8) string {
	const frrStatic = 196
	switch protocol {
	case unix.RTPROT_KERNEL:
		return route.ProtocolConnected
	case unix.RTPROT_BOOT, unix.RTPROT_STATIC, frrStatic:
		return route.ProtocolStatic
	case unix.RTPROT_DHCP:
		return route.ProtocolDHCP
	case unix.RTPROT_BGP:
		return route.ProtocolBGP
	case unix.RTPROT_ISIS:
		return route.ProtocolISIS
	case unix.RTPROT_OSPF:
		return route.ProtocolOSPF
	case unix.RTPROT_RIP:
		return route.ProtocolRIP
	default:
		return "protocol-" + strconv.Itoa(int(protocol))
	}
}
