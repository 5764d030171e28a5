package pim

import (
	"net/netip"
	"time"
)

// State is a snapshot of one instance.
type State struct {
	Discontinuity time.Time // when counting began
	Problem       string    // what of the host is missing, such as the VRF or a listed interface; empty if nothing
	Sources       int       // originated now
	Counters
	RPs []RPState // in address order
}

// Counters count what an instance did with Registers.
type Counters struct {
	Registers     uint64 // received, whatever became of them
	NullRegisters uint64 // the received Registers that were well-formed and had no data
	RegisterStops uint64 // sent
	SendErrors    uint64 // Register-Stops that the kernel refused
	Dropped       Drops
	LastDrop      Drop // the latest for a cause other than CauseFromMSDPD; zero if there was none
}

// Cause is a reason why a Register originates nothing.
type Cause uint8

// The causes, in the order in which they are tested.
const (
	CauseNone         Cause = iota
	CauseMalformed          // truncated, or with no IPv4 packet from a unicast source to a routed group
	CauseChecksum           // wrong in both forms, or wrong in a Null-Register's dummy header
	CauseFromMSDPD          // an msdpd sent it, this one or another
	CauseRouterDenied       // by the ACL Routers
	CauseSourceDenied       // by the ACL Sources
	CauseEntryLimit         // Registers.EntryLimit
	CauseRefused            // by the MSDP instance: its limits or its SSM range
)

// String returns a name fit for an enumeration or a label.
func (c Cause) String() string {
	return [...]string{"none", "malformed", "bad-checksum", "from-msdpd", "router-denied", "source-denied", "entry-limit", "sa-refused"}[c]
}

// Drops counts Registers, indexed by Cause. That of CauseNone stays zero.
type Drops [CauseRefused + 1]uint64

// Drop describes a Register that originated nothing.
type Drop struct {
	Time          time.Time
	Cause         Cause
	Router        netip.Addr
	Source, Group netip.Addr // zero if it could not be read
	Detail        string     // such as the ACL entry that denied it, or what was malformed
}

// RPState is a snapshot of the registering of learned sources with one RP.
type RPState struct {
	Address      netip.Addr
	Entries      int       // sources that are registered with it, or about to be
	Pending      int       // those of Entries whose first Register waits for the rate
	LimitReached bool      // the entry limit keeps sources from it
	Problem      string    // why the last Register could not be sent; empty if it was
	LastStop     time.Time // of the last Register-Stop from it; zero if none came

	NullRegisters uint64 // sent
	DataRegisters uint64 // sent
	RegisterStops uint64 // received
	SendErrors    uint64
	Filtered      uint64 // new SA entries that the filter kept from it
	OverLimit     uint64 // new SA entries that found the limit reached
}

// Source is a source of the domain that is being originated.
type Source struct {
	Group, Source netip.Addr
	Router        netip.Addr // that last registered it; zero if it was only ever seen on Interface
	Interface     string     // the listed interface that it is attached to; empty if none
	UpTime        time.Duration
	Expire        time.Duration
}
