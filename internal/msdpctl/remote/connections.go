package remote

import (
	"net/netip"
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/request"
)

// FailedConnections are the attempts to connect to an instance that gave no session.
type FailedConnections struct {
	RefusedConnections  render.List[RefusedConnection] `json:"refused_connections" xml:"refused-connections>connection"`
	UnlistedConnections uint64                         `json:"unlisted_connections" xml:"refused-connections>unlisted"`
	MD5Failures         render.List[MD5Failure]        `json:"md5_failures" xml:"md5-failures>failure"`
}

// RefusedConnection counts the connections between two addresses for which no peering waited.
type RefusedConnection struct {
	Address      netip.Addr `json:"address" xml:"remote-address"`
	LocalAddress netip.Addr `json:"local_address" xml:"local-address"`
	VRF          *string    `json:"vrf" xml:"vrf"`
	Cause        string     `json:"cause" xml:"cause"`
	Connections  uint64     `json:"connections" xml:"connections"`
	LastTime     time.Time  `json:"last_time" xml:"last-time"`
}

// MD5Failure says that segments for a local address have lately failed the MD5 check.
type MD5Failure struct {
	LocalAddress netip.Addr  `json:"local_address" xml:"local-address"`
	VRF          *string     `json:"vrf" xml:"vrf"`
	Cause        string      `json:"cause" xml:"cause"`
	KnownFor     string      `json:"known_for" xml:"known-for"`
	Peer         *netip.Addr `json:"peer" xml:"peer-address"`
	LastTime     time.Time   `json:"last_time" xml:"last-time"`
}

// KnownForHost is the KnownFor of failures that may belong to another socket of the host.
const KnownForHost = "host"

var failedConnectionsFilter = request.Element("msdpd:refused-connections") + request.Element("msdpd:md5-failures")

// FailedConnections reads the instance's refused connections and MD5 failures.
func (in Instance) FailedConnections() (FailedConnections, error) {
	return readState[FailedConnections](in, failedConnectionsFilter)
}
