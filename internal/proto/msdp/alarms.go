package msdp

import (
	"log/slog"
	"time"

	"msdpd/internal/proto/msdp/peer"
)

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
	p.in.raise(now, a, p.limit(limit))
}

func (in *instance) raise(now time.Time, a alarm, value uint32) {
	if _, raised := in.alarms[a]; !raised {
		in.alarms[a] = struct{}{}
		in.reportAlarm(now, a, LimitReached, slog.LevelWarn, "limit reached", "value", value)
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
		return in.full()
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
