package msdp

import (
	"fmt"
	"log/slog"
	"time"

	"msdpd/internal/host/wait"
	"msdpd/internal/proto/msdp/rpf"
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// instance is the running form of an Instance.
type instance struct {
	*Speaker
	cfg     *Instance
	edition uint64 // counts configurations, to find the peers that the latest lacks
	log     *slog.Logger

	peers    map[wire.Addr]*peering
	ordered  []*peering            // by address
	enabled  int                   // of those
	byAS     map[uint32][]*peering // made when it is first needed
	defaults []*peering
	sessions []*session

	rp                wire.Addr // zero while there is none
	rpProblem         error
	localsChanged     bool
	statics, dynamics map[wire.SG]bool // the local sources: configured, and announced
	ssm               ranges
	static            *rpf.Static
	choices           map[choiceKey]rpf.Choice // until routes, peers or configuration change

	cache     *sacache.Cache
	entries   int // learned from peers
	sources   sourceCounts
	followers []*Follower

	// What an alteration has left to its sweep.
	mustPurge bool                   // some entries may no longer be permitted
	evicted   map[wire.Addr]*peering // whose entries must go; deleted ones stay in peers until then

	alarms   map[alarm]struct{}
	alarmLog throttle
	refused  Refusals
	record   refusalRecord
	since    time.Time // when refused began counting
}

func newInstance(s *Speaker, name string, now time.Time) *instance {
	in := &instance{
		Speaker:  s,
		cfg:      &Instance{},
		log:      s.opts.Logger.With("instance", name),
		peers:    map[wire.Addr]*peering{},
		evicted:  map[wire.Addr]*peering{},
		static:   new(rpf.Static),
		choices:  map[choiceKey]rpf.Choice{},
		alarms:   map[alarm]struct{}{},
		since:    now,
		dynamics: map[wire.SG]bool{},
	}
	in.cache = sacache.New(func(e *sacache.Entry) {
		if e.Peer != sacache.Local {
			in.peers[e.Peer].account(e.SG, e.RP, -1)
		}
		in.publish(change{sg: e.SG, provenance: provenanceOf(e), removed: true}, nil)
	})
	in.cache.Spares = s.spares
	return in
}

func (in *instance) close(now time.Time, reason string) {
	for _, p := range in.ordered {
		p.disable(now, reason)
	}
	for len(in.followers) > 0 {
		in.followers[0].end(fmt.Errorf("%w: %s", ErrNoInstance, reason))
	}
	in.learned -= in.entries
	delete(in.instances, in.cfg.Name)
}

// life returns the SG-State-Period (RFC 3618 section 5.3).
func (in *instance) life() sacache.Time {
	return sacache.Period + sacache.Time(in.cfg.HoldDown/time.Second)
}

// add puts a new entry in the cache. A call of flood must follow.
func (in *instance) add(sg wire.SG, r provenance, now sacache.Time, packet wire.Packet) {
	in.cache.Add(sg, r.rp, r.peer, now, packet)
	in.publish(change{sg: sg, provenance: r}, packet)
}

// flood tells every session that the cache has new entries.
func (in *instance) flood() {
	for _, c := range in.sessions {
		wait.Signal(c.wake)
	}
}

// advertise wakes the sessions that have periodic advertisements to send.
func (in *instance) advertise(now time.Time) {
	second := in.clock(now)
	for _, c := range in.sessions {
		if c.feed.Due(second) {
			wait.Signal(c.wake)
		}
	}
}

// provenance is the RP of an entry and the peer that it came from. Neighbours in the cache mostly
// share it, so loops over entries decide what depends on it once for each run.
type provenance struct{ rp, peer wire.Addr }

func provenanceOf(e *sacache.Entry) provenance { return provenance{e.RP, e.Peer} }
