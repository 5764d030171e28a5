package binding

import (
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/bgp"
)

const bgpPath = "routing/bgp"

func readBGP(n *tree.Node) *bgp.Config {
	return &bgp.Config{
		AS:        number[uint32](n, "local-as"),
		RouterID:  address(n, "router-id"),
		Neighbors: collect(n.Get("neighbor"), readNeighbor),
	}
}

func readNeighbor(n *tree.Node) bgp.Neighbor {
	return bgp.Neighbor{
		Address:      address(n, "address"),
		Port:         number[uint16](n, "port"),
		Local:        address(n, "local-address"),
		Password:     text(n, "password"),
		Disabled:     text(n, "enabled") == "false",
		HoldTime:     duration(n, "hold-time"),
		ConnectRetry: duration(n, "connect-retry-interval"),
		RouteLimit:   number[uint32](n, "route-limit"),
	}
}

func bgpFaultAt(root cursor, place bgp.Place) cursor {
	neighbor := root.to(bgpPath+"/neighbor", place.Neighbor.String())
	switch place.Field {
	case bgp.FieldAS:
		return root.to(bgpPath + "/local-as")
	case bgp.FieldRouterID:
		return root.to(bgpPath + "/router-id")
	case bgp.FieldLocal:
		return neighbor.to("local-address")
	case bgp.FieldPassword:
		return neighbor.to("password")
	default:
		return neighbor
	}
}

func (b *Binding) fillBGP(c *builder) {
	addLazyList(c, "neighbor", func(tree.Keys) []bgp.NeighborState { return b.BGP.Neighbors() }, fillNeighbor)
}

func fillNeighbor(b *builder, n bgp.NeighborState) {
	b.address("address", n.Address)
	b.container("status", func(s *builder) {
		s.text("session-state", n.State.String())
		s.text("down-reason", n.Reason)
		s.time("since", n.Since)
		s.address("local-address", n.Local)
		s.address("router-id", n.RouterID)
		s.flag("signed", n.Signed)
		if n.State == bgp.Established {
			s.number("hold-time", elapsed(n.HoldTime))
		}
		if n.Unicast.Negotiated {
			s.number("unicast-routes", uint64(n.Unicast.Routes))
		}
		if n.Multicast.Negotiated {
			s.number("multicast-routes", uint64(n.Multicast.Routes))
		}
	})
	b.container("statistics", func(s *builder) {
		s.number("establishments", n.Establishments)
		s.number("updates", n.Updates)
		s.number("malformed-updates", n.MalformedUpdates)
	})
}
