package binding

import (
	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/build"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/bgp"
)

const bgpPath = "routing/bgp"

func readBGP(n *tree.Node) *bgp.Config {
	return &bgp.Config{
		AS:        bind.Number[uint32](n, "local-as"),
		RouterID:  bind.Address(n, "router-id"),
		Neighbors: bind.Collect(n.Get("neighbor"), readNeighbor),
	}
}

func readNeighbor(n *tree.Node) bgp.Neighbor {
	return bgp.Neighbor{
		Address:      bind.Address(n, "address"),
		Port:         bind.Number[uint16](n, "port"),
		Local:        bind.Address(n, "local-address"),
		Password:     bind.Text(n, "password"),
		Disabled:     bind.Text(n, "enabled") == "false",
		HoldTime:     bind.Seconds(n, "hold-time"),
		ConnectRetry: bind.Seconds(n, "connect-retry-interval"),
		RouteLimit:   bind.Number[uint32](n, "route-limit"),
	}
}

func bgpFaultAt(root bind.Cursor, place bgp.Place) bind.Cursor {
	neighbor := root.To(bgpPath+"/neighbor", place.Neighbor.String())
	switch place.Field {
	case bgp.FieldAS:
		return root.To(bgpPath + "/local-as")
	case bgp.FieldRouterID:
		return root.To(bgpPath + "/router-id")
	case bgp.FieldLocal:
		return neighbor.To("local-address")
	case bgp.FieldPassword:
		return neighbor.To("password")
	default:
		return neighbor
	}
}

func (b *Binding) fillBGP(c *build.Builder) {
	build.LazyList(c, "neighbor", func(tree.Keys) []bgp.NeighborState { return b.BGP.Neighbors() }, fillNeighbor)
}

func fillNeighbor(b *build.Builder, n bgp.NeighborState) {
	b.Address("address", n.Address)
	b.Container("status", func(s *build.Builder) {
		s.Text("session-state", n.State.String())
		s.Text("down-reason", n.Reason)
		s.Time("since", n.Since)
		s.Address("local-address", n.Local)
		s.Address("router-id", n.RouterID)
		s.Flag("signed", n.Signed)
		if n.State == bgp.Established {
			s.Number("hold-time", build.Elapsed(n.HoldTime))
		}
		if n.Unicast.Negotiated {
			s.Number("unicast-routes", uint64(n.Unicast.Routes))
		}
		if n.Multicast.Negotiated {
			s.Number("multicast-routes", uint64(n.Multicast.Routes))
		}
	})
	b.Container("statistics", func(s *build.Builder) {
		s.Number("establishments", n.Establishments)
		s.Number("updates", n.Updates)
		s.Number("malformed-updates", n.MalformedUpdates)
	})
}
