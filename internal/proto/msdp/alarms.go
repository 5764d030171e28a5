package msdp

import (
	"log/slog"
	"time"

	"msdpd/internal/proto/msdp/peer"
)

// alarms are the limits of one instance that have refused an entry and have had
// no room since. Each is reported once when it is raised, and once when it clears.
type alarms struct {
	instance *instance
	raised   map[alarm]struct{}
	lines    throttle
}

type alarm struct {
	limit Cause
	peer  *peering // nil unless the limit is a peer's
}

// rateQuiet is how long a rate must refuse nothing to count as cleared. It is longer than
// the advertisement period, after which a peer sends the refused entries again.
const rateQuiet = time.Duration(takeoverAge) * time.Second

func newAlarms(in *instance) alarms {
	return alarms{instance: in, raised: map[alarm]struct{}{}}
}

// raiseFor raises the alarm of a limit that has stopped an entry from or to p.
func (a *alarms) raiseFor(now time.Time, p *peering, limit Cause) {
	which := alarm{limit: limit}
	if limit == CausePeerLimit || limit == CauseRateLimit || limit == CauseOutLimit {
		which.peer = p
	}
	a.raise(now, which, p.limit(limit))
}

func (a *alarms) raise(now time.Time, which alarm, value uint32) {
	if _, raised := a.raised[which]; !raised {
		a.raised[which] = struct{}{}
		a.report(now, which, LimitReached, slog.LevelWarn, "limit reached", "value", value)
	}
}

// clearEnded clears the alarms whose limits have room again.
func (a *alarms) clearEnded(now time.Time) {
	for which := range a.raised {
		if !a.stillReached(now, which) {
			delete(a.raised, which)
			a.report(now, which, LimitCleared, slog.LevelInfo, "limit cleared")
		}
	}
}

func (a *alarms) stillReached(now time.Time, which alarm) bool {
	in, p := a.instance, which.peer
	switch which.limit {
	case CausePeerLimit:
		return atLimit(p.entries, p.config.SALimit)
	case CauseInstanceLimit:
		return in.full()
	case CauseCeiling:
		return in.core.full()
	case CauseSourceLimit:
		return in.sources.full > 0
	case CauseRateLimit:
		applies := p.fsm.State() != peer.Disabled && p.config.SARate.PerSecond > 0
		return applies && now.Sub(p.inbound.rateRefused) < rateQuiet
	default: // CauseOutLimit
		return p.established() && atLimit(p.session.sender.feed.SentCount(), p.config.OutLimit)
	}
}

// instanceLimits returns the raised limits that are not a peer's, in no order.
func (a *alarms) instanceLimits() (limits []Cause) {
	for which := range a.raised {
		if which.peer == nil {
			limits = append(limits, which.limit)
		}
	}
	return limits
}

func (a *alarms) report(now time.Time, which alarm, kind EventKind, level slog.Level, msg string, args ...any) {
	event := Event{Kind: kind, Time: now, Limit: which.limit}
	args = append([]any{"limit", which.limit.String()}, args...)
	if which.peer != nil {
		event.Peer = which.peer.config.Address
		args = append(args, "peer", event.Peer)
	}
	a.lines.log(now, a.instance.log, level, msg, args...)
	a.instance.emit(event)
}
