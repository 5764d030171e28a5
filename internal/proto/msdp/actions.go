package msdp

import (
	"net/netip"
	"time"

	"msdpd/internal/proto/msdp/sacache"
)

// ClearPeer ends a peer's session, if it has one. Its entries stay.
// If the peering is waiting to connect again, it dials at once.
func (s *Speaker) ClearPeer(instance string, address netip.Addr) error {
	return s.withPeer(instance, address, func(now time.Time, p *peering) { p.clear(now) })
}

// ClearAllPeers is ClearPeer for every peer of an instance.
func (s *Speaker) ClearAllPeers(name string) error {
	return s.withInstance(name, func(now time.Time, in *instance) error {
		for _, p := range in.ordered {
			p.clear(now)
		}
		return nil
	})
}

// Clearing is a request to remove learned entries.
type Clearing struct {
	Selector
	PeerAS *uint32 // only those from a peer that is configured with this AS
	User   string  // who asks, for the record of removals
}

// ClearCache removes the learned entries that c picks, and returns their number.
func (s *Speaker) ClearCache(name string, c Clearing) (removed int, err error) {
	in, err := s.findInstance(name)
	if err != nil {
		return 0, err
	}
	pattern := newPattern(c.Selector)
	picks := func(e *sacache.Entry) bool {
		switch {
		case e.Peer == sacache.Local, !pattern.matches(e):
			return false
		case c.PeerAS != nil:
			return *c.PeerAS != 0 && in.peers[e.Peer].config.AS == *c.PeerAS
		default:
			return true
		}
	}
	why := func(*sacache.Entry) WhyRemoved { return WhyRemoved{Reason: Cleared, User: c.User} }
	s.sweep(in, func(now time.Time, block int) { removed += in.removeIf(now, block, picks, why) }, func(time.Time) {})
	return removed, nil
}

// ClearStatistics zeroes a peer's counters. With the zero address it zeroes
// those of every peer and of the instance, and empties the record of refusals.
func (s *Speaker) ClearStatistics(name string, address netip.Addr) error {
	restart := func(now time.Time, p *peering) {
		p.stats = Statistics{Discontinuity: now}
		p.forgetRefusedConnections()
	}
	if address.IsValid() {
		return s.withPeer(name, address, restart)
	}
	return s.withInstance(name, func(now time.Time, in *instance) error {
		for _, p := range in.ordered {
			restart(now, p)
		}
		in.refusedConns = refusedConnections{}
		in.refusals.clear(now)
		return nil
	})
}
