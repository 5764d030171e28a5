package msdp

import (
	"context"
	"errors"
	"os"
	"time"

	"msdpd/internal/host/tcp"
	"msdpd/internal/host/wait"
	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

// peering is the running form of a Peer. It outlives its sessions.
type peering struct {
	in      *instance
	cfg     *Peer
	addr    wire.Addr
	edition uint64

	fsm      peer.Machine
	timer    *time.Timer
	reported peer.State // the state last announced

	local   localEnd // of the session, or of the latest attempt at one
	chosen  localEnd // what the configuration and the host last gave
	former  formerEnd
	setting localSetting
	settled conditions // under which reconcile last succeeded; zero if it has work to do regardless
	claimed []claim
	dials   int // attempts, which take the claimed addresses in turn

	guard      tcp.Guard // in force on its sockets
	key        Key       // the last that it had
	cancelDial context.CancelFunc
	session    *session

	inbound, outbound filters
	defaults          []*policy.ACL // its policies as a default peer
	inRate, outRate   bucket
	graceStart        time.Time // of the last minute that inRate spared
	rateRefused       time.Time // when inRate last refused an entry
	entries           int

	stats       Statistics
	downReason  string
	resetReason string
	resetTime   time.Time
	stateLog    throttle
	inputLog    throttle
}

func newPeering(in *instance, addr wire.Addr, now time.Time) *peering {
	return &peering{in: in, cfg: &Peer{}, addr: addr, fsm: peer.New(now), stats: Statistics{Discontinuity: now}}
}

// active reports whether the peering has its local address and key in use.
func (p *peering) active() bool { return p.fsm.State() > peer.Inactive }

func (p *peering) suspend(now time.Time, reason string) {
	p.release()
	p.handle(now, peer.Suspend, reason)
}

func (p *peering) disable(now time.Time, reason string) {
	p.release()
	p.handle(now, peer.Disable, reason)
	p.local, p.former = localEnd{}, formerEnd{}
}

// handle runs an event through the state machine and carries out its actions.
func (p *peering) handle(now time.Time, event peer.Event, reason string) {
	actions := p.fsm.Handle(now, event)
	if actions&peer.Close != 0 {
		p.hangUp(now, reason)
	}
	if actions&peer.Dial != 0 {
		p.dial()
	}
	if actions&peer.Open != 0 {
		p.session.start(now)
	}
	if actions&peer.SendKeepAlive != 0 {
		p.session.keepAlive = true
		wait.Signal(p.session.wake)
	}
	p.downReason = reason
	p.announce(now, reason)
	p.arm(now)
}

func (p *peering) hangUp(now time.Time, reason string) {
	p.stopDialling()
	if p.session != nil {
		p.session.close()
		p.session = nil
		p.stats.Resets++
		p.resetReason, p.resetTime = reason, now
	}
}

// reset ends the session, if there is one.
func (p *peering) reset(now time.Time, reason string) {
	if p.session != nil {
		p.handle(now, peer.Reset, reason)
		p.settled = conditions{}
		p.reconcile(now) // with what has become of the host during the session
	}
}

// arm sets the timer for the machine's next deadline. Traffic moves deadlines
// only later, so the timer is left to fire early and be set again.
func (p *peering) arm(now time.Time) {
	switch _, at := p.fsm.Next(); {
	case at.IsZero():
		if p.timer != nil {
			p.timer.Stop()
		}
	case p.timer == nil:
		p.timer = time.AfterFunc(at.Sub(now), func() { p.in.locked(p.timeout) })
	default:
		p.timer.Reset(at.Sub(now))
	}
}

func (p *peering) timeout(now time.Time) {
	if p.session != nil && p.session.unread.Load() > 0 {
		p.fsm.Received(now) // the delay is ours, not the peer's
	}
	switch event, at := p.fsm.Next(); {
	case at.IsZero() || at.After(now):
		p.arm(now)
	case event == peer.Reset:
		p.reset(now, "the hold timer expired")
	case event == peer.RetryExpired && p.cancelDial != nil:
		p.handle(now, event, "cannot connect: no answer"+p.guardHint())
	default:
		p.handle(now, event, p.downReason)
	}
}

// guardHint names what makes a kernel drop segments without a word.
func (p *peering) guardHint() string {
	switch {
	case p.guard.Key != "":
		return " (the MD5 keys may differ)"
	case p.guard.MinTTL > 0:
		return " (the peer's TTL may be too low)"
	default:
		return ""
	}
}

// brief returns the part of a socket's error that an operator does not know already.
func brief(err error) string {
	if call, ok := errors.AsType[*os.SyscallError](err); ok {
		return call.Err.Error()
	}
	if call, ok := errors.AsType[*os.PathError](err); ok {
		return call.Err.Error()
	}
	return err.Error()
}
