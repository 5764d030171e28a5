package msdp

import (
	"net/netip"
	"slices"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/route"
	"msdpd/internal/proto/msdp/rpf"
	"msdpd/internal/proto/msdp/wire"
)

type choiceKey struct {
	rp    wire.Addr
	table uint32 // of the VRF
}

// kernelRoutes is the kernel's table of one VRF, as an instance reads it.
type kernelRoutes struct {
	in  *instance
	vrf kernel.VRF
}

// Route gives a route over a point-to-point link, which needs no gateway, the far end as its next hop.
func (k kernelRoutes) Route(to netip.Addr) (route.Route, bool) {
	route, ok := k.in.opts.Host.RouteIn(k.vrf, to)
	for _, index := range route.BareLinks {
		link := k.in.view.linkAt(index)
		for _, network := range link.FarEnd() {
			if far, known := k.in.farAddress(link, network); known {
				route.NextHops = append(route.NextHops, far)
			}
		}
	}
	return route, ok
}

// farAddress returns the other end's address in a network of a point-to-point
// link. Where the network does not settle it, the one peer in the network does.
func (in *instance) farAddress(link kernel.Link, network netip.Prefix) (far netip.Addr, known bool) {
	var others []netip.Addr
	switch first := network.Addr(); network.Bits() {
	case 32:
		others = []netip.Addr{first}
	case 31: // RFC 3021
		others = []netip.Addr{first, first.Next()}
	case 30:
		others = []netip.Addr{first.Next(), first.Next().Next()}
	default:
		others = in.peersWithin(network)
	}
	others = slices.DeleteFunc(others, link.Owns)
	if len(others) != 1 {
		return netip.Addr{}, false
	}
	return others[0], true
}

// peersWithin returns the addresses of the enabled peers in a network.
func (in *instance) peersWithin(network netip.Prefix) (peers []netip.Addr) {
	first, _ := slices.BinarySearchFunc(in.ordered, network.Addr(), func(p *peering, addr netip.Addr) int {
		return p.cfg.Address.Compare(addr)
	})
	for _, p := range in.ordered[first:] {
		if !network.Contains(p.cfg.Address) {
			break
		}
		if !p.cfg.Disabled {
			peers = append(peers, p.cfg.Address)
		}
	}
	return peers
}

// rpfChoice returns today's RPF peer for an RP, by the routes of a VRF.
func (in *instance) rpfChoice(vrf kernel.VRF, rp wire.Addr) rpf.Choice {
	const mostChoices = 1 << 14 // peers choose the RPs
	key := choiceKey{rp, vrf.Table}
	choice, ok := in.choices[key]
	if !ok {
		if len(in.choices) == mostChoices {
			clear(in.choices)
		}
		choice = in.choose(vrf, rp)
		in.choices[key] = choice
	}
	return choice
}

// forgetChoices has every RPF peer chosen afresh.
func (s *Speaker) forgetChoices() {
	for _, in := range s.instances {
		clear(in.choices)
	}
}

// choose applies RFC 3618 section 10.1.3. Where that finds nobody, a default
// peer or the only peer stands in, whose SAs are accepted regardless.
func (in *instance) choose(vrf kernel.VRF, rp wire.Addr) rpf.Choice {
	routes := route.Table(kernelRoutes{in, vrf})
	if in.opts.BGP != nil && vrf == (kernel.VRF{}) {
		routes = rpf.WithBGP(routes, in.opts.BGP)
	}
	choice := rpf.Choose(rp.IP(), in, routes, in.static)
	if choice.Rule != rpf.None {
		return choice
	}
	for _, p := range in.defaults {
		if p.session != nil && p.isDefaultFor(rp, false) && choice.Peer.Less(p.cfg.Address) {
			choice.Peer, choice.Rule = p.cfg.Address, rpf.DefaultPeer
		}
	}
	if len(in.sessions) == 1 {
		if p := in.sessions[0].peering; p.isOnlyPeer() && p.defaults == nil {
			choice.Peer, choice.Rule = p.cfg.Address, rpf.OnlyPeer
		}
	}
	return choice
}

// peer returns the peering with an address, or nil.
func (in *instance) peer(addr netip.Addr) *peering {
	if !addr.Is4() {
		return nil
	}
	return in.peers[wire.AddrFrom(addr)]
}

// Eligible implements rpf.Peers.
func (in *instance) Eligible(addr netip.Addr) bool {
	p := in.peer(addr)
	return p != nil && p.session != nil
}

// InAS implements rpf.Peers.
func (in *instance) InAS(as uint32) (peers []netip.Addr) {
	if in.byAS == nil {
		in.byAS = map[uint32][]*peering{}
		for _, p := range in.ordered {
			in.byAS[p.cfg.AS] = append(in.byAS[p.cfg.AS], p)
		}
	}
	for _, p := range in.byAS[as] {
		if p.asStatus() != route.ASMismatched {
			peers = append(peers, p.cfg.Address)
		}
	}
	return peers
}
