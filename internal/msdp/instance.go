package msdp

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"time"

	"msdpd/internal/msdp/rpf"
	"msdpd/internal/msdp/sacache"
	"msdpd/internal/msdp/wire"
)

// instance is the running form of an Instance.
type instance struct {
	*Speaker
	cfg     *Instance
	edition uint64 // counts configurations, to find the peers that the latest lacks
	log     *slog.Logger

	peers    map[wire.Addr]*peering
	ordered  []*peering // by address
	defaults []*peering
	sessions []*session

	rp            wire.Addr // zero while there is none
	rpProblem     error
	localsChanged bool
	ssm           ranges
	static        *rpf.Static
	choices       map[wire.Addr]rpf.Choice // by RP, until routes, peers or configuration change

	cache   *sacache.Cache
	entries int // learned from peers
	sources sourceCounts

	alarms   map[alarm]struct{}
	alarmLog throttle
	refused  Refusals
	record   refusalRecord
	since    time.Time // when refused began counting
}

func newInstance(s *Speaker, name string, now time.Time) *instance {
	in := &instance{
		Speaker: s,
		cfg:     &Instance{},
		log:     s.opts.Logger.With("instance", name),
		peers:   map[wire.Addr]*peering{},
		static:  new(rpf.Static),
		choices: map[wire.Addr]rpf.Choice{},
		alarms:  map[alarm]struct{}{},
		since:   now,
	}
	in.cache = sacache.New(func(e *sacache.Entry) {
		if e.Peer != sacache.Local {
			in.peers[e.Peer].account(e.SG, -1)
		}
	})
	return in
}

func (in *instance) close(now time.Time, reason string) {
	for _, p := range in.ordered {
		p.disable(now, reason)
	}
	in.learned -= in.entries
	delete(in.instances, in.cfg.Name)
}

// life returns the SG-State-Period (RFC 3618 section 5.3).
func (in *instance) life() sacache.Time {
	return sacache.Period + sacache.Time(in.cfg.HoldDown/time.Second)
}

// reconcile brings all that depends on the host into line with it and the configuration.
func (in *instance) reconcile(now time.Time) {
	in.originate(now)
	for _, p := range in.ordered {
		p.reconcile(now)
	}
}

var errNoRP = errors.New("neither originating-rp nor the router ID is set")

func (in *instance) ownRP() (netip.Addr, error) {
	switch id := in.config.RouterID; {
	case in.cfg.OriginatingRP != AddressSource{}:
		return in.address(in.cfg.OriginatingRP)
	case !id.IsValid():
		return netip.Addr{}, errNoRP
	case !isUnicast(id):
		return netip.Addr{}, fmt.Errorf("the router ID %s is not a unicast address", id)
	default:
		return id, nil
	}
}

// originate makes the cache hold the local sources, under today's RP.
func (in *instance) originate(now time.Time) {
	var rp wire.Addr
	addr, err := in.ownRP()
	if in.rpProblem = err; err == nil {
		rp = wire.AddrFrom(addr)
	}
	if rp == in.rp && !in.localsChanged {
		return
	}
	in.rp, in.localsChanged = rp, false
	wanted := make(map[wire.SG]bool, len(in.cfg.LocalSources))
	for _, local := range in.cfg.LocalSources {
		wanted[sgOf(local.Source, local.Group)] = true
	}
	in.cache.RemoveIf(func(e *sacache.Entry) bool {
		if e.Peer == sacache.Local {
			return e.RP != rp || !wanted[e.SG]
		}
		return e.RP == rp // it has become a loop
	})
	if err != nil {
		if len(wanted) > 0 {
			in.log.Warn("local sources are not announced: there is no RP", "reason", err)
		}
		return
	}
	for _, local := range in.cfg.LocalSources {
		if sg := sgOf(local.Source, local.Group); in.cache.Find(sg, rp) == nil {
			in.cache.Add(sg, rp, sacache.Local, in.clock(now), nil)
		}
	}
	in.flood()
}

// flood tells every session that the cache has new entries.
func (in *instance) flood() {
	for _, c := range in.sessions {
		signal(c.wake)
	}
}

// advertise wakes the sessions that have periodic advertisements to send.
func (in *instance) advertise(now time.Time) {
	second := in.clock(now)
	for _, c := range in.sessions {
		if c.feed.Due(second) {
			signal(c.wake)
		}
	}
}

func sgOf(source, group netip.Addr) wire.SG {
	return wire.NewSG(wire.AddrFrom(source), wire.AddrFrom(group))
}

// route is the way by which an entry came. Neighbours in the cache mostly
// share it, so loops over entries decide what depends on it once for each run.
type route struct{ rp, peer wire.Addr }

func routeOf(e *sacache.Entry) route { return route{e.RP, e.Peer} }
