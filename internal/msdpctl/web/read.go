package web

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/tree"
	"msdpd/internal/msdpctl/remote"
)

// reading is what one poll finds in the daemon. It is not changed afterwards.
type reading struct {
	time      time.Time
	instances []instance
	refusal   string // why the daemon would not be read, if so
}

// instance is the state of an MSDP instance, as a browser gets it.
type instance struct {
	Name  string            `json:"name"`
	Peers render.List[peer] `json:"peers"`
	// Status is nil if the user may not read it.
	Status *remote.Status `json:"status"`
}

// peer is the little of a peer that the table and the picture show.
type peer struct {
	Address      netip.Addr `json:"address"`
	Description  string     `json:"description,omitempty"`
	AS           *uint32    `json:"as,omitempty"`
	MeshGroup    *string    `json:"mesh_group,omitempty"`
	State        string     `json:"state"` // "" if the user may not read it
	StateSeconds uint32     `json:"state_seconds"`
	Reason       *string    `json:"reason,omitempty"`
	Resets       uint32     `json:"resets"`
	Entries      uint32     `json:"entries"`
	Refused      uint64     `json:"refused"`
}

// read polls the instance with a name, or all if that is "". A refusal is a reading and no error.
func read(s *session.Session, only string) (reading, error) {
	instances, err := readInstances(s, only)
	if refusal, refused := describeRefusal(err); refused {
		return reading{time: time.Now(), refusal: refusal}, nil
	}
	return reading{time: time.Now(), instances: instances}, err
}

func readInstances(s *session.Session, only string) ([]instance, error) {
	names, err := remote.Instances(s)
	if err != nil {
		return nil, err
	}
	slices.Sort(names)
	var instances []instance
	for _, name := range names {
		if only != "" && name != only {
			continue
		}
		found, err := readInstance(remote.Instance{Session: s, Name: name, Exists: true})
		if err != nil {
			return nil, err
		}
		instances = append(instances, found)
	}
	return instances, nil
}

func readInstance(in remote.Instance) (instance, error) {
	found := instance{Name: in.Name}
	status, err := in.Status()
	if err != nil {
		return found, err
	}
	// Access control leaves hidden data out without a word. A status always has one of these two.
	if status.RP != nil || status.RPProblem != nil {
		found.Status = &status
	}
	peers, err := in.Peers(netip.Addr{})
	for _, p := range peers {
		found.Peers = append(found.Peers, peer{
			Address:      p.Address,
			Description:  shorten(render.Or(p.Description, "")),
			AS:           p.AS,
			MeshGroup:    p.MeshGroup,
			State:        p.State,
			StateSeconds: p.StateSeconds,
			Reason:       p.DownReason,
			Resets:       p.Resets,
			Entries:      p.Entries,
			Refused:      total(p.Statistics.Refused),
		})
	}
	slices.SortFunc(found.Peers, func(a, b peer) int { return a.Address.Compare(b.Address) })
	return found, err
}

func total(counts []remote.RefusalCount) (sum uint64) {
	for _, count := range counts {
		sum += count.Entries
	}
	return sum
}

func sampleOf(status *remote.Status, now time.Time) sample {
	s := sample{time: now, entries: status.Entries, refused: total(status.Refused)}
	if status.CountedSince != nil {
		s.countedSince = *status.CountedSince
	}
	return s
}

// describeRefusal puts err into a sentence, if it is the daemon's refusal of a request.
func describeRefusal(err error) (sentence string, refused bool) {
	refusal, refused := errors.AsType[*client.Error](err)
	switch {
	case !refused:
		return "", false
	case tree.Tag(refusal.Tag) == tree.AccessDenied:
		return "You may not read this: " + refusal.Message + ".", true
	}
	return "The daemon refuses: " + refusal.Message + ".", true
}
