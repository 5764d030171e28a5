package pim

import (
	"net/netip"
	"time"

	"msdpd/internal/proto/msdp/policy"
)

// Config is the whole configuration of a Service. It has no defaults of its
// own: a zero limit means no limit, and an empty name or zero address means
// that none is configured. It must not be changed once given to Prepare.
type Config struct {
	ACLs      map[string][]policy.Rule
	Instances []Instance
}

// Instance joins one MSDP instance to a PIM domain.
type Instance struct {
	Name string // of the MSDP instance
	VRF  string // the Linux VRF device that the domain is in; empty for the default VRF
	// Address is the source address of the Registers sent. If it is zero, the kernel chooses. In an
	// anycast-RP set it is the member address.
	Address   netip.Addr
	Registers *Registers // nil if the domain's sources are not originated
	RPs       []RP
}

// Registers says which sources of the domain become local SAs.
type Registers struct {
	Mode        Mode
	Routers     string        // the ACL on who may register; a router is matched as in [policy.RP]
	Sources     string        // the ACL on what is originated
	Interfaces  []string      // on which the host is the DR; only with Observe
	Encapsulate bool          // a source's first packet travels in its SA
	Timeout     time.Duration // a source ends this long after its last Register or traffic
	EntryLimit  uint32        // sources originated at one time
}

// Mode says whether msdpd only reads Registers, or answers them too.
type Mode uint8

// The modes.
const (
	Observe Mode = iota // beside the RP's PIM daemon, which does the answering
	Answer              // as a member of an anycast-RP set (RFC 4610)
)

// RP is a rendezvous point with which the sources learned from MSDP peers are registered.
type RP struct {
	Address    netip.Addr
	Filter     string // the ACL on which sources are registered with it
	EntryLimit uint32 // the most sources that are registered with it at one time
	Rate       uint32 // Registers a second
}
