package bgp

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"

	"msdpd/internal/host/route"
)

// Route returns the best route toward an address. Any multicast route is
// better than any unicast one; then the longest prefix wins, then the best path.
func (f *Feed) Route(to netip.Addr) (route.Route, bool) {
	unicastRoute, hasUnicast := f.routeIn(unicast, to)
	route, ok := f.routeIn(multicast, to)
	if !ok {
		return unicastRoute, hasUnicast
	}
	route.Multicast = true
	route.Outranks = unicastRoute.Prefix
	return route, true
}

func (f *Feed) routeIn(fam family, to netip.Addr) (route.Route, bool) {
	var candidates []candidate
	for t := range f.tables() {
		if c, ok := t.match(fam, to); ok {
			candidates = append(candidates, c)
		}
	}
	if len(candidates) == 0 {
		return route.Route{}, false
	}
	c := best(slices.Clone(candidates))
	return route.Route{
		Prefix:     c.prefix,
		Protocol:   route.ProtocolBGP,
		NextHops:   []netip.Addr{netip.AddrFrom4(c.nextHop)},
		Advertiser: c.originatorOr(c.from.neighbor),
		Reflectors: c.reflectors(candidates),
		ASPath:     c.asPath(),
	}, true
}

// VerifyAS compares the AS configured for an MSDP peer with the first AS of
// the routes whose next hop it is. A mismatch costs the peer its SAs, so it
// takes routes that all agree on another AS. Our own AS is never one: a router
// of ours that makes itself the next hop looks just like its external neighbour.
func (f *Feed) VerifyAS(peer netip.Addr, as uint32) route.ASStatus {
	if !peer.Is4() {
		return route.ASUnverified
	}
	var other uint32
	doubt := false
	for t := range f.tables() {
		found, count, one := t.firstASes(peer, as)
		if found {
			return route.ASVerified
		}
		if count > 0 {
			doubt = doubt || as == t.as || count > 1 || other != 0 && other != one
			other = one
		}
	}
	if doubt || other == 0 {
		return route.ASUnverified
	}
	return route.ASMismatched
}

// tables yields the tables of the established sessions.
func (f *Feed) tables() iter.Seq[*table] {
	return func(yield func(*table) bool) {
		for _, n := range *f.neighbors.Load() {
			if t := n.table.Load(); t != nil && !yield(t) {
				return
			}
		}
	}
}

// candidate is one session's route.
type candidate struct {
	prefix netip.Prefix
	*path
	from *table
}

func (c candidate) originatorOr(otherwise netip.Addr) netip.Addr {
	if c.originator == [4]byte{} {
		return otherwise
	}
	return netip.AddrFrom4(c.originator)
}

// reflectors returns the neighbours that have reflected c. Reflectors come in
// pairs, and either may be the one that has an MSDP session.
func (c candidate) reflectors(all []candidate) (neighbors []netip.Addr) {
	originator := c.originatorOr(c.from.routerID)
	for _, other := range slices.SortedFunc(slices.Values(all), byIdentity) {
		reflected := other.originator != [4]byte{}
		if reflected && other.originator == originator.As4() && other.prefix == c.prefix && other.nextHop == c.nextHop {
			neighbors = append(neighbors, other.from.neighbor)
		}
	}
	return neighbors
}

// best follows RFC 4271 section 9.1.2.2 and RFC 4456 section 9, but for the
// cost to the next hop, which only a router knows.
func best(candidates []candidate) candidate {
	top := slices.MinFunc(candidates, byPreference)
	candidates = slices.DeleteFunc(candidates, func(c candidate) bool { return byPreference(c, top) != 0 })
	// MEDs compare only within a neighbouring AS, so they eliminate but do not order.
	left := slices.DeleteFunc(slices.Clone(candidates), func(c candidate) bool {
		return slices.ContainsFunc(candidates, func(rival candidate) bool {
			return rival.firstAS() == c.firstAS() && rival.med < c.med
		})
	})
	return slices.MinFunc(left, byIdentity)
}

func byPreference(a, b candidate) int {
	return cmp.Or(
		cmp.Compare(b.prefix.Bits(), a.prefix.Bits()),
		cmp.Compare(b.localPref, a.localPref),
		cmp.Compare(a.length, b.length),
		cmp.Compare(a.origin, b.origin),
	)
}

func byIdentity(a, b candidate) int {
	return cmp.Or(
		a.originatorOr(a.from.routerID).Compare(b.originatorOr(b.from.routerID)),
		cmp.Compare(a.clusters, b.clusters),
		a.from.neighbor.Compare(b.from.neighbor),
	)
}
