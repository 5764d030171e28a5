package lab

import (
	"fmt"
	"net/netip"
)

// BGP writes the settings of the BGP feed, with all their ancestors.
func BGP(content ...any) string { return Routing(X("x:bgp", content...)) }

// NeighborEntry writes an entry of the list of BGP neighbours.
func NeighborEntry(addr netip.Addr, content ...any) string {
	return X("x:neighbor", append([]any{X("x:address", addr)}, content...)...)
}

// Neighbor returns the configuration and state of a BGP neighbour.
func (n *NETCONF) Neighbor(addr netip.Addr) Node {
	n.t.Helper()
	return n.Get(BGP(NeighborEntry(addr))).At("routing/bgp/neighbor")
}

// WaitNeighbor waits until a leaf of a BGP neighbour has a value.
func (n *NETCONF) WaitNeighbor(addr netip.Addr, path string, want any) {
	n.t.Helper()
	WaitFor(n.t, fmt.Sprintf("%s of neighbor %v", path, addr), fmt.Sprint(want), func() string { return n.Neighbor(addr).Text(path) })
}
