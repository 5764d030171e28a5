package remote

import (
	"net/netip"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/tree"
)

// Explanation is what would become of an SA.
type Explanation struct {
	Local      bool        `json:"local" xml:"is-local-rp"`
	Peer       *netip.Addr `json:"peer" xml:"peer-address"`
	Accepted   bool        `json:"accepted" xml:"accepted"`
	AcceptedBy *Rule       `json:"accepted_by" xml:"accepted-by"`
	Verdict
	Cached     bool                    `json:"cached" xml:"cached"`
	RPF        RPF                     `json:"rpf" xml:"rpf"`
	Forwarding render.List[Forwarding] `json:"forwarding" xml:"forwarding"`
}

// Sender returns Peer, or the zero address if there is none.
func (x Explanation) Sender() netip.Addr {
	if x.Peer == nil {
		return netip.Addr{}
	}
	return *x.Peer
}

// RPF is the peer from which an RP's SAs are accepted now, and why (RFC 3618 section 10.1.3).
type RPF struct {
	Peer  *netip.Addr `json:"peer" xml:"peer-address"`
	Rule  *Rule       `json:"rule" xml:"rule"`
	Route *Route      `json:"route" xml:"route"`

	// Overruled are the static RPF peers for the RP that an earlier rule takes precedence over.
	Overruled render.List[StaticPeer] `json:"overruled_static_peers" xml:"overruled-static-peer"`
}

// StaticPeer is a static RPF peer for some RPs.
type StaticPeer struct {
	Prefix netip.Prefix `json:"prefix" xml:"rp-prefix"`
	Peer   netip.Addr   `json:"peer" xml:"peer-address"`
}

// Route is the route toward an RP.
type Route struct {
	Prefix     netip.Prefix            `json:"prefix" xml:"prefix"`
	Protocol   string                  `json:"protocol" xml:"protocol"`
	Multicast  bool                    `json:"multicast" xml:"multicast"`
	NextHops   render.List[netip.Addr] `json:"next_hops" xml:"next-hop"`
	Advertiser *netip.Addr             `json:"advertiser" xml:"advertiser"`
	Reflectors render.List[netip.Addr] `json:"reflectors" xml:"reflector"`
	ASPath     render.List[uint32]     `json:"as_path" xml:"as-path"`
}

// Forwarding says whether a peer would get an SA.
type Forwarding struct {
	Peer netip.Addr `json:"peer" xml:"peer-address"`
	Sent bool       `json:"sent" xml:"sent"`
	Verdict
}

// Explain asks what would become of an SA. Only its RP must be given.
func (in Instance) Explain(sa Addresses) (Explanation, error) {
	var x Explanation
	var verdict struct {
		Accepted *bool `xml:"accepted"`
	}
	err := in.Session.Ask(client.Action(in.wrap(request.Element("msdpd:explain",
		request.Leaf("msdpd:rp-address", sa.RP), request.OptionalLeaf("msdpd:group", sa.Group),
		request.OptionalLeaf("msdpd:source-addr", sa.Source), request.OptionalLeaf("msdpd:peer-address", sa.Peer)))), &x, &verdict)
	if err == nil && verdict.Accepted == nil { // access control hid the leaf, which must not read as false
		err = client.Errors{{Tag: string(tree.AccessDenied), Message: "you may run explain, but not read its answer"}}
	}
	return x, err
}

// LocalSourceEntry writes the global setting that announces a source.
func LocalSourceEntry(sa Addresses, operation string, content ...request.XML) request.XML {
	return request.Element("global/msdpd:local-source"+operation, request.Leaf("msdpd:group", sa.Group), request.Leaf("msdpd:source-addr", sa.Source), request.Join(content))
}

// IsLocalSource reports whether a source and group are configured to be announced.
func (in Instance) IsLocalSource(sa Addresses) (bool, error) {
	found, err := readState[struct {
		Group netip.Addr `xml:"global>local-source>group"`
	}](in, LocalSourceEntry(sa, ""))
	return found.Group.IsValid(), err
}
