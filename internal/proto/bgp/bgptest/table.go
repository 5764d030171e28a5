package bgptest

import (
	"math/rand/v2"
	"net/netip"
)

// FullTable returns the UPDATEs of a made-up table, always the same. Its
// prefixes lie at random from 1.0.0.0 to 126.255.255.255; most are
// /24 and the others /17 to /23. Each path has five ASes, of which the first
// is firstAS, and is shared by perPath routes.
func FullTable(routes, perPath int, nextHop netip.Addr, firstAS uint32) (updates []byte) {
	random := rand.New(rand.NewPCG(1, 2))
	anyAS := func() uint32 { return 1 + random.Uint32N(400_000) }
	seen := make(map[netip.Prefix]bool, routes)
	var prefixes []netip.Prefix
	for len(seen) < routes {
		bits := 24
		if random.IntN(5) < 2 {
			bits = 17 + random.IntN(7)
		}
		addr := [4]byte(U32(1<<24 + random.Uint32N(126<<24)))
		if prefix := netip.PrefixFrom(netip.AddrFrom4(addr), bits).Masked(); !seen[prefix] {
			seen[prefix] = true
			prefixes = append(prefixes, prefix)
		}
		if len(prefixes) == perPath || len(seen) == routes {
			path := Path{NextHop: nextHop, ASes: []uint32{firstAS, anyAS(), anyAS(), anyAS(), anyAS()}}
			updates = append(updates, path.Announce(prefixes...)...)
			prefixes = prefixes[:0]
		}
	}
	return updates
}
