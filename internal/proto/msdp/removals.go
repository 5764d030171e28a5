package msdp

import (
	"net/netip"
	"time"

	"msdpd/internal/proto/msdp/entrylog"
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// RemovalReason is why an entry left the cache.
type RemovalReason uint8

// The reasons. The last three are those of local sources.
const (
	notRemoved      RemovalReason = iota
	Expired                       // no SA refreshed it
	Cleared                       // by a user
	Filtered                      // after a change, it would no longer be accepted
	PeerRemoved                   // from the configuration
	PeerDisabled                  // in the configuration
	PasswordChanged               // the peer's
	SourceRemoved                 // from the configuration
	SourceStopped                 // by Speaker.Withdraw
	RPChanged                     // the instance has another RP address now, or none
)

// String returns a name fit for an enumeration.
func (r RemovalReason) String() string {
	return [...]string{
		"none", "expired", "cleared", "filtered", "peer-removed", "peer-disabled", "password-changed",
		"source-removed", "source-stopped", "rp-changed",
	}[r]
}

// WhyRemoved is a RemovalReason with its details.
type WhyRemoved struct {
	Reason  RemovalReason
	User    string  // if Cleared
	Verdict Verdict // if Filtered
}

// Removal records an entry that left the cache.
type Removal struct {
	Time              time.Time
	Source, Group, RP netip.Addr
	Peer              netip.Addr // that it was learned from; zero for a local source
	WhyRemoved
}

// Removals searches an instance's record of the entries that left its cache.
func (s *Speaker) Removals(name string, sel Selector) (found Found[Removal], err error) {
	pattern := newPattern(sel)
	var batches []entrylog.Batch[WhyRemoved]
	err = s.withInstance(name, func(_ time.Time, in *instance) error {
		batches = in.removals.Find(&pattern)
		found.ForgottenUntil = in.removals.ForgottenUntil()
		return nil
	})
	found.Entries = newestFirst(batches, func(event entrylog.Event[WhyRemoved], sg wire.SG) Removal {
		r := Removal{Time: event.Time, Source: sg.Source().IP(), Group: sg.Group().IP(), RP: event.RP.IP(), WhyRemoved: event.Why}
		if event.Peer != sacache.Local {
			r.Peer = event.Peer.IP()
		}
		return r
	})
	return found, err
}

// Entries leave the cache only through the methods below, so that none leaves without a record.

func (in *instance) recordRemoval(now time.Time, e *sacache.Entry, why WhyRemoved) {
	in.removals.Add(entrylog.Event[WhyRemoved]{Time: now, RP: e.RP, Peer: e.Peer, Why: why}, e.SG)
}

func (in *instance) remove(now time.Time, e *sacache.Entry, why WhyRemoved) {
	in.recordRemoval(now, e, why)
	in.cache.Remove(e)
}

// removeIf removes from a block the entries that picks picks, and returns their number.
func (in *instance) removeIf(now time.Time, block int, picks func(*sacache.Entry) bool, why func(*sacache.Entry) WhyRemoved) int {
	return in.cache.RemoveIf(block, func(e *sacache.Entry) bool {
		picked := picks(e)
		if picked {
			in.recordRemoval(now, e, why(e))
		}
		return picked
	})
}

// expire removes a bounded number of expired entries, and reports whether more remain.
func (in *instance) expire(now time.Time) (more bool) {
	expiring := func(e *sacache.Entry) { in.recordRemoval(now, e, WhyRemoved{Reason: Expired}) }
	return in.cache.Expire(in.core.clock(now), in.statePeriod(), expiring)
}
