package msdp

import (
	"net/netip"

	"msdpd/internal/kernel"
	"msdpd/internal/msdp/rpf"
	"msdpd/internal/msdp/wire"
)

type choiceKey struct {
	rp    wire.Addr
	table uint32 // of the VRF
}

// vrfRoutes is the kernel's table of one VRF.
type vrfRoutes struct {
	host Host
	vrf  kernel.VRF
}

func (r vrfRoutes) Route(to netip.Addr) (rpf.Route, bool) { return r.host.RouteIn(r.vrf, to) }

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

// choose applies RFC 3618 section 10.1.3. Where that finds nobody, a default
// peer or the only peer stands in, whose SAs are accepted regardless.
func (in *instance) choose(vrf kernel.VRF, rp wire.Addr) rpf.Choice {
	routes := in.routes
	if vrf != (kernel.VRF{}) {
		routes = vrfRoutes{in.opts.Host, vrf}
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
	if len(in.ordered) == 1 && len(in.sessions) == 1 && in.defaults == nil {
		choice.Peer, choice.Rule = in.ordered[0].cfg.Address, rpf.OnlyPeer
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
	for _, p := range in.ordered {
		if p.cfg.AS == as {
			peers = append(peers, p.cfg.Address)
		}
	}
	return peers
}
