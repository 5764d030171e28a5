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
	multicastRoute, hasMulticast := f.routeIn(multicast, to)
	if !hasMulticast {
		return unicastRoute, hasUnicast
	}
	multicastRoute.Multicast = true
	multicastRoute.Outranks = unicastRoute.Prefix
	return multicastRoute, true
}

// routeIn returns the best route of one address family among those of all sessions.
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
		NextHops:   []netip.Addr{netip.AddrFrom4(c.path.nextHop)},
		Advertiser: c.originatorOr(c.from.neighbor),
		Reflectors: c.reflectors(candidates),
		ASPath:     c.path.asPath(),
	}, true
}

// VerifyAS compares the AS configured for an MSDP peer with the first AS of the routes whose next
// hop is that peer. A mismatched peer's SAs are refused, so a mismatch is reported only if all
// those routes agree on one other AS. A peer configured with the local AS is never mismatched: a
// local router with next-hop-self looks just like its external neighbour.
func (f *Feed) VerifyAS(peer netip.Addr, as uint32) route.ASStatus {
	if !peer.Is4() {
		return route.ASUnverified
	}
	var other uint32
	ambiguous := false
	for t := range f.tables() {
		found, count, one := t.firstASes(peer, as)
		if found {
			return route.ASVerified
		}
		if count > 0 {
			ambiguous = ambiguous || as == t.as || count > 1 || other != 0 && other != one
			other = one
		}
	}
	if ambiguous || other == 0 {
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
	path   *path
	from   *table
}

// originatorOr returns the route's ORIGINATOR_ID, or otherwise if it was not reflected.
func (c candidate) originatorOr(otherwise netip.Addr) netip.Addr {
	if c.path.originator == [4]byte{} {
		return otherwise
	}
	return netip.AddrFrom4(c.path.originator)
}

// reflectors returns the neighbours that have reflected c, the preferred one first. All are listed
// because route reflectors are often redundant, and any of them may be the MSDP peer.
func (c candidate) reflectors(all []candidate) (neighbors []netip.Addr) {
	originator := c.originatorOr(c.from.routerID)
	for _, other := range slices.SortedFunc(slices.Values(all), byTieBreak) {
		reflected := other.path.originator != [4]byte{}
		if reflected && other.path.originator == originator.As4() && other.prefix == c.prefix && other.path.nextHop == c.path.nextHop {
			neighbors = append(neighbors, other.from.neighbor)
		}
	}
	return neighbors
}

// best selects a route as in RFC 4271 section 9.1.2.2 and RFC 4456 section 9. It leaves out the IGP
// cost to the next hop, which only a router knows. It overwrites candidates.
func best(candidates []candidate) candidate {
	top := slices.MinFunc(candidates, byPreference)
	candidates = slices.DeleteFunc(candidates, func(c candidate) bool { return byPreference(c, top) != 0 })
	// MEDs compare only within a neighbouring AS, so they eliminate but do not order.
	left := slices.DeleteFunc(slices.Clone(candidates), func(c candidate) bool {
		return slices.ContainsFunc(candidates, func(rival candidate) bool {
			return rival.path.firstAS() == c.path.firstAS() && rival.path.med < c.path.med
		})
	})
	return slices.MinFunc(left, byTieBreak)
}

// byPreference orders routes by the steps before the MED. The better route sorts first.
func byPreference(a, b candidate) int {
	return cmp.Or(
		cmp.Compare(b.prefix.Bits(), a.prefix.Bits()),
		cmp.Compare(b.path.localPref, a.path.localPref),
		cmp.Compare(a.path.length, b.path.length),
		cmp.Compare(a.path.origin, b.path.origin),
	)
}

// byTieBreak orders routes by the steps after the MED. The better route sorts first.
func byTieBreak(a, b candidate) int {
	return cmp.Or(
		a.originatorOr(a.from.routerID).Compare(b.originatorOr(b.from.routerID)),
		cmp.Compare(a.path.clusters, b.path.clusters),
		a.from.neighbor.Compare(b.from.neighbor),
	)
}
