package rpf

import (
	"net/netip"

	"msdpd/internal/host/route"
)

// WithBGP returns the table of a host that also has a BGP feed.
func WithBGP(kernel, bgp route.Table) route.Table { return merged{kernel, bgp} }

type merged struct{ kernel, bgp route.Table }

func (m merged) Route(to netip.Addr) (route.Route, bool) {
	own, hasOwn := m.kernel.Route(to)
	fed, isFed := m.bgp.Route(to)
	if !isFed || hasOwn && beats(own, fed) {
		return own, hasOwn
	}
	return fed, true
}

// beats reports whether the kernel's route r is preferred to the feed's.
func beats(r, fed route.Route) bool {
	switch {
	case isInterior(r):
		return r.Prefix.Bits() >= fed.Prefix.Bits()
	case r.Prefix == fed.Outranks:
		return false // it is the kernel's copy of a BGP route that has already lost
	default:
		return r.Prefix.Bits() > fed.Prefix.Bits()
	}
}

// isInterior reports whether r is known not to come from BGP. Some routing
// daemons, such as BIRD, mark all their routes alike.
func isInterior(r route.Route) bool {
	switch r.Protocol {
	case route.ProtocolConnected, route.ProtocolStatic, route.ProtocolDHCP, route.ProtocolISIS, route.ProtocolOSPF, route.ProtocolRIP:
		return true
	default:
		return false
	}
}
