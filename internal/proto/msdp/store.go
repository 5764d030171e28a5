package msdp

import (
	"time"

	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// takeoverAge is how long an entry may go without a refresh before any peer may take it over.
const takeoverAge sacache.Time = 75

// A new session brings its peer's whole cache, so the rate limit does not apply for its first gracePeriod.
// A peer gets that only once in each graceInterval, or reconnecting would be a way around the limit.
const (
	gracePeriod   = time.Minute
	graceInterval = 10 * time.Minute
)

// startGrace is called when a session is established.
func (i *inbound) startGrace(now time.Time) {
	if i.graceStart.IsZero() || now.Sub(i.graceStart) >= graceInterval {
		i.graceStart = now
	}
}

// cacheWriter puts the entries of one SA into the cache, once they have passed the inbound checks.
//
// Each entry has an owner, the peer that it was learned from, and only the owner refreshes it.
// Otherwise two mesh members with an upstream each would keep a stopped source alive for ever.
type cacheWriter struct {
	instance *instance
	from     *peering
	rp       wire.Addr
	now      sacache.Time
	tokens   int // how many new entries the peer's rate allows; negative while no rate applies
	spent    int
}

func (i *inbound) newCacheWriter(now time.Time, rp wire.Addr) cacheWriter {
	w := cacheWriter{instance: i.instance, from: i.peer, rp: rp, now: i.instance.core.clock(now), tokens: -1}
	if i.peer.config.SARate.PerSecond > 0 && now.Sub(i.graceStart) >= gracePeriod {
		w.tokens = i.rate.tokens(now)
	}
	return w
}

// storeAll stores the entries of an SA that have passed, and notes those that a limit keeps out.
// The packet, if any, is the last one's.
func (w *cacheWriter) storeAll(entries *sortedEntries, packet wire.Packet) {
	in, sgs := w.instance, entries[CauseNone]
	if packet == nil && w.hasRoomFor(len(sgs)) {
		added := in.cache.AddAll(sgs, w.rp, w.from.addr, w.now, w.refreshOrTakeOver)
		for _, sg := range added {
			in.changes.add(change{sg: sg, origin: origin{rp: w.rp, peer: w.from.addr}}, nil)
		}
		w.countAdded(added...)
		return
	}
	in.cache.Prefetch(sgs)
	for n, sg := range sgs {
		var data wire.Packet
		if n == len(sgs)-1 {
			data = packet
		}
		cause := w.store(sg, data)
		if cause != CauseNone {
			entries.add(sg, cause)
		}
	}
}

// hasRoomFor reports whether so many entries are sure to meet no limit, whichever they are.
func (w *cacheWriter) hasRoomFor(n int) bool {
	withinRate := w.tokens < 0 || n <= w.tokens
	return withinRate && w.instance.hasRoomFor(w.from, n)
}

// store adds, refreshes or takes over an entry. It returns the limit that prevented that, if any.
func (w *cacheWriter) store(sg wire.SG, packet wire.Packet) Cause {
	e, owns, cause := w.decide(sg)
	switch {
	case !owns:
		return cause
	case e == nil:
		w.instance.add(sg, origin{rp: w.rp, peer: w.from.addr}, w.now, packet)
		w.countAdded(sg)
	default:
		w.own(e)
	}
	return CauseNone
}

func (w *cacheWriter) countAdded(sgs ...wire.SG) {
	w.instance.countLearned(w.from, len(sgs))
	w.instance.sources.addLearned(w.rp, +1, sgs...)
	if w.tokens > 0 {
		w.spent += len(sgs)
	}
}

// refreshOrTakeOver is store for a cached entry, where no limit stands in the way.
func (w *cacheWriter) refreshOrTakeOver(e *sacache.Entry) {
	if e.Peer == w.from.addr || w.mayTakeOver(e) {
		w.own(e)
	}
}

// own refreshes an entry, and makes the sending peer its owner.
func (w *cacheWriter) own(e *sacache.Entry) {
	in, p := w.instance, w.from
	if e.Peer != p.addr {
		in.peers[e.Peer].entries--
		p.entries++
		in.cache.SetPeer(e, p.addr)
		in.changes.add(change{sg: e.SG, origin: originOf(e)}, nil)
	}
	e.Refreshed = w.now
}

// decide changes nothing. It returns the cached entry, if any, whether the
// sending peer would own it afterwards, and the limit that stands in the way, if any.
func (w *cacheWriter) decide(sg wire.SG) (e *sacache.Entry, owns bool, cause Cause) {
	p := w.from
	e = w.instance.cache.Find(sg, w.rp)
	switch {
	case e == nil:
		cause = w.instance.limitOnNew(p, sg)
		if cause == CauseNone && w.spent == w.tokens {
			cause = CauseRateLimit
		}
		return nil, cause == CauseNone, cause
	case e.Peer == p.addr:
		return e, true, CauseNone
	case !w.mayTakeOver(e):
		return e, false, CauseNone
	case atLimit(p.entries, p.config.SALimit):
		return e, false, CausePeerLimit
	default:
		return e, true, CauseNone
	}
}

// mayTakeOver reports whether the sending peer may replace the owner of an entry.
func (w *cacheWriter) mayTakeOver(e *sacache.Entry) bool {
	owner := w.instance.peers[e.Peer]
	isStale := w.now-e.Refreshed >= takeoverAge
	return isStale || !owner.inbound.canRefresh(w.rp) || w.mustReachMeshOf(owner)
}

// mustReachMeshOf reports whether this SA must be flooded into the owner's mesh group (RFC 3618
// section 10.2). An entry never goes to its owner's mesh group, so the sender has to take it over.
// Between two mesh groups only the RPF peer does so, or they would take it from each other in turn.
func (w *cacheWriter) mustReachMeshOf(owner *peering) bool {
	sender := w.from.config
	switch {
	case owner.config.MeshGroup == "", owner.config.MeshGroup == sender.MeshGroup:
		return false
	case sender.MeshGroup == "":
		return true
	default:
		return w.from.inbound.rpfChoice(w.rp).Peer == sender.Address
	}
}
