package msdp

import (
	"log/slog"
	"time"

	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/wire"
)

// peering is the running form of a Peer. It runs the state machine of
// RFC 3618 section 11, and outlives its sessions.
type peering struct {
	instance   *instance
	config     *Peer
	addr       wire.Addr
	generation uint64 // of the last configuration of the instance that had this peer

	fsm      peer.Machine
	timer    *time.Timer // for the state machine's next deadline
	reported peer.State  // the state that was last logged

	connector connector
	session   *session // nil unless the state is Established
	inbound   inbound
	outbound  outbound
	entries   int // in the cache, learned from this peer

	stats       Statistics
	downReason  string
	resetReason string
	resetTime   time.Time
	refusedHint string // what is wrong with the connections that the peer makes, if any were refused
	changes     stateChanges
	stateLog    throttle
	inputLog    throttle // apart from stateLog, so that bad input cannot crowd out changes of state
}

func newPeering(in *instance, addr wire.Addr, now time.Time) *peering {
	p := &peering{
		instance: in,
		config:   &Peer{},
		addr:     addr,
		fsm:      peer.New(now),
		stats:    Statistics{Discontinuity: now},
	}
	p.connector = connector{core: in.core, peer: p}
	p.inbound = inbound{instance: in, peer: p}
	p.outbound = outbound{peer: p}
	return p
}

// active reports whether the peering is listening, connecting or established.
func (p *peering) active() bool { return p.fsm.State() > peer.Inactive }

func (p *peering) established() bool { return p.session != nil }

// deleted reports whether the configuration no longer has this peer.
func (p *peering) deleted() bool { return p.generation != p.instance.generation }

// suspend makes the peering inactive, until its connector finds that it can run again.
func (p *peering) suspend(now time.Time, reason string) {
	p.connector.release()
	p.handle(now, peer.Suspend, reason)
}

func (p *peering) disable(now time.Time, reason string) {
	p.connector.release()
	p.handle(now, peer.Disable, reason)
	p.connector.forgetAddresses()
}

// reset ends the session, if there is one, and starts waiting for the next.
func (p *peering) reset(now time.Time, reason string) {
	if p.established() {
		p.handle(now, peer.Reset, reason)
		p.connector.restart(now)
	}
}

// clear is the operator's reset. A peering that is connecting gives up its wait or its attempt, and dials at once.
func (p *peering) clear(now time.Time) {
	if p.fsm.State() != peer.Connecting {
		p.reset(now, "cleared by the operator")
		return
	}
	p.handle(now, peer.RetryExpired, "")
	p.downReason = connectingReason(p.connector.local) // which dialling has just chosen
}

// establish makes a new connection the peering's session.
func (p *peering) establish(now time.Time, conn tcp.Conn, reason string) {
	p.inbound.startGrace(now)
	p.session = newSession(p, conn)
	p.handle(now, peer.Connected, reason)
}

// handle runs an event through the state machine and carries out its actions.
func (p *peering) handle(now time.Time, event peer.Event, reason string) {
	actions := p.fsm.Handle(now, event)
	if actions&peer.Close != 0 {
		p.closeConnection(now, reason)
	}
	if actions&peer.Dial != 0 {
		p.connector.dial()
	}
	if actions&peer.Open != 0 {
		p.session.start(now)
	}
	if actions&peer.SendKeepAlive != 0 {
		p.session.sendKeepAlive()
	}
	p.downReason = reason
	p.reportState(now, reason)
	p.setTimer(now)
}

// closeConnection ends the session, or the attempt at one.
func (p *peering) closeConnection(now time.Time, reason string) {
	p.connector.stopDialling()
	if p.established() {
		if p.session.heard {
			p.changes.keepNext()
		}
		p.session.close()
		p.session = nil
		p.stats.Resets++
		p.resetReason = reason
		p.resetTime = now
	}
}

// setTimer sets the timer for the state machine's next deadline. Traffic only ever
// moves a deadline later, so it does not touch the timer, which fires early and is set again.
func (p *peering) setTimer(now time.Time) {
	_, deadline := p.fsm.Next()
	switch {
	case deadline.IsZero():
		if p.timer != nil {
			p.timer.Stop()
		}
	case p.timer == nil:
		p.timer = p.instance.core.runner.after(deadline.Sub(now), p.timerFired)
	default:
		p.timer.Reset(deadline.Sub(now))
	}
}

func (p *peering) timerFired(now time.Time) {
	if p.established() && p.session.stream.unprocessed.Load() > 0 {
		p.fsm.Received(now) // messages are waiting for the lock: the delay is ours, not the peer's
	}
	event, deadline := p.fsm.Next()
	switch {
	case deadline.IsZero() || deadline.After(now):
		p.setTimer(now)
	case event == peer.Reset:
		p.reset(now, "the hold timer expired")
	case event == peer.RetryExpired && p.connector.dialling():
		p.handle(now, event, p.connector.noAnswerReason())
	default:
		p.handle(now, event, p.downReason)
	}
}

// reportState records, logs and emits a change of state, if there has been one.
func (p *peering) reportState(now time.Time, reason string) {
	from, to := p.reported, p.fsm.State()
	if from == to {
		return
	}
	p.reported = to
	p.changes.add(StateChange{Time: now, From: from, To: to, Reason: reason})
	p.forgetRefusedConnections()
	level := slog.LevelInfo
	if to == peer.Inactive || from == peer.Established && to != peer.Disabled {
		level = slog.LevelWarn
	}
	p.stateLog.log(now, p.instance.log, level, "peer changed state",
		"peer", p.config.Address, "from", from.String(), "to", to.String(), "reason", reason)
	p.instance.emit(Event{Kind: PeerChanged, Time: now, Peer: p.config.Address, From: from, To: to, Reason: reason})
}

// whyDown returns why the peering has no session, with what the connections that come in add to that.
func (p *peering) whyDown(now time.Time) string {
	if p.established() {
		return ""
	}
	reason := p.downReason
	for _, hint := range []string{p.refusedHint, p.connector.md5Hint(now)} {
		if hint != "" {
			reason += "; " + hint
		}
	}
	return reason
}

// warn logs something that the peer did wrong, at a bounded rate.
func (p *peering) warn(now time.Time, msg string, args ...any) {
	p.inputLog.log(now, p.instance.log, slog.LevelWarn, msg, append([]any{"peer", p.config.Address}, args...)...)
}
