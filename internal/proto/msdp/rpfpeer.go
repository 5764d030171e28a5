package msdp

import (
	"net/netip"
	"slices"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/route"
	"msdpd/internal/proto/msdp/rpf"
	"msdpd/internal/proto/msdp/wire"
)

// rpfPeers chooses an instance's RPF peer for each RP. It remembers its
// choices until forget is called, after a change of routes, sessions or configuration.
type rpfPeers struct {
	instance *instance
	static   *rpf.Static
	defaults []*peering            // the default peers
	byAS     map[uint32][]*peering // made when it is first needed
	choices  map[choiceKey]rpf.Choice
}

type choiceKey struct {
	rp    wire.Addr
	table uint32 // the routing table of the VRF
}

// maxChoices bounds the remembered choices, since peers can name any number of RPs.
const maxChoices = 1 << 14

func newRPFPeers(in *instance) rpfPeers {
	return rpfPeers{instance: in, static: new(rpf.Static), choices: map[choiceKey]rpf.Choice{}}
}

func (r *rpfPeers) setStatic(entries []StaticRPF) {
	r.static = new(rpf.Static)
	for _, entry := range entries {
		r.static.Add(entry.Prefix, entry.Peer)
	}
}

// peersChanged is called after the instance's peers have been configured.
func (r *rpfPeers) peersChanged(defaults []*peering) {
	r.defaults = defaults
	r.byAS = nil
	r.forget()
}

func (r *rpfPeers) forget() { clear(r.choices) }

// choice returns the RPF peer for an RP, by the routes of a VRF.
func (r *rpfPeers) choice(vrf kernel.VRF, rp wire.Addr) rpf.Choice {
	key := choiceKey{rp, vrf.Table}
	choice, ok := r.choices[key]
	if !ok {
		if len(r.choices) == maxChoices {
			r.forget()
		}
		choice = r.choose(vrf, rp)
		r.choices[key] = choice
	}
	return choice
}

// choose applies the rules of RFC 3618 section 10.1.3. If they find nobody, it names
// a default peer or the only peer, since the SAs of those are accepted regardless.
func (r *rpfPeers) choose(vrf kernel.VRF, rp wire.Addr) rpf.Choice {
	in := r.instance
	routes := route.Table(kernelRoutes{in, vrf})
	if in.core.bgp != nil && vrf == (kernel.VRF{}) {
		routes = rpf.WithBGP(routes, in.core.bgp)
	}
	choice := rpf.Choose(rp.IP(), r, routes, r.static)
	if choice.Rule != rpf.None {
		return choice
	}
	for _, p := range r.defaults {
		isHighest := choice.Peer.Less(p.config.Address)
		if isHighest && p.established() && p.inbound.isDefaultFor(rp, dontCount) {
			choice.Peer = p.config.Address
			choice.Rule = rpf.DefaultPeer
		}
	}
	if len(in.sessions) == 1 {
		p := in.sessions[0].peer
		if p.inbound.isOnlyPeer() && !p.inbound.isDefaultPeer() {
			choice.Peer = p.config.Address
			choice.Rule = rpf.OnlyPeer
		}
	}
	return choice
}

// staticPeersOf returns the static RPF peers that cover an RP, by falling prefix length and then by address.
func (r *rpfPeers) staticPeersOf(rp netip.Addr) (covering []StaticRPF) {
	for prefix, peers := range r.static.Covering(rp) {
		for _, peer := range slices.SortedFunc(slices.Values(peers), netip.Addr.Compare) {
			covering = append(covering, StaticRPF{prefix, peer})
		}
	}
	return covering
}

// Eligible implements rpf.Peers.
func (r *rpfPeers) Eligible(addr netip.Addr) bool {
	p := r.instance.peer(addr)
	return p != nil && p.established()
}

// InAS implements rpf.Peers.
func (r *rpfPeers) InAS(as uint32) (peers []netip.Addr) {
	if r.byAS == nil {
		r.byAS = map[uint32][]*peering{}
		for _, p := range r.instance.ordered {
			r.byAS[p.config.AS] = append(r.byAS[p.config.AS], p)
		}
	}
	for _, p := range r.byAS[as] {
		if p.inbound.asStatus() != route.ASMismatched {
			peers = append(peers, p.config.Address)
		}
	}
	return peers
}
