package msdp

import (
	"net/netip"
	"slices"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/route"
)

// kernelRoutes is the kernel's routing table of one VRF, as the RPF check of an instance reads it.
type kernelRoutes struct {
	instance *instance
	vrf      kernel.VRF
}

// Route implements route.Table. A route over a point-to-point link needs no
// gateway, but the RPF check needs a next hop, so the far end of the link is added as one.
func (k kernelRoutes) Route(to netip.Addr) (route.Route, bool) {
	core := k.instance.core
	best, ok := core.host.RouteIn(k.vrf, to)
	for _, index := range best.BareLinks {
		link := core.view.linkAt(index)
		for _, network := range link.FarEnd() {
			if far, known := k.farAddress(link, network); known {
				best.NextHops = append(best.NextHops, far)
			}
		}
	}
	return best, ok
}

// farAddress returns the other end's address in a network of a point-to-point link.
// If the network has room for several, it is that of the only peer in the network.
func (k kernelRoutes) farAddress(link kernel.Link, network netip.Prefix) (far netip.Addr, known bool) {
	var others []netip.Addr
	first := network.Addr()
	switch network.Bits() {
	case 32:
		others = []netip.Addr{first}
	case 31: // RFC 3021
		others = []netip.Addr{first, first.Next()}
	case 30:
		others = []netip.Addr{first.Next(), first.Next().Next()}
	default:
		others = k.peersWithin(network)
	}
	others = slices.DeleteFunc(others, link.Owns)
	if len(others) != 1 {
		return netip.Addr{}, false
	}
	return others[0], true
}

// peersWithin returns the addresses of the enabled peers in a network.
func (k kernelRoutes) peersWithin(network netip.Prefix) (peers []netip.Addr) {
	ordered := k.instance.ordered
	first, _ := slices.BinarySearchFunc(ordered, network.Addr(), func(p *peering, addr netip.Addr) int {
		return p.config.Address.Compare(addr)
	})
	for _, p := range ordered[first:] {
		if !network.Contains(p.config.Address) {
			break
		}
		if !p.config.Disabled {
			peers = append(peers, p.config.Address)
		}
	}
	return peers
}
