package rpf

import "net/netip"

// WithBGP returns the table of a host that also has a BGP feed.
func WithBGP(kernel, bgp Table) Table { return merged{kernel, bgp} }

type merged struct{ kernel, bgp Table }

func (m merged) Route(to netip.Addr) (Route, bool) {
	own, hasOwn := m.kernel.Route(to)
	fed, isFed := m.bgp.Route(to)
	if !isFed || hasOwn && own.beats(fed) {
		return own, hasOwn
	}
	return fed, true
}

// beats reports whether the kernel's route r is preferred to the feed's.
func (r Route) beats(fed Route) bool {
	switch {
	case r.interior():
		return r.Prefix.Bits() >= fed.Prefix.Bits()
	case r.Prefix == fed.Outranks:
		return false // it is the kernel's copy of a BGP route that has already lost
	default:
		return r.Prefix.Bits() > fed.Prefix.Bits()
	}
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
