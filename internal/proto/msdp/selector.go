package msdp

import (
	"math"
	"net/netip"

	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// Selector picks entries. All of its members must match; a zero one matches any entry.
type Selector struct {
	Group, Source netip.Prefix
	RP            netip.Prefix
	Peer          netip.Prefix // that the entry came from; never matches a local source
}

// Only returns the prefix that holds just one address, or the zero prefix for the zero address.
func Only(addr netip.Addr) netip.Prefix {
	if !addr.IsValid() {
		return netip.Prefix{}
	}
	return netip.PrefixFrom(addr, addr.BitLen())
}

// pattern is a Selector in the form that is quickest to test.
type pattern struct {
	sgMask, sg  wire.SG
	rp, peer    subnet
	learnedOnly bool
}

func newPattern(sel Selector) pattern {
	group, source := newSubnet(sel.Group), newSubnet(sel.Source)
	return pattern{
		sgMask:      wire.NewSG(source.mask, group.mask),
		sg:          wire.NewSG(source.first, group.first),
		rp:          newSubnet(sel.RP),
		peer:        newSubnet(sel.Peer),
		learnedOnly: sel.Peer.IsValid(),
	}
}

// MatchesSG tests the source and the group.
func (p *pattern) MatchesSG(sg wire.SG) bool { return sg&p.sgMask == p.sg }

// MatchesOrigin tests the RP and the peer.
func (p *pattern) MatchesOrigin(rp, peer wire.Addr) bool {
	if p.learnedOnly && peer == sacache.Local {
		return false
	}
	return p.rp.contains(rp) && p.peer.contains(peer)
}

func (p *pattern) matches(e *sacache.Entry) bool {
	return p.MatchesSG(e.SG) && p.MatchesOrigin(e.RP, e.Peer)
}

// namesOneSG reports whether only one source and group can match.
func (p *pattern) namesOneSG() bool { return p.sgMask == math.MaxUint64 }

// subnet is an IPv4 prefix. The zero subnet contains every address.
type subnet struct{ mask, first wire.Addr }

// emptySubnet contains no address, since it has a bit outside its mask.
var emptySubnet = subnet{first: 1}

func newSubnet(prefix netip.Prefix) subnet {
	switch {
	case !prefix.IsValid():
		return subnet{}
	case !prefix.Addr().Is4():
		return emptySubnet
	default:
		return subnet{mask: math.MaxUint32 << (32 - prefix.Bits()), first: wire.AddrFrom(prefix.Masked().Addr())}
	}
}

func (n subnet) contains(addr wire.Addr) bool { return addr&n.mask == n.first }
