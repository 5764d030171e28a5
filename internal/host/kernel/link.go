package kernel

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// Link is a network interface.
type Link struct {
	Name         string
	Index        int
	Kind         string // the driver's kind, such as "veth", "vlan" or "bridge"; "device" for hardware
	HardwareType string // such as "ether", "loopback", "gre" or "none"
	HardwareAddr net.HardwareAddr
	PointToPoint bool // by its driver, as tunnels are
	AdminUp      bool
	Oper         OperState
	MTU          int
	Addresses    []Address
	Counters     Counters
	VRF          VRF // the VRF that the link is in; for a VRF device, itself
}

// VRF is a Linux VRF device. The zero VRF is the default one.
type VRF struct {
	Name  string
	Index int
	Table uint32
}

func (v VRF) String() string {
	if v == (VRF{}) {
		return "the default VRF"
	}
	return "VRF " + v.Name
}

// OperState is the operational state of RFC 2863.
type OperState uint8

// The states, numbered as Linux does.
const (
	OperUnknown OperState = iota
	OperNotPresent
	OperDown
	OperLowerLayerDown
	OperTesting
	OperDormant
	OperUp
)

// String returns the name that RFC 8343 gives the state.
func (s OperState) String() string {
	return [...]string{"unknown", "not-present", "down", "lower-layer-down", "testing", "dormant", "up"}[s]
}

// Address is an IPv4 address of a link.
type Address struct {
	Prefix    netip.Prefix // the address, with the length of its network
	Global    bool         // of global scope
	Permanent bool         // it has no lifetime, unlike an address from DHCP
	Secondary bool         // the link had an address in its network before
	Peer      netip.Prefix // the far end, if the address was added with one
}

// Counters are a link's statistics.
type Counters struct {
	InOctets, InPackets, InMulticast, InDiscards, InErrors uint64
	OutOctets, OutPackets, OutDiscards, OutErrors          uint64
}

// Owns reports whether a socket can be bound to addr by virtue of this link.
// A loopback device answers for the whole of its networks.
func (l Link) Owns(addr netip.Addr) bool {
	for _, a := range l.Addresses {
		if a.Prefix.Addr() == addr || l.HardwareType == "loopback" && a.Prefix.Contains(addr) {
			return true
		}
	}
	return false
}

// FarEnd returns the networks in which the other end of a point-to-point link
// has its addresses, or nil for a link that may have several neighbours.
func (l Link) FarEnd() (networks []netip.Prefix) {
	for _, a := range l.Addresses {
		network := cmp.Or(a.Peer, a.Prefix).Masked()
		// Ethernet is point-to-point too, if its one network has room for only two hosts.
		const twoHosts = 30
		if !l.PointToPoint && (network.Bits() < twoHosts || l.HardwareType == "loopback") {
			return nil
		}
		if a.Peer.IsValid() && (a.Peer != network || network.Bits() > twoHosts) {
			network = netip.PrefixFrom(a.Peer.Addr(), 32) // it names a host, not only a network
		}
		if !slices.Contains(networks, network) {
			networks = append(networks, network)
		}
	}
	if !l.PointToPoint && len(networks) > 1 {
		return nil
	}
	return networks
}

// Links returns the host's interfaces as they are now.
func (h *Host) Links() ([]Link, error) {
	const attempts = 5
	for attempt := 1; ; attempt++ {
		links, err := h.dumpLinks()
		if !errors.Is(err, netlink.ErrDumpInterrupted) || attempt == attempts {
			return links, err
		}
	}
}

// dumpLinks lists the links and then their addresses. It fails with netlink.ErrDumpInterrupted if
// they changed meanwhile.
func (h *Host) dumpLinks() ([]Link, error) {
	devices, err := h.dumps.LinkList()
	if err != nil {
		return nil, fmt.Errorf("list interfaces: %w", err)
	}
	addrs, err := h.dumps.AddrList(nil, unix.AF_INET)
	if err != nil {
		return nil, fmt.Errorf("list addresses: %w", err)
	}
	byLink := make(map[int][]Address)
	for _, a := range addrs {
		byLink[a.LinkIndex] = append(byLink[a.LinkIndex], Address{
			Prefix:    prefixOf(a.IPNet),
			Global:    a.Scope == unix.RT_SCOPE_UNIVERSE,
			Permanent: a.Flags&unix.IFA_F_PERMANENT != 0,
			Secondary: a.Flags&unix.IFA_F_SECONDARY != 0,
			Peer:      prefixOf(a.Peer),
		})
	}
	vrfs := make(map[int]VRF)
	for _, device := range devices {
		if vrf, ok := device.(*netlink.Vrf); ok {
			vrfs[vrf.Index] = VRF{vrf.Name, vrf.Index, vrf.Table}
		}
	}
	links := make([]Link, len(devices))
	for i, device := range devices {
		attrs := device.Attrs()
		links[i] = newLink(device, byLink[attrs.Index])
		links[i].VRF = cmp.Or(vrfs[attrs.Index], vrfs[attrs.MasterIndex])
		delete(byLink, attrs.Index)
	}
	if len(byLink) > 0 {
		// A link was created between the two dumps. Try again, or an address that has moved to it
		// would seem to be gone.
		return nil, fmt.Errorf("list addresses: %w", netlink.ErrDumpInterrupted)
	}
	return links, nil
}

func prefixOf(network *net.IPNet) netip.Prefix {
	if network == nil {
		return netip.Prefix{}
	}
	ip, _ := netip.AddrFromSlice(network.IP)
	bits, _ := network.Mask.Size()
	return netip.PrefixFrom(ip.Unmap(), bits)
}

func newLink(device netlink.Link, addrs []Address) Link {
	attrs := device.Attrs()
	link := Link{
		Name:         attrs.Name,
		Index:        attrs.Index,
		Kind:         device.Type(),
		HardwareType: attrs.EncapType,
		HardwareAddr: attrs.HardwareAddr,
		PointToPoint: attrs.RawFlags&unix.IFF_POINTOPOINT != 0,
		AdminUp:      attrs.RawFlags&unix.IFF_UP != 0,
		Oper:         OperState(min(attrs.OperState, netlink.OperUp)),
		MTU:          attrs.MTU,
		Addresses:    addrs,
	}
	// Loopback and tunnel drivers never set a state, and work.
	if link.Oper == OperUnknown && attrs.RawFlags&unix.IFF_RUNNING != 0 {
		link.Oper = OperUp
	}
	if s := attrs.Statistics; s != nil {
		link.Counters = Counters{
			InOctets: s.RxBytes, InPackets: s.RxPackets, InMulticast: s.Multicast, InDiscards: s.RxDropped, InErrors: s.RxErrors,
			OutOctets: s.TxBytes, OutPackets: s.TxPackets, OutDiscards: s.TxDropped, OutErrors: s.TxErrors,
		}
	}
	return link
}
