package rpf

import "net/netip"

// WithBGP returns the table of a host that also has a BGP feed. The kernel's
// route wins if it is interior and at least as specific, or if BGP has none.
func WithBGP(kernel, bgp Table) Table { return merged{kernel, bgp} }

type merged struct{ kernel, bgp Table }

func (m merged) Route(to netip.Addr) (Route, bool) {
	own, hasOwn := m.kernel.Route(to)
	fed, isFed := m.bgp.Route(to)
	if !isFed || hasOwn && own.interior() && own.Prefix.Bits() >= fed.Prefix.Bits() {
		return own, hasOwn
	}
	return fed, true
}

// interior reports whether r is known not to come from BGP. Some routing
// daemons, such as BIRD, mark all their routes alike.
func (r Route) interior() bool {
	switch r.Protocol {
	case ProtocolConnected, ProtocolStatic, ProtocolDHCP, ProtocolISIS, ProtocolOSPF, ProtocolRIP:
		return true
	default:
		return false
	}
}
