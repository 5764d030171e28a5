package msdp

import (
	"net/netip"
	"time"

	"msdpd/internal/proto/msdp/sacache"
)

const clearedReason = "cleared by the operator"

// ClearPeer ends a peer's session, if it has one. Its entries stay.
func (s *Speaker) ClearPeer(instance string, address netip.Addr) error {
	return s.withPeer(instance, address, func(now time.Time, p *peering) { p.reset(now, clearedReason) })
}

// ClearAllPeers ends every session of an instance.
func (s *Speaker) ClearAllPeers(name string) error {
	return s.withInstance(name, func(now time.Time, in *instance) error {
		for _, p := range in.ordered {
			p.reset(now, clearedReason)
		}
		return nil
	})
}

// ClearCache removes the learned entries that sel picks, and returns their number.
func (s *Speaker) ClearCache(name string, sel Selector) (removed int, err error) {
	var in *instance
	err = s.withInstance(name, func(_ time.Time, found *instance) error {
		in = found
		return nil
	})
	pattern, canMatch := newPattern(sel.Group, sel.Source)
	if err != nil || !canMatch {
		return 0, err
	}
	picks := func(e *sacache.Entry) bool {
		switch {
		case e.Peer == sacache.Local, !pattern.matches(e.SG):
			return false
		case sel.Peer.IsValid() && e.Peer.IP() != sel.Peer:
			return false
		case sel.PeerAS != nil:
			return *sel.PeerAS != 0 && in.peers[e.Peer].config.AS == *sel.PeerAS
		default:
			return true
		}
	}
	s.sweep(in, func(block int) { removed += in.cache.RemoveIf(block, picks) }, func(time.Time) {})
	return removed, nil
}

// ClearStatistics zeroes a peer's counters. With the zero address it zeroes
// those of every peer and of the instance, and empties the record of refusals.
func (s *Speaker) ClearStatistics(name string, address netip.Addr) error {
	restart := func(now time.Time, p *peering) { p.stats = Statistics{Discontinuity: now} }
	if address.IsValid() {
		return s.withPeer(name, address, restart)
	}
	return s.withInstance(name, func(now time.Time, in *instance) error {
		for _, p := range in.ordered {
			restart(now, p)
		}
		in.refusals.clear(now)
		return nil
	})
}
