package rpf

import "net/netip"

// Route is the peer-RPF route toward an RP (RFC 3618 section 10.1.2).
type Route struct {
	Prefix     netip.Prefix
	Protocol   string       // where it came from, such as ProtocolOSPF
	NextHops   []netip.Addr // several if they have equal cost; none on a connected network
	Advertiser netip.Addr   // the neighbour that announced it, if known
	ASPath     []uint32     // closest AS first, if known
}

// The protocols that have names.
const (
	ProtocolBGP       = "bgp"
	ProtocolConnected = "connected"
	ProtocolStatic    = "static"
	ProtocolDHCP      = "dhcp"
	ProtocolISIS      = "isis"
	ProtocolOSPF      = "ospf"
	ProtocolRIP       = "rip"
)

// Table is a source of routes. Its methods answer at once.
type Table interface {
	// Route returns the best route toward an address.
	Route(to netip.Addr) (Route, bool)
	// NeighborAS returns the first AS of the BGP routes with this next hop, if any is known.
	NeighborAS(nextHop netip.Addr) (uint32, bool)
}

// ASStatus says how a peer's configured AS compares with what BGP shows.
type ASStatus uint8

// The results of VerifyAS.
const (
	ASUnverified ASStatus = iota
	ASVerified
	ASMismatched
)

func (s ASStatus) String() string { return [...]string{"unverified", "verified", "mismatched"}[s] }

// VerifyAS checks the AS configured for a peer; 0 means that none is.
func VerifyAS(table Table, peer netip.Addr, configured uint32) ASStatus {
	if configured == 0 {
		return ASUnverified
	}
	switch seen, ok := table.NeighborAS(peer); {
	case !ok:
		return ASUnverified
	case seen == configured:
		return ASVerified
	default:
		return ASMismatched
	}
}
