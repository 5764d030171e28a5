package remote

import (
	"net/netip"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
)

// Effect is what a change of configuration does on the live network.
type Effect struct {
	Instances    render.List[InstanceEffect] `json:"instances" xml:"instance"`
	BGPNeighbors render.List[NeighborEffect] `json:"bgp_neighbors" xml:"bgp-neighbor"`
	Warnings     render.List[Warning]        `json:"warnings" xml:"warning"`
	Partial      present                     `json:"partial" xml:"partial"`
}

// InstanceEffect is what a change does to one MSDP instance.
type InstanceEffect struct {
	Name  string                  `json:"instance" xml:"name"`
	Local LocalEffect             `json:"local_sources" xml:"local-sources"`
	Peers render.List[PeerEffect] `json:"peers" xml:"peer"`
}

// LocalEffect is what a change does to the sources that an instance originates.
type LocalEffect struct {
	Added   uint32      `json:"added" xml:"added"`
	Removed uint32      `json:"removed" xml:"removed"`
	Moved   uint32      `json:"moved" xml:"moved"`
	OldRP   *netip.Addr `json:"old_rp" xml:"old-rp"`
	NewRP   *netip.Addr `json:"new_rp" xml:"new-rp"`
}

// PeerEffect is what a change does to one peering.
type PeerEffect struct {
	Address     netip.Addr     `json:"address" xml:"address"`
	Session     *SessionEffect `json:"session" xml:"session"`
	Reason      *string        `json:"reason" xml:"reason"`
	KeyChanges  present        `json:"key_changes" xml:"key-changes"`
	Dropped     uint32         `json:"dropped" xml:"dropped"`
	Unrefreshed Unrefreshed    `json:"unrefreshed" xml:"unrefreshed"`
	Gained      uint32         `json:"gained" xml:"gained"`
	Lost        uint32         `json:"lost" xml:"lost"`
}

// Unrefreshed are the entries of a peer that stay in the cache, but that it can no longer refresh.
type Unrefreshed struct {
	Entries    uint32      `json:"entries" xml:"entries"`
	RP         *netip.Addr `json:"rp" xml:"rp-address"`
	AcceptedBy *Rule       `json:"accepted_by" xml:"accepted-by"`
	Cause      *Cause      `json:"cause" xml:"cause"`
}

// NeighborEffect is a BGP session that a change ends.
type NeighborEffect struct {
	Address netip.Addr    `json:"address" xml:"address"`
	Session SessionEffect `json:"session" xml:"session"`
	Reason  string        `json:"reason" xml:"reason"`
}

// SessionEffect is what a change does to a session.
type SessionEffect string

// The effects on a session.
const (
	SessionResets      SessionEffect = "resets"
	SessionEnds        SessionEffect = "ends"
	SessionStarts      SessionEffect = "starts"
	SessionCannotStart SessionEffect = "cannot-start"
)

// Warning is about configuration that is valid but surely not meant.
type Warning struct {
	Path    string `json:"path" xml:"path"`
	Message string `json:"message" xml:"message"`
	New     bool   `json:"new" xml:"new"`
}

// present is a leaf of the type empty.
type present bool

func (p *present) UnmarshalText([]byte) error {
	*p = true
	return nil
}

// Preview asks the daemon what a change would do.
func Preview(s *session.Session, p session.Proposal) (Effect, error) {
	var effect Effect
	err := s.Ask(string(request.Element(`preview xmlns="`+msdpdNamespace+`"`, request.XML(p))), &effect)
	return effect, err
}
