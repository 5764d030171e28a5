package msdp

import (
	"net/netip"
	"time"

	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/policy"
)

// Config is the whole configuration of a Speaker. It has no defaults of its
// own: a zero limit means no limit, and an empty name or zero address means
// that none is configured. It must not be changed once given to Prepare.
type Config struct {
	RouterID   netip.Addr
	Interfaces map[string]Interface
	ACLs       map[string][]policy.Rule
	KeyChains  map[string][]Key
	Instances  []Instance
	// MaxEntries is the ceiling on the entries that all instances together learn from peers.
	MaxEntries uint32
}

// Interface is what the configuration says about one of the host's interfaces.
type Interface struct {
	Disabled  bool
	Addresses []netip.Addr
}

// Key is an MD5 key of a key chain, with its send lifetime.
type Key struct {
	ID     uint64
	Secret string
	Start  time.Time // zero means since always
	End    time.Time // zero means for ever; the lifetime does not include End
}

// Instance is one MSDP speaker as its peers see it, with its own cache.
type Instance struct {
	Name           string
	Local          AddressSource // for peers that have none of their own
	OriginatingRP  AddressSource // else the router ID
	Peers          []Peer
	DefaultPeers   []DefaultPeer
	StaticRPF      []StaticRPF
	LocalSources   []LocalSource
	DynamicSources bool // Announce will be called, so an RP is needed
	In, Out        Filter
	SALimit        uint32 // on learned and announced entries together; learned ones never keep an announced one out
	SourceLimit    uint32 // on the learned and announced entries of any one source
	TTLThreshold   uint8
	SSMRanges      []netip.Prefix // groups that never belong in an SA
	HoldDown       time.Duration  // an entry lives this much longer than the advertisement period
}

// AddressSource gives an address outright or as that of an interface. Address
// wins; an interface beside it still gives a connection its VRF.
type AddressSource struct {
	Address   netip.Addr
	Interface string
}

// Filter names the ACLs for one direction.
type Filter struct {
	SA string // on source and group
	RP string // on the RP
}

// Peer is the configuration of one peering.
type Peer struct {
	Address      netip.Addr
	Disabled     bool
	Local        AddressSource
	Auth         Auth
	MinTTL       uint8 // least TTL of the peer's packets (RFC 5082)
	MeshGroup    string
	AS           uint32
	Timers       peer.Timers
	In, Out      Filter
	SALimit      uint32 // entries learned from the peer
	SARate       Rate   // new entries from the peer
	OutLimit     uint32 // entries advertised to the peer
	OutRate      Rate   // first transmissions to the peer
	TTLThreshold uint8  // 0 means the instance's
}

// Auth selects the TCP-MD5 key of a peering: KeyChain, or Password with MD5.
type Auth struct {
	KeyChain string
	Password string
	MD5      bool // without it Password is not used, as RFC 8916 has it
}

// Rate limits entries per second. The zero Rate is no limit.
type Rate struct {
	PerSecond uint32
	Burst     uint32 // 0 means one second's worth
}

// DefaultPeer accepts from a peer the SAs of the RPs that an ACL permits. A peer may have several.
type DefaultPeer struct {
	Peer   netip.Addr
	Policy string
}

// StaticRPF makes a peer the RPF peer of last resort for some RPs.
type StaticRPF struct {
	Prefix netip.Prefix
	Peer   netip.Addr
}

// LocalSource is a source that an instance announces for as long as it is configured.
type LocalSource struct{ Source, Group netip.Addr }
