// Package router describes a router's MSDP in terms that belong to no vendor. The reader of a
// dialect fills a [Router], and notes in a [Report] what it could not take.
package router

import (
	"iter"
	"maps"
	"net/netip"
	"slices"

	"msdpd/internal/msdpctl/importer/filter"
)

// DefaultVRF is the name of the instance that is in no VRF.
const DefaultVRF = "default"

// Router is all the MSDP of one router. In this package, a zero value means that the router
// does not set it.
type Router struct {
	Instances map[string]*Instance // by VRF
	SALimit   uint32               // for all instances together
}

// Instance returns the instance of a VRF, which it adds if there is none.
func (r *Router) Instance(vrf string) *Instance {
	if r.Instances == nil {
		r.Instances = map[string]*Instance{}
	}
	if r.Instances[vrf] == nil {
		r.Instances[vrf] = &Instance{Peers: map[netip.Addr]*Peer{}}
	}
	return r.Instances[vrf]
}

// VRFs returns the names of the instances in order.
func (r *Router) VRFs() []string { return slices.Sorted(maps.Keys(r.Instances)) }

// Peers yields each peer with its instance, always in the same order.
func (r *Router) Peers() iter.Seq2[*Instance, *Peer] {
	return func(yield func(*Instance, *Peer) bool) {
		for _, vrf := range r.VRFs() {
			for _, p := range r.Instances[vrf].SortedPeers() {
				if !yield(r.Instances[vrf], p) {
					return
				}
			}
		}
	}
}

// Instance is the MSDP of one VRF.
type Instance struct {
	Peers       map[netip.Addr]*Peer
	Originator  netip.Addr
	SALimit     uint32
	SourceLimit uint32
	Lifetime    uint32 // the seconds for which an entry stays cached without a refresh
	// Incomplete is [Peer.Incomplete] for all of the peers.
	Incomplete bool
}

// The bounds of [Instance.Lifetime] that msdpd can keep.
const (
	ShortestLifetime = 70
	LongestLifetime  = 3660
)

// SortedPeers returns the peers by address.
func (in *Instance) SortedPeers() []*Peer {
	return slices.SortedFunc(maps.Values(in.Peers), func(a, b *Peer) int { return a.Address.Compare(b.Address) })
}

// Peer returns a peer, which it adds with that line if there is none.
func (in *Instance) Peer(addr netip.Addr, line int) *Peer {
	if in.Peers[addr] == nil {
		in.Peers[addr] = &Peer{Address: addr, Line: line}
	}
	return in.Peers[addr]
}

// Peer has all the settings that apply to a peer, including those that it inherits.
type Peer struct {
	Address     netip.Addr
	Line        int // where the file first names it
	Description string
	Local       netip.Addr
	AS          uint32
	MeshGroup   string
	Password    string
	Shutdown    bool
	// Incomplete says that a line about the peer could not be translated, so it must not run.
	Incomplete bool

	KeepAlive, Hold, ConnectRetry uint32 // seconds

	SALimit      uint32
	TTLThreshold uint32
	In, Out      Filter
	// DefaultFor is the RPs for which this is a default peer, or nil.
	DefaultFor *List
}

// ShortestHold is the least [Peer.Hold] (RFC 3618 section 5.4).
const ShortestHold = 3

// Filter is what an SA must pass in one direction. A nil list permits everything.
type Filter struct {
	SA *List // on source and group
	RP *List // on the RP alone
}

// List is an access list, with the name that it should have in msdpd.
type List struct {
	Name  string
	Rules filter.List
}

// The lists that stand for no list of the router's.
var (
	// AnyRP is for a default peer that has no prefix list.
	AnyRP = &List{"any-rp", filter.Always(true)}
	// Nothing is for a filter that names no list.
	Nothing = &List{"nothing", filter.Always(false)}
	// Skipped takes the place of a list that could not be translated, so that it fails closed.
	Skipped = &List{"skipped", filter.Always(false)}
)
