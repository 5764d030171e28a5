// Package rpf chooses the peer from which an RP's SAs are accepted, by the peer-RPF
// rules of RFC 3618 section 10.1.3. [Choose] is a pure function of the peers, the
// routes and the static RPF peers, so its caller may keep a result until those change.
package rpf

import (
	"iter"
	"net/netip"
	"slices"

	"github.com/gaissmai/bart"

	"msdpd/internal/host/route"
)

// Rule is the peer-RPF rule, or the exception to them, under which a peer's SAs are accepted.
type Rule uint8

// The rules. Choose never returns MeshGroup, DefaultPeer or OnlyPeer: they are exceptions
// that its caller applies. The numerals are those of RFC 3618 section 10.1.3.
const (
	None        Rule = iota
	MeshGroup        // RFC 3618 section 10.2
	DefaultPeer      // RFC 8916
	OnlyPeer         // no other peer is enabled
	PeerIsRP         // (i)
	BGPNextHop       // (ii)
	Advertiser       // (iii), path-vector protocols
	IGPNextHop       // (iii), link-state protocols and static routes
	ClosestAS        // (iv)
	StaticPeer       // (v)
)

func (r Rule) String() string {
	return [...]string{
		"none", "mesh-group", "default-peer", "only-peer", "peer-is-rp",
		"bgp-next-hop", "advertiser", "igp-next-hop", "closest-as", "static-peer",
	}[r]
}

// PrecedesStatic reports whether Choose tries r before the static RPF peers.
func (r Rule) PrecedesStatic() bool { return r >= PeerIsRP && r < StaticPeer }

// Choice is an RPF peer with the reason for it.
type Choice struct {
	Peer  netip.Addr // zero if Rule is None
	Rule  Rule
	Route route.Route // zero if there is none or it was not needed
}

// Peers tells which peers may be chosen.
type Peers interface {
	// Eligible reports whether addr is an established peer.
	Eligible(addr netip.Addr) bool
	// InAS returns the peers that reside in an AS.
	InAS(as uint32) []netip.Addr
}

// Static holds the static RPF peers by RP prefix. Its zero value is empty.
type Static struct{ table bart.Table[[]netip.Addr] }

// Add makes peer a static RPF peer for the RPs in prefix.
func (s *Static) Add(prefix netip.Prefix, peer netip.Addr) {
	peers, _ := s.table.Get(prefix.Masked())
	s.table.Insert(prefix.Masked(), append(peers, peer))
}

// Covering yields the prefixes that hold an RP with their peers, the longest first.
func (s *Static) Covering(rp netip.Addr) iter.Seq2[netip.Prefix, []netip.Addr] {
	return s.table.Supernets(netip.PrefixFrom(rp, rp.BitLen()))
}

// Choose applies the rules in order. Where one leaves several peers, the
// highest address wins.
func Choose(rp netip.Addr, peers Peers, table route.Table, static *Static) Choice {
	var c Choice
	try := func(rule Rule, candidates ...netip.Addr) {
		if c.Rule != None {
			return
		}
		eligible := slices.DeleteFunc(slices.Clone(candidates), func(a netip.Addr) bool { return !peers.Eligible(a) })
		if len(eligible) > 0 {
			c.Peer, c.Rule = slices.MaxFunc(eligible, netip.Addr.Compare), rule
		}
	}
	try(PeerIsRP, rp)
	if c.Rule != None {
		return c
	}
	if best, ok := table.Route(rp); ok {
		c.Route = best
		if best.Protocol == route.ProtocolBGP {
			try(BGPNextHop, best.NextHops...)
			try(Advertiser, best.Advertiser)
			for _, reflector := range best.Reflectors { // RFC 4611 section 3.4
				try(Advertiser, reflector)
			}
		} else {
			try(IGPNextHop, best.NextHops...)
		}
		// The closest AS is the first that has a peer (RFC 4611 section 2.1).
		for i := 0; i < len(best.ASPath) && c.Rule == None; i++ {
			try(ClosestAS, peers.InAS(best.ASPath[i])...)
		}
	}
	// If the peers of the longest prefix are down, those of a shorter one take over.
	for _, candidates := range static.Covering(rp) {
		try(StaticPeer, candidates...)
	}
	return c
}
