package rpf

import (
	"net/netip"

	"msdpd/internal/host/route"
)

// WithBGP returns a table that gives the better of the kernel's route and the BGP feed's.
func WithBGP(kernel, bgp route.Table) route.Table { return merged{kernel, bgp} }

type merged struct{ kernel, bgp route.Table }

func (m merged) Route(to netip.Addr) (route.Route, bool) {
	fromKernel, inKernel := m.kernel.Route(to)
	fromBGP, inBGP := m.bgp.Route(to)
	if !inBGP || inKernel && prefersKernel(fromKernel, fromBGP) {
		return fromKernel, inKernel
	}
	return fromBGP, true
}

// prefersKernel reports whether the kernel's route r is preferred to the feed's. The
// longer prefix wins. For equal lengths, the kernel's wins only if it is not from BGP.
func prefersKernel(r, fromBGP route.Route) bool {
	switch {
	case isInterior(r):
		return r.Prefix.Bits() >= fromBGP.Prefix.Bits()
	case r.Prefix == fromBGP.Outranks:
		return false // r is the kernel's copy of a BGP route that the feed ranks lower
	default:
		return r.Prefix.Bits() > fromBGP.Prefix.Bits()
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
