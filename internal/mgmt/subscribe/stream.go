package subscribe

import (
	"cmp"
	"context"
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/tree"
)

// event is a notification on the stream, which all subscriptions share.
type event struct {
	at   time.Time
	path tree.Path
	size int // about the bytes of memory that it holds
	// content returns the notification as a session may see it, or nil.
	content func(*datastore.Session) *tree.Node
}

// enqueue logs e and queues it for each subscription that wants it. One whose queue is
// full is suspended: it gets no more until it has emptied the queue and reported the gap.
func (p *Publisher) enqueue(e *event) {
	e.at = e.at.Round(0) // subscribers give times by the wall clock
	p.mu.Lock()
	defer p.mu.Unlock()
	p.log.add(e, p.limits)
	for _, s := range p.all {
		if s.events == nil || s.suspended.Load() || !s.terms.Load().window.covers(e.at) {
			continue
		}
		select {
		case s.events <- e:
		default:
			s.suspended.Store(true)
			s.wake()
		}
	}
}

// runStream sends the replay, if any, and then live events until the subscription ends.
func (s *Subscription) runStream() (err error) {
	if s.replay != nil {
		err = s.runReplay()
	}
	for err == nil && s.ctx.Err() == nil {
		select {
		case e := <-s.events:
			err = s.deliver(e)
		case <-s.awake:
		case <-s.ctx.Done():
		case <-s.replayStops():
			if s.terms.Load().window.isOver() && len(s.events) == 0 && !s.suspended.Load() {
				return errStopTime
			}
		}
		if err == nil && s.suspended.Load() && len(s.events) == 0 {
			err = s.reportGap()
		}
	}
	return cmp.Or(err, context.Cause(s.ctx))
}

// reportGap tells the receiver that events were lost because its queue was full.
func (s *Subscription) reportGap() error {
	if s.isRFC5277 { // RFC 5277 can tell of a gap only by ending
		return unsupportableVolume
	}
	if err := s.suspend(unsupportableVolume); err != nil {
		return err
	}
	return s.resume()
}

// deliver sends e if the subscription's times, the access rules and the filter allow it.
func (s *Subscription) deliver(e *event) error {
	if !s.terms.Load().window.covers(e.at) {
		return nil
	}
	parent, content := e.path[:len(e.path)-1], e.content(s.session)
	admitted := content != nil && s.session.MayReceive(e.path)
	if admitted {
		var err error
		admitted, err = s.terms.Load().filter.admits(s.publisher.withAncestors(parent, content), e.path)
		if err != nil {
			return err
		}
	}
	if !admitted {
		s.excluded.Add(1)
		return nil
	}
	s.sent.Add(1)
	return s.emit(e.at, parent, content)
}
