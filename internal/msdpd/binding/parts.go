package binding

import (
	"context"
	"iter"
	"log/slog"
	"net/netip"

	"msdpd/internal/host/kernel"
	"msdpd/internal/proto/bgp"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/pim"
)

// Parts are the protocols and the host, which the binding configures and reads.
type Parts struct {
	Speaker Speaker
	BGP     BGP
	PIM     PIM
	Host    Host
	Logger  *slog.Logger
}

// Speaker is what the binding uses of an [msdp.Speaker].
type Speaker interface {
	Prepare(*msdp.Config) (*msdp.Plan, error)
	Apply(*msdp.Plan)
	Preview(context.Context, *msdp.Plan, msdp.BGPRoutes) ([]msdp.Effect, error)

	Instance(name string) (msdp.InstanceState, bool)
	Peer(instance string, address netip.Addr) (msdp.PeerState, bool)
	Peers(instance string) []msdp.PeerState
	Refusals(instance string) []msdp.Refusal
	ACLMatches(acl string) map[string]uint64
	Cache(instance string, group, source netip.Addr) iter.Seq[msdp.SA]
	Search(instance string, sel msdp.Selector) iter.Seq[msdp.SA]
	Count(instance string, sel msdp.Selector) (int, error)
	RefusedEntries(instance string, sel msdp.Selector) (msdp.Found[msdp.Refusal], error)
	Removals(instance string, sel msdp.Selector) (msdp.Found[msdp.Removal], error)
	Follow(instance string) (*msdp.Follower, error)

	ClearPeer(instance string, address netip.Addr) error
	ClearAllPeers(instance string) error
	ClearCache(instance string, c msdp.Clearing) (int, error)
	ClearStatistics(instance string, address netip.Addr) error
	Explain(instance string, q msdp.Question) (msdp.Explanation, error)
}

// BGP is what the binding uses of a [bgp.Feed].
type BGP interface {
	Apply(*bgp.Config)
	Preview(*bgp.Config) (*bgp.Feed, []bgp.Effect)
	Neighbors() []bgp.NeighborState
}

// PIM is what the binding uses of a [pim.Service].
type PIM interface {
	Prepare(*pim.Config) (*pim.Plan, error)
	Apply(*pim.Plan)
	Abort(*pim.Plan)

	State(instance string) (pim.State, bool)
	Sources(instance string) []pim.Source
	ACLMatches(acl string) map[string]uint64
	ClearStatistics(instance string)
}

// Host is what the binding uses of a [kernel.Host].
type Host interface {
	Links() ([]kernel.Link, error)
}
