package web

import (
	"context"
	"errors"
	"time"

	"golang.org/x/sync/errgroup"

	"msdpd/internal/host/wait"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

const (
	pollInterval = 2 * time.Second
	// leastRest is the shortest time between two polls, however many events ask for one.
	leastRest = 200 * time.Millisecond
	// restFactor times the duration of a poll must pass before the next, so that the
	// page takes a small share of a daemon that has very many peers, or is busy.
	restFactor = 5
	// refusedInterval is the time after which a refused request is tried again. The daemon logs each refusal.
	refusedInterval = 30 * time.Second

	firstRedial   = 500 * time.Millisecond
	slowestRedial = 4 * time.Second
)

// follow keeps the board up to date until ctx ends. It connects again whenever it loses the daemon.
func (s *Server) follow(ctx context.Context) {
	delay := firstRedial
	for {
		began := time.Now()
		err := s.followOnce(ctx)
		if ctx.Err() != nil {
			return
		}
		s.board.lose(err, time.Now())
		if time.Since(began) > slowestRedial {
			delay = firstRedial
		}
		if !wait.Sleep(ctx, delay) {
			return
		}
		delay = min(2*delay, slowestRedial)
	}
}

// followOnce opens the sessions, and uses them until one fails or ctx ends.
func (s *Server) followOnce(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	tasks, ctx := errgroup.WithContext(ctx)
	var sessions [3]*session.Session
	for i := range sessions {
		opened, err := s.opts.Dial(ctx)
		if err != nil {
			return err
		}
		defer opened.Drop()
		sessions[i] = opened
	}
	forPolls, forEvents, forQuestions := sessions[0], sessions[1], sessions[2]
	subscribed, err := s.subscribe(forEvents) // before the first poll, so that no later change is missed
	if err != nil {
		return err
	}
	stale := make(chan struct{}, 1) // an event has made the last reading out of date
	tasks.Go(func() error { return s.poll(ctx, forPolls, stale) })
	tasks.Go(func() error { return s.desk.serve(ctx, forQuestions) })
	tasks.Go(func() error {
		if !subscribed {
			if err := s.subscribeLater(ctx, forEvents); err != nil {
				return err
			}
		}
		return s.receiveEvents(forEvents, stale)
	})
	return tasks.Wait()
}

func (s *Server) poll(ctx context.Context, daemon *session.Session, stale <-chan struct{}) error {
	for {
		began := time.Now()
		r, err := read(daemon, s.opts.Instance)
		if err != nil {
			return err
		}
		s.board.post(r)
		interval := pollInterval
		if r.refusal != "" {
			interval = refusedInterval
		}
		// Polls fall in the middle of the plots' steps, so that each step gets one.
		next := interval - (time.Since(s.board.start)+pollInterval/2)%pollInterval
		rest := max(leastRest, restFactor*time.Since(began))
		if !wait.Sleep(ctx, rest) || !sleepUnless(ctx, next-rest, stale) {
			return ctx.Err()
		}
	}
}

func (s *Server) receiveEvents(daemon *session.Session, stale chan<- struct{}) error {
	parser := session.EventParser{Unwrap: remote.UnwrapEvent, ShortPath: remote.ShortPath}
	for {
		e, err := daemon.NextEvent(parser)
		if err != nil {
			return err
		}
		if e.Name == "notificationComplete" {
			return errors.New("events came faster than they could be read, and some were missed")
		}
		if in := e.Label(remote.InstanceLabel); in != nil && s.opts.Instance != "" && *in != s.opts.Instance {
			continue
		}
		s.board.record(e)
		if !isLogin(e) {
			wait.Signal(stale)
		}
	}
}

// subscribe asks for events, and reports whether the daemon has agreed.
func (s *Server) subscribe(daemon *session.Session) (bool, error) {
	err := daemon.SubscribeToEvents()
	refusal, refused := describeRefusal(err)
	s.board.setEventsRefusal(refusal)
	if refused {
		return false, nil
	}
	return err == nil, err
}

// subscribeLater asks for events again and again, since a change of the access rules may allow them.
func (s *Server) subscribeLater(ctx context.Context, daemon *session.Session) error {
	for wait.Sleep(ctx, refusedInterval) {
		subscribed, err := s.subscribe(daemon)
		if subscribed || err != nil {
			return err
		}
	}
	return ctx.Err()
}

// sleepUnless waits for a time, unless early has a value sooner. It reports false if ctx has ended.
func sleepUnless(ctx context.Context, d time.Duration, early <-chan struct{}) bool {
	select {
	case <-time.After(d):
	case <-early:
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
