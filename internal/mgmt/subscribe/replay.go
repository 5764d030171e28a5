package subscribe

import (
	"context"
	"time"

	"msdpd/internal/model/tree"
)

// replay is the part of the log that a subscription has yet to send. It ends where
// the subscription's queue begins, so no event is missed or sent twice.
type replay struct {
	next, end uint64     // positions in the log
	batch     []*event   // the events just before next, copied so that the log cannot drop them
	revision  *time.Time // where the log begins, if that is later than was asked
}

// newReplay returns a replay of the log as it is now. The caller holds the publisher's
// lock, and must register the subscription for live events before it unlocks.
func (p *Publisher) newReplay(start time.Time) *replay {
	r := &replay{next: p.log.dropped, end: p.log.end()}
	if since := asSent(p.log.completeSince()); since.After(start) {
		r.revision = &since
	}
	// Take the first batch now, since the next event would push the oldest out of a full log.
	r.takeBatch(&p.log, p.limits.queuedEvents)
	return r
}

func (r *replay) takeBatch(log *replayLog, size int) {
	to := min(r.end, r.next+uint64(size))
	r.batch = log.between(r.next, to)
	r.next = to
}

// refill takes the next batch. It reports whether the log has dropped events
// before it that the subscription may have wanted.
func (s *Subscription) refill() (lost bool) {
	p, r := s.publisher, s.replay
	p.mu.Lock()
	defer p.mu.Unlock()
	r.batch = nil
	if r.next < min(p.log.dropped, r.end) {
		lost = !p.log.aged.Before(*s.terms.Load().window.Start)
		r.next = p.log.dropped
	}
	if r.next < r.end {
		r.takeBatch(&p.log, p.limits.queuedEvents)
	}
	return lost
}

// runReplay sends the logged events, and then says so (RFC 5277 section 3.3.2,
// RFC 8639 section 2.7.7).
func (s *Subscription) runReplay() error {
	for len(s.replay.batch) > 0 {
		for _, e := range s.replay.batch {
			if s.ctx.Err() != nil {
				return context.Cause(s.ctx)
			}
			if err := s.deliver(e); err != nil {
				return err
			}
		}
		lost := s.refill()
		if lost {
			if err := s.reportLoggedGap(); err != nil {
				return err
			}
		}
	}
	if s.isRFC5277 {
		return s.emit(time.Now(), nil, tree.New(s.publisher.node("nc-notifications:replayComplete")))
	}
	return s.sendStateChange("replay-completed", "")
}

// reportLoggedGap tells the receiver that the log has dropped events before they were
// replayed. It leaves s.suspended alone: if the queue of live events has overflowed too,
// that gap comes later in the stream, and reportGap reports it there.
func (s *Subscription) reportLoggedGap() error {
	if s.isRFC5277 { // RFC 5277 can tell of a gap only by ending
		return unsupportableVolume
	}
	if err := s.sendSuspended(unsupportableVolume); err != nil {
		return err
	}
	return s.sendStateChange("subscription-resumed", "")
}

// replayStops returns a channel for the stop time of a replay, or nil. Unlike
// other subscriptions, a replay first sends the events that are still waiting.
func (s *Subscription) replayStops() <-chan time.Time {
	stop := s.terms.Load().window.Stop
	if s.replay == nil || stop == nil {
		return nil
	}
	return time.After(time.Until(*stop))
}
