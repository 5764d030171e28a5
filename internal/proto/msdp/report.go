package msdp

import (
	"context"
	"log/slog"
	"time"

	"msdpd/internal/proto/msdp/peer"
)

// throttle bounds the log lines that others can cause. Its zero value is ready.
type throttle struct {
	lines      bucket
	suppressed int
}

// log writes a line if the rate allows, and says how many before it were not written.
func (t *throttle) log(now time.Time, logger *slog.Logger, level slog.Level, msg string, args ...any) {
	const burst, interval = 10, 10 * time.Second
	if !logger.Enabled(context.Background(), level) {
		return
	}
	if !t.lines.takeEvery(now, interval, burst) {
		t.suppressed++
		return
	}
	if t.suppressed > 0 {
		args, t.suppressed = append(args, "suppressed", t.suppressed), 0
	}
	logger.Log(context.Background(), level, msg, args...)
}

func (in *instance) emit(event Event) {
	if in.opts.OnEvent != nil {
		event.Instance = in.cfg.Name
		in.opts.OnEvent(event)
	}
}

// announce reports a change of state, if there has been one.
func (p *peering) announce(now time.Time, reason string) {
	from, to := p.reported, p.fsm.State()
	if from == to {
		return
	}
	p.reported = to
	level := slog.LevelInfo
	if to == peer.Inactive || from == peer.Established && to != peer.Disabled {
		level = slog.LevelWarn
	}
	p.stateLog.log(now, p.in.log, level, "peer changed state", "peer", p.cfg.Address, "from", from.String(), "to", to.String(), "reason", reason)
	p.in.emit(Event{Kind: PeerChanged, Time: now, Peer: p.cfg.Address, From: from, To: to, Reason: reason})
}

// warn logs what a peer did wrong, apart from its changes of state so that it cannot crowd them out.
func (p *peering) warn(now time.Time, msg string, args ...any) {
	p.inputLog.log(now, p.in.log, slog.LevelWarn, msg, append([]any{"peer", p.cfg.Address}, args...)...)
}
