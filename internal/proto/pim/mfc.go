package pim

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"msdpd/internal/proto/msdp/wire"
)

// From linux/rtnetlink.h and linux/mroute.h.
const (
	familyIPMR = 128
	mrtVersion = 206
	clockTick  = 10 * time.Millisecond
)

var errNoMulticastRouting = errors.New("this kernel has no multicast routing (CONFIG_IP_MROUTE)")

// flow is an entry of the kernel's multicast forwarding cache that has had traffic.
type flow struct {
	sg   wire.SG
	link int           // the incoming interface
	idle time.Duration // since the last packet
}

// forwardingCache reads what a PIM daemon has put in the kernel.
type forwardingCache interface {
	flows() ([]flow, error)
	Close()
}

// kernelCache reads the multicast forwarding cache over netlink, which needs no privilege.
type kernelCache struct{ socket *nl.SocketHandle }

func (c kernelCache) Close() { c.socket.Close() }

func openForwardingCache() (forwardingCache, error) {
	probe, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("probe for multicast routing: %w", err)
	}
	defer unix.Close(probe)
	// Only the multicast routing socket may read this option. A kernel with multicast routing
	// refuses the probe too, but not with ENOPROTOOPT.
	if _, err := unix.GetsockoptInt(probe, unix.IPPROTO_IP, mrtVersion); errors.Is(err, unix.ENOPROTOOPT) {
		return nil, errNoMulticastRouting
	}
	netlink, err := nl.Subscribe(unix.NETLINK_ROUTE)
	if err != nil {
		return nil, fmt.Errorf("open netlink: %w", err)
	}
	return kernelCache{&nl.SocketHandle{Socket: netlink}}, nil
}

func (c kernelCache) flows() (flows []flow, err error) {
	request := nl.NewNetlinkRequest(unix.RTM_GETROUTE, unix.NLM_F_DUMP)
	request.Sockets = map[int]*nl.SocketHandle{unix.NETLINK_ROUTE: c.socket}
	request.AddData(&nl.RtMsg{RtMsg: unix.RtMsg{Family: familyIPMR}})
	err = request.ExecuteIter(unix.NETLINK_ROUTE, unix.RTM_NEWROUTE, func(route []byte) bool {
		if f, ok := parseFlow(route); ok {
			flows = append(flows, f)
		}
		return true
	})
	// What an interrupted dump has missed, the next one finds.
	if err != nil && !errors.Is(err, nl.ErrDumpInterrupted) {
		return nil, fmt.Errorf("read the multicast forwarding cache: %w", err)
	}
	return flows, nil
}

// parseFlow reports false for an entry that is unresolved, has no source or has had no packet.
func parseFlow(route []byte) (flow, bool) {
	if len(route) < unix.SizeofRtMsg || route[0] != familyIPMR {
		return flow{}, false
	}
	attrs, err := nl.ParseRouteAttrAsMap(route[unix.SizeofRtMsg : len(route)&^3]) // it panics without the padding
	source, group, link := attrs[unix.RTA_SRC].Value, attrs[unix.RTA_DST].Value, attrs[unix.RTA_IIF].Value
	packets, idle := attrs[unix.RTA_MFC_STATS].Value, attrs[unix.RTA_EXPIRES].Value // Linux puts the idle time there
	if err != nil || len(source) != 4 || len(group) != 4 || len(link) != 4 || len(packets) < 8 || len(idle) != 8 {
		return flow{}, false
	}
	f := flow{sgOf(source, group), int(binary.NativeEndian.Uint32(link)), time.Duration(binary.NativeEndian.Uint64(idle)) * clockTick}
	return f, f.sg.Source().IsUnicast() && binary.NativeEndian.Uint64(packets) > 0
}
