package remote

import (
	"net/netip"
	"time"

	"msdpd/internal/mgmt/netconf/client"
)

// Instance is an MSDP instance. One that does not exist reads as empty, and an
// edit creates it.
type Instance struct {
	*Session
	Name   string
	Exists bool
}

// Instances returns the names of the daemon's MSDP instances.
func (s *Session) Instances() ([]string, error) {
	var reply struct {
		Names []string `xml:"data>routing>control-plane-protocols>control-plane-protocol>name"`
	}
	err := s.ask(client.GetConfig(client.Running, string(protocol(Element("name")))), &reply)
	return reply.Names, err
}

func protocol(content ...XML) XML {
	return inModule("ietf-routing", "routing",
		Element("control-plane-protocols/control-plane-protocol", Identity("type", "ietf-msdp", "msdp"), join(content)))
}

// around puts content in the instance's msdp container.
func (in Instance) around(content ...XML) string {
	return string(protocol(Leaf("name", in.Name), inModule("ietf-msdp", "msdp"+msdpdPrefix, content...)))
}

// state reads what a filter selects in the instance's msdp container.
func state[T any](in Instance, filter ...XML) (T, error) {
	var reply struct {
		MSDP T `xml:"data>routing>control-plane-protocols>control-plane-protocol>msdp"`
	}
	err := in.ask(client.GetData(client.Operational, in.around(filter...)), &reply)
	return reply.MSDP, err
}

// Edit merges content into the instance's msdp container, in one commit with
// any top-level nodes.
func (in Instance) Edit(content XML, topLevel ...XML) error {
	return in.do(client.EditConfig(client.Running, in.around(content)+string(join(topLevel))))
}

// Act runs an action, given from the msdp container down.
func (in Instance) Act(action XML) error { return in.do(client.Action(in.around(action))) }

// Status holds the totals of an instance.
type Status struct {
	RP               *netip.Addr `json:"rp" xml:"status>rp-address"`
	RPProblem        *string     `json:"rp_problem" xml:"status>rp-problem"`
	Peers            uint32      `json:"peers" xml:"status>peers"`
	EstablishedPeers uint32      `json:"established_peers" xml:"status>established-peers"`
	Entries          uint32      `json:"entries" xml:"status>entries"`
	LocalEntries     uint32      `json:"local_entries" xml:"status>local-entries"`
	LimitsReached    List[Cause] `json:"limits_reached" xml:"status>limit-reached"`
	CountedSince     *time.Time  `json:"counted_since" xml:"statistics>discontinuity-time"`
	Refused          List[Tally] `json:"refused" xml:"statistics>refused"`
}

// Status reads the totals of the instance.
func (in Instance) Status() (Status, error) {
	return state[Status](in, Element("msdpd:status"), Element("msdpd:statistics"))
}

// DeclareInterface returns the top-level node that lets MSDP name an interface
// of the daemon's host, or "" if the daemon knows no such interface.
func (s *Session) DeclareInterface(name string) (XML, error) {
	entry := func(content ...XML) XML {
		return inModule("ietf-interfaces", "interfaces", Element("interface", Leaf("name", name), join(content)))
	}
	var reply struct {
		Type identity `xml:"data>interfaces>interface>type"`
	}
	if err := s.ask(client.GetData(client.Operational, string(entry(Element("type")))), &reply); err != nil || reply.Type == "" {
		return "", err
	}
	return entry(Identity("type", "iana-if-type", string(reply.Type)), inModule("ietf-ip", "ipv4")), nil
}
