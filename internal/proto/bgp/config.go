package bgp

import (
	"math"
	"net/netip"
	"time"

	gobgp "github.com/osrg/gobgp/v4/pkg/packet/bgp"

	"msdpd/internal/host/route"
	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/configerror"
)

// Config is the whole configuration of a Feed. It has no defaults of its own.
// The zero Config has no sessions.
type Config struct {
	AS        uint32     // of the daemon and of every neighbour: the sessions are internal
	RouterID  netip.Addr // if zero, each session uses its local address
	Neighbors []Neighbor
}

// Neighbor is a router that the feed dials and takes routes from.
type Neighbor struct {
	Address      netip.Addr
	Port         uint16
	Local        netip.Addr // if zero, the kernel chooses
	Password     string     // for TCP-MD5; empty means none
	Disabled     bool
	HoldTime     time.Duration // to propose; 0 means neither keepalives nor a hold timer
	ConnectRetry time.Duration
	RouteLimit   uint32 // of both families together; one more ends the session
}

// ConfigError is one fault of a [Config].
type ConfigError = configerror.Error[Place]

// Place is where in a [Config] a fault is.
type Place struct {
	Field    Field
	Neighbor netip.Addr // zero for FieldAS and FieldRouterID
}

// Field is a part of a Config.
type Field uint8

// The fields. Those from FieldAddress on are a neighbour's.
const (
	FieldAS Field = iota
	FieldRouterID
	FieldAddress
	FieldPort
	FieldLocal
	FieldPassword
	FieldHoldTime
	FieldConnectRetry
	FieldRouteLimit
)

func (p Place) String() string {
	if p.Neighbor.IsValid() {
		return "BGP neighbor " + p.Neighbor.String()
	}
	return "BGP"
}

// Check returns every fault of c, as a join of *ConfigError.
func (c *Config) Check() error {
	var faults configerror.List[Place]
	var neighbor netip.Addr
	require := func(ok bool, field Field, format string, args ...any) {
		if !ok {
			faults.Add(Place{Field: field, Neighbor: neighbor}, format, args...)
		}
	}
	require(len(c.Neighbors) == 0 || c.AS != 0 && c.AS != gobgp.AS_TRANS, FieldAS, "AS %d is reserved", c.AS)
	require(!c.RouterID.IsValid() || c.RouterID.Is4() && !c.RouterID.IsUnspecified(), FieldRouterID,
		"the router ID must be a dotted quad other than 0.0.0.0")
	seen := map[netip.Addr]bool{}
	for _, n := range c.Neighbors {
		neighbor = n.Address
		require(route.IsUnicast(n.Address), FieldAddress, "%s is not an IPv4 unicast address", n.Address)
		require(!seen[n.Address], FieldAddress, "another neighbor has this address")
		require(n.Port != 0, FieldPort, "port 0 cannot be dialled")
		require(!n.Local.IsValid() || route.IsUnicast(n.Local), FieldLocal, "%s is not an IPv4 unicast address", n.Local)
		require(len(n.Password) <= tcp.MaxKeyLen, FieldPassword,
			"an MD5 key has 1 to %d bytes, and this one has %d", tcp.MaxKeyLen, len(n.Password))
		require(n.HoldTime == 0 || n.HoldTime >= minHoldTime && n.HoldTime <= math.MaxUint16*time.Second, FieldHoldTime,
			"the hold time must be 0, or 3 to 65535 seconds")
		require(n.ConnectRetry > 0, FieldConnectRetry, "the connect retry interval must be more than 0")
		require(n.RouteLimit > 0, FieldRouteLimit, "the route limit must be more than 0")
		seen[n.Address] = true
	}
	return faults.Err()
}

// minHoldTime is the shortest hold time other than 0 (RFC 4271 section 4.2).
const minHoldTime = 3 * time.Second
