package remote

import (
	"net/netip"
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
)

// BGP is the daemon's BGP feed. It has no LocalAS unless it is configured.
type BGP struct {
	LocalAS   *uint32               `json:"local_as" xml:"local-as"`
	Neighbors render.List[Neighbor] `json:"neighbors" xml:"neighbor"`
}

// Neighbor is a router that feeds the daemon routes.
type Neighbor struct {
	Address          netip.Addr  `json:"address" xml:"address"`
	Description      *string     `json:"description" xml:"description"`
	State            string      `json:"state" xml:"status>session-state"`
	Since            *time.Time  `json:"since" xml:"status>since"`
	DownReason       *string     `json:"down_reason" xml:"status>down-reason"`
	LocalAddress     *netip.Addr `json:"local_address" xml:"status>local-address"`
	RouterID         *string     `json:"router_id" xml:"status>router-id"`
	HoldTimeSeconds  *uint32     `json:"hold_time_seconds" xml:"status>hold-time"`
	Signed           bool        `json:"signed" xml:"status>signed"`
	UnicastRoutes    *uint32     `json:"unicast_routes" xml:"status>unicast-routes"`
	MulticastRoutes  *uint32     `json:"multicast_routes" xml:"status>multicast-routes"`
	Establishments   uint64      `json:"establishments" xml:"statistics>establishments"`
	Updates          uint64      `json:"updates" xml:"statistics>updates"`
	MalformedUpdates uint64      `json:"malformed_updates" xml:"statistics>malformed-updates"`
}

// ReadBGP reads the state of the feed, which all instances share.
func ReadBGP(s *session.Session) (BGP, error) {
	var reply struct {
		BGP BGP `xml:"data>routing>bgp"`
	}
	filter := inRouting(request.Element("msdpd:bgp"))
	err := s.Ask(client.GetData(client.Operational, string(filter)), &reply)
	return reply.BGP, err
}

// EditBGP merges content into the feed's container, which gets operation. That may be "".
func EditBGP(s *session.Session, operation string, content ...request.XML) error {
	return EditRouting(s, request.Element("msdpd:bgp"+operation, content...))
}

// NeighborEntry writes a neighbor's entry around content. The operation may be "".
func NeighborEntry(address netip.Addr, operation string, content ...request.XML) request.XML {
	return request.Element("msdpd:neighbor"+operation, request.Leaf("msdpd:address", address), request.Join(content))
}
