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

// store adds, refreshes or takes over an entry. It returns the limit that prevented that, if any.
func (w *cacheWriter) store(sg wire.SG, packet wire.Packet) Cause {
	in, p := w.instance, w.from
	e, owns, cause := w.decide(sg)
	if !owns {
		return cause
	}
	if e == nil {
		in.add(sg, origin{rp: w.rp, peer: p.addr}, w.now, packet)
		in.countLearned(p, sg, w.rp, +1)
		if w.tokens > 0 {
			w.spent++
		}
		return CauseNone
	}
	if e.Peer != p.addr {
		in.peers[e.Peer].entries--
		p.entries++
		in.cache.SetPeer(e, p.addr)
		in.changes.add(change{sg: sg, origin: originOf(e)}, nil)
	}
	e.Refreshed = w.now
	return CauseNone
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
