// Package remote reads and changes MSDP, PIM and BGP in an msdpd, in Go's types.
// Most of it is methods of [Instance]. The json tags of the types are the output
// of msdpctl --json, which may gain members but never loses or renames one.
package remote

import (
	"net/netip"
	"regexp"
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
)

const msdpdNamespace = "urn:msdpd:yang:msdpd"

// msdpdPrefix declares the prefix msdpd, which all XML inside an instance may use.
const msdpdPrefix = ` xmlns:msdpd="` + msdpdNamespace + `"`

var instancePath = regexp.MustCompile(`^/(rt|ietf-routing):routing/.*?/(ietf-)?msdp:msdp/`)

// ShortPath returns a path from the daemon without prefixes, and without the steps
// that lead to an instance.
func ShortPath(path string) string {
	return session.ShortPath(instancePath.ReplaceAllString(path, "/"))
}

// Instance is an MSDP instance. One that does not exist reads as empty, and an
// edit creates it.
type Instance struct {
	Session *session.Session
	Name    string
	Exists  bool
}

// Instances returns the names of the daemon's MSDP instances.
func Instances(s *session.Session) ([]string, error) {
	var reply struct {
		Names []string `xml:"data>routing>control-plane-protocols>control-plane-protocol>name"`
	}
	err := s.Ask(client.GetConfig(client.Running, string(protocolEntry(request.Element("name")))), &reply)
	return reply.Names, err
}

const protocolList = "control-plane-protocols/control-plane-protocol"

// msdpType is the first key of an instance's entry in protocolList.
var msdpType = request.Identity("type", "ietf-msdp", "msdp")

// protocolEntry puts content in an entry of control-plane-protocol whose type is msdp.
func protocolEntry(content ...request.XML) request.XML {
	return request.InModule("ietf-routing", "routing", request.Element(protocolList, msdpType, request.Join(content)))
}

// RemoveInstance removes an instance with all that is in it.
func RemoveInstance(s *session.Session, name string) error {
	return EditRouting(s, request.Element(protocolList+request.Delete, msdpType, request.Leaf("name", name)))
}

// Entry returns the top-level node that has content in the instance's entry of control-plane-protocol.
func (in Instance) Entry(content request.XML) request.XML {
	return protocolEntry(request.Leaf("name", in.Name), content)
}

func inMSDP(content ...request.XML) request.XML {
	return request.InModule("ietf-msdp", "msdp"+msdpdPrefix, content...)
}

// wrap puts content in the instance's msdp container.
func (in Instance) wrap(content ...request.XML) string { return string(in.Entry(inMSDP(content...))) }

// readState reads what a filter selects in the instance's msdp container.
func readState[T any](in Instance, filter ...request.XML) (T, error) {
	var reply struct {
		MSDP T `xml:"data>routing>control-plane-protocols>control-plane-protocol>msdp"`
	}
	err := in.Session.Ask(client.GetData(client.Operational, in.wrap(filter...)), &reply)
	return reply.MSDP, err
}

// Edit merges content into the instance's msdp container, in one commit with
// any top-level nodes.
func (in Instance) Edit(content request.XML, topLevel ...request.XML) error {
	return in.Session.Edit(in.Entry(inMSDP(content)) + request.Join(topLevel))
}

// Act runs an action, given from the msdp container down.
func (in Instance) Act(action request.XML) error {
	return in.Session.Do(client.Action(in.wrap(action)))
}

// Status holds the totals of an instance.
type Status struct {
	RP               *netip.Addr               `json:"rp" xml:"status>rp-address"`
	RPProblem        *string                   `json:"rp_problem" xml:"status>rp-problem"`
	Peers            uint32                    `json:"peers" xml:"status>peers"`
	EstablishedPeers uint32                    `json:"established_peers" xml:"status>established-peers"`
	Entries          uint32                    `json:"entries" xml:"status>entries"`
	LocalEntries     uint32                    `json:"local_entries" xml:"status>local-entries"`
	LimitsReached    render.List[Cause]        `json:"limits_reached" xml:"status>limit-reached"`
	CountedSince     *time.Time                `json:"counted_since" xml:"statistics>discontinuity-time"`
	Refused          render.List[RefusalCount] `json:"refused" xml:"statistics>refused"`
	FailedConnections
}

// Status reads the totals of the instance.
func (in Instance) Status() (Status, error) {
	return readState[Status](in, request.Element("msdpd:status"), request.Element("msdpd:statistics"), failedConnectionsFilter)
}

// DeclareInterface returns the top-level node that lets MSDP name an interface
// of the daemon's host, or "" if the daemon knows no such interface.
func (in Instance) DeclareInterface(name string) (request.XML, error) {
	entry := func(content ...request.XML) request.XML {
		return request.InModule("ietf-interfaces", "interfaces", request.Element("interface", request.Leaf("name", name), request.Join(content)))
	}
	var reply struct {
		Type identity `xml:"data>interfaces>interface>type"`
	}
	if err := in.Session.Ask(client.GetData(client.Operational, string(entry(request.Element("type")))), &reply); err != nil || reply.Type == "" {
		return "", err
	}
	return entry(request.Identity("type", "iana-if-type", string(reply.Type)), request.InModule("ietf-ip", "ipv4")), nil
}
