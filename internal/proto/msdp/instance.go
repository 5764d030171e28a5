package msdp

import (
	"fmt"
	"log/slog"
	"net/netip"
	"time"

	"msdpd/internal/proto/msdp/entrylog"
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// instance is the running form of an Instance.
type instance struct {
	core       *core
	config     *Instance
	generation uint64 // counts configurations; a peering of an older one has been deleted
	closed     bool
	log        *slog.Logger

	peers    map[wire.Addr]*peering // a deleted peer stays here until its entries have gone
	ordered  []*peering             // the configured peers, by address
	enabled  int                    // how many of them are enabled
	sessions []*session

	listeners    map[*listener]struct{} // those on which its peerings wait
	refusedConns refusedConnections

	cache   *sacache.Cache
	learned int // entries learned from peers
	ssm     ranges
	sources sourceCounts
	changes changeLog // for followers
	cleanup cleanup

	rpf        rpfPeers
	originator originator
	alarms     alarms
	refusals   refusalRecord
	removals   entrylog.Log[WhyRemoved]
}

func newInstance(c *core, name string, now time.Time) *instance {
	in := &instance{
		core:     c,
		config:   &Instance{},
		log:      c.log.With("instance", name),
		peers:    map[wire.Addr]*peering{},
		refusals: refusalRecord{since: now},
	}
	in.listeners = map[*listener]struct{}{}
	in.cache = sacache.New(in.removing)
	in.cache.Spares = c.spares
	in.sources = sourceCounts{cache: in.cache}
	in.cleanup = newCleanup(in)
	in.rpf = newRPFPeers(in)
	in.originator = newOriginator(in)
	in.alarms = newAlarms(in)
	return in
}

// close ends the instance's sessions and followers. The caller removes it from the core.
func (in *instance) close(now time.Time, reason string) {
	in.closed = true
	for _, p := range in.ordered {
		p.disable(now, reason)
	}
	in.changes.endReaders(fmt.Errorf("%w: %s", ErrNoInstance, reason), func(*changeReader) bool { return true })
	in.core.learned -= in.learned
}

// peer returns the peering with an address, or nil.
func (in *instance) peer(addr netip.Addr) *peering {
	if !addr.Is4() {
		return nil
	}
	return in.peers[wire.AddrFrom(addr)]
}

// statePeriod returns how long an entry lives without a refresh: the SG-State-Period (RFC 3618 section 5.3).
func (in *instance) statePeriod() sacache.Time {
	return sacache.Period + sacache.Time(in.config.HoldDown/time.Second)
}

// validate decides whether a source and group belong in an SA at all.
func (in *instance) validate(sg wire.SG) Cause {
	switch {
	case !sg.Source().IsUnicast():
		return CauseInvalidSource
	case !sg.Group().IsRoutedGroup():
		return CauseInvalidGroup
	case in.ssm.contain(sg.Group()):
		return CauseSSMGroup
	default:
		return CauseNone
	}
}

// add puts a new entry in the cache. A call of flood must follow.
func (in *instance) add(sg wire.SG, from origin, now sacache.Time, packet wire.Packet) {
	in.cache.Add(sg, from.rp, from.peer, now, packet)
	in.changes.add(change{sg: sg, origin: from}, packet)
}

// removing is called by the cache for each entry, just before it leaves.
func (in *instance) removing(e *sacache.Entry) {
	if e.Peer != sacache.Local {
		in.countLearned(in.peers[e.Peer], -1)
		in.sources.addLearned(e.RP, -1, e.SG)
	}
	in.changes.add(change{sg: e.SG, origin: originOf(e), removed: true}, nil)
}

// countLearned counts entries from p into the cache, or with a negative number out of it.
func (in *instance) countLearned(p *peering, delta int) {
	p.entries += delta
	in.learned += delta
	in.core.learned += delta
}

// flood tells every session that the cache has new entries.
func (in *instance) flood() {
	for _, s := range in.sessions {
		s.stream.wakeWriter()
	}
}

// advertise wakes the sessions that have periodic advertisements to send.
func (in *instance) advertise(now time.Time) {
	second := in.core.clock(now)
	for _, s := range in.sessions {
		if s.sender.feed.Due(second) {
			s.stream.wakeWriter()
		}
	}
}

// emit reports an event of this instance to the speaker's user.
func (in *instance) emit(event Event) {
	if in.core.onEvent != nil {
		event.Instance = in.config.Name
		in.core.onEvent(event)
	}
}

// origin is the RP of an entry and the peer that it was learned from. Entries that lie side by
// side in the cache mostly share it, so loops decide what depends on it only when it changes.
type origin struct{ rp, peer wire.Addr }

func originOf(e *sacache.Entry) origin { return origin{rp: e.RP, peer: e.Peer} }
