package subscribe

import (
	"cmp"
	"context"
	"time"

	"msdpd/internal/datastore"
	"msdpd/internal/model/tree"
)

// event is a notification on the stream, which all subscriptions share.
type event struct {
	at   time.Time
	path tree.Path
	// content returns the notification as a session may see it, or nil.
	content func(*datastore.Session) *tree.Node
}

// enqueue offers e to each subscription. One whose queue is full gets no more
// until it has caught up and has been told.
func (p *Publisher) enqueue(e *event) {
	p.each(func(s *Subscription) {
		if s.events == nil || s.suspended.Load() {
			return
		}
		select {
		case s.events <- e:
		default:
			s.suspended.Store(true)
			s.wake()
		}
	})
}

func (s *Subscription) runStream() (err error) {
	for err == nil && s.ctx.Err() == nil {
		select {
		case e := <-s.events:
			err = s.deliver(e)
		case <-s.awake:
		case <-s.ctx.Done():
		}
		if err == nil && s.suspended.Load() && len(s.events) == 0 {
			err = s.reportGap()
		}
	}
	return cmp.Or(err, context.Cause(s.ctx))
}

func (s *Subscription) reportGap() error {
	if s.listens { // RFC 5277 can tell of a gap only by ending
		return unsupportableVolume
	}
	if err := s.suspend(unsupportableVolume); err != nil {
		return err
	}
	return s.resume()
}

func (s *Subscription) deliver(e *event) error {
	parent, content := e.path[:len(e.path)-1], e.content(s.session)
	admitted := content != nil && s.session.MayReceive(e.path)
	if admitted {
		var err error
		if admitted, err = s.terms.Load().filter.admits(s.publisher.below(parent, content), e.path); err != nil {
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
