package remote

import (
	"net/netip"

	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/tree"
)

// ClearCache removes the learned entries that match and, unless peerAS is nil, came from that AS.
// It returns their number, or nil if the daemon does not tell it.
func (in Instance) ClearCache(match Selector, peerAS *uint32) (removed *int, err error) {
	// What the standard's leaves can say goes in those, which a daemon of any age understands.
	var input request.XML
	exact := match.Exact()
	if exact.Group.IsValid() {
		input = request.Element("entry", request.Leaf("group", exact.Group), request.OptionalLeaf("source-addr", exact.Source))
		match.Group = netip.Prefix{}
		if exact.Source.IsValid() {
			match.Source = netip.Prefix{}
		}
	}
	if exact.Peer.IsValid() {
		input += request.Leaf("peer-address", exact.Peer)
		match.Peer = netip.Prefix{}
	}
	if peerAS != nil {
		input += request.Leaf("peer-as", *peerAS)
	}
	input += match.leaves()

	var reply struct {
		Removed *int `xml:"removed"`
	}
	err = in.Session.Ask(client.Action(in.wrap(request.Element("sa-cache/clear", input, request.Element("msdpd:count-removed")))), &reply)
	if hasTag(err, tree.UnknownElement) { // the daemon is too old to count
		err = in.Act(request.Element("sa-cache/clear", input))
	}
	return reply.Removed, err
}
