// Package route defines a unicast route as the protocols need it. The kernel and a
// BGP feed each offer a [Table] of them, and neither has to know who reads it.
package route

import "net/netip"

// Route is the best way toward an address.
type Route struct {
	Prefix    netip.Prefix
	Protocol  string       // where it came from, such as ProtocolOSPF
	NextHops  []netip.Addr // several if they have equal cost; none on a connected network
	BareLinks []int        // the interfaces, by index, of its next hops that have no IPv4 gateway

	// Only a BGP feed knows these.
	Advertiser netip.Addr   // the router that brought it into the AS
	Reflectors []netip.Addr // the neighbours that passed it on from there, the preferred one first
	ASPath     []uint32     // closest AS first
	Multicast  bool         // it is from BGP's multicast address family
	Outranks   netip.Prefix // for a multicast route, the prefix of the best unicast route, if there is one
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

// Table is a source of routes. Its lookups do not block.
type Table interface {
	// Route returns the best route toward an address.
	Route(to netip.Addr) (Route, bool)
}

// ASStatus says how a peer's configured AS compares with what BGP shows.
type ASStatus uint8

// The statuses.
const (
	ASUnverified ASStatus = iota
	ASVerified
	ASMismatched
)

func (s ASStatus) String() string { return [...]string{"unverified", "verified", "mismatched"}[s] }

// IsUnicast reports whether ip is an IPv4 address that can name one host.
func IsUnicast(ip netip.Addr) bool { return ip.Is4() && ip.As4()[0] != 0 && ip.As4()[0] < 224 }
