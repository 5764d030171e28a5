package web

import (
	"context"
	"errors"

	"msdpd/internal/mgmt/cli/session"
)

var errBusy = errors.New("too many questions are waiting for the daemon")

// desk puts the browsers' questions to the daemon on one session, one at a time.
type desk struct {
	waiting   chan struct{} // holds a value for each question that is not answered yet
	questions chan question
}

type question struct {
	ask  func(*session.Session) error
	done chan<- error
}

func newDesk() *desk {
	return &desk{waiting: make(chan struct{}, maxQuestions), questions: make(chan question)}
}

// ask calls f with the session when that is free. It gives up if ctx ends before then.
func (d *desk) ask(ctx context.Context, f func(*session.Session) error) error {
	select {
	case d.waiting <- struct{}{}:
		defer func() { <-d.waiting }()
	default:
		return errBusy
	}
	done := make(chan error, 1)
	select {
	case d.questions <- question{f, done}:
		return <-done
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// serve answers questions until the session fails or ctx ends.
func (d *desk) serve(ctx context.Context, s *session.Session) error {
	for {
		select {
		case q := <-d.questions:
			err := q.ask(s)
			q.done <- err
			if _, lost := errors.AsType[session.ConnectionError](err); lost {
				return err
			}
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
