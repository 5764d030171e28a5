package msdp

import (
	"log/slog"
	"time"

	"msdpd/internal/msdp/peer"
	"msdpd/internal/msdp/sacache"
	"msdpd/internal/msdp/wire"
)

// A new session brings its peer's whole cache, so the rate limit spares its
// start; but not so often that reconnecting is a way around it.
const (
	gracePeriod   = time.Minute
	graceInterval = 10 * time.Minute
)

func atLimit(n int, limit uint32) bool { return limit != 0 && n >= int(limit) }

// limitOn returns the limit that leaves no room for a new entry from p.
func (p *peering) limitOn(sg wire.SG) Cause {
	switch in := p.in; {
	case atLimit(p.entries, p.cfg.SALimit):
		return CausePeerLimit
	case atLimit(in.entries, in.cfg.SALimit):
		return CauseInstanceLimit
	case atLimit(in.learned, in.config.MaxEntries):
		return CauseCeiling
	case in.sources.limit != 0 && in.sources.counts[sg.Source()] >= in.sources.limit:
		return CauseSourceLimit
	default:
		return CauseNone
	}
}

// limit returns the configured value behind a cause, if it is a limit.
func (p *peering) limit(cause Cause) uint32 {
	switch cause {
	case CausePeerLimit:
		return p.cfg.SALimit
	case CauseInstanceLimit:
		return p.in.cfg.SALimit
	case CauseCeiling:
		return p.in.config.MaxEntries
	case CauseSourceLimit:
		return p.in.cfg.SourceLimit
	case CauseRateLimit:
		return p.cfg.SARate.PerSecond
	case CauseOutLimit:
		return p.cfg.OutLimit
	default:
		return 0
	}
}

// account counts an entry of p into the cache or out of it.
func (p *peering) account(sg wire.SG, delta int) {
	p.entries += delta
	p.in.entries += delta
	p.in.learned += delta
	if p.in.sources.limit != 0 {
		p.in.sources.add(sg.Source(), delta)
	}
}

// sourceCounts counts the learned entries of each source, while they have a limit.
type sourceCounts struct {
	limit  uint32
	counts map[wire.Addr]uint32
	full   int // sources at the limit
}

func (s *sourceCounts) setLimit(limit uint32, cache *sacache.Cache) {
	if limit == s.limit {
		return
	}
	*s = sourceCounts{limit: limit}
	for block := 0; limit != 0 && block < cache.Blocks(); block++ {
		for e := range cache.Block(block) {
			if e.Peer != sacache.Local {
				s.add(e.SG.Source(), +1)
			}
		}
	}
}

func (s *sourceCounts) add(source wire.Addr, delta int) {
	if s.counts == nil {
		s.counts = map[wire.Addr]uint32{}
	}
	before := s.counts[source]
	after := before + uint32(delta)
	if max(before, after) == s.limit {
		s.full += delta
	}
	if after > 0 {
		s.counts[source] = after
	} else if delete(s.counts, source); len(s.counts) == 0 {
		s.counts = nil // a map never shrinks
	}
}

// alarm is a limit that has refused an entry and has had no room since.
type alarm struct {
	limit Cause
	peer  *peering // nil unless the limit is a peer's
}

func (p *peering) raiseAlarm(now time.Time, limit Cause) {
	a := alarm{limit: limit}
	if limit == CausePeerLimit || limit == CauseRateLimit || limit == CauseOutLimit {
		a.peer = p
	}
	if _, raised := p.in.alarms[a]; !raised {
		p.in.alarms[a] = struct{}{}
		p.in.reportAlarm(now, a, LimitReached, slog.LevelWarn, "limit reached", "value", p.limit(limit))
	}
}

func (in *instance) clearAlarms(now time.Time) {
	for a := range in.alarms {
		if !in.binds(now, a) {
			delete(in.alarms, a)
			in.reportAlarm(now, a, LimitCleared, slog.LevelInfo, "limit cleared")
		}
	}
}

// binds reports whether the limit of an alarm still has no room.
func (in *instance) binds(now time.Time, a alarm) bool {
	switch p := a.peer; a.limit {
	case CausePeerLimit:
		return atLimit(p.entries, p.cfg.SALimit)
	case CauseInstanceLimit:
		return atLimit(in.entries, in.cfg.SALimit)
	case CauseCeiling:
		return atLimit(in.learned, in.config.MaxEntries)
	case CauseSourceLimit:
		return in.sources.full > 0
	case CauseRateLimit:
		return p.fsm.State() != peer.Disabled && p.cfg.SARate.PerSecond > 0 && now.Sub(p.rateRefused) < rateQuiet
	default:
		return p.session != nil && atLimit(p.session.feed.Told(), p.cfg.OutLimit)
	}
}

// rateQuiet is how long a rate must refuse nothing to count as cleared. A peer
// repeats refused entries with its next advertisement.
const rateQuiet = time.Duration(takeoverAge) * time.Second

func (in *instance) reportAlarm(now time.Time, a alarm, kind EventKind, level slog.Level, msg string, args ...any) {
	event := Event{Kind: kind, Time: now, Limit: a.limit}
	args = append([]any{"limit", a.limit.String()}, args...)
	if a.peer != nil {
		event.Peer = a.peer.cfg.Address
		args = append(args, "peer", event.Peer)
	}
	in.alarmLog.log(now, in.log, level, msg, args...)
	in.emit(event)
}
