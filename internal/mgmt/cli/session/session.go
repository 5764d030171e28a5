// Package session is a command line's NETCONF session with a daemon: requests with a
// timeout, the whole configuration, confirmed commits and events. A program builds its
// own typed reads and edits on [Session.Ask] and [Session.Do].
package session

import (
	"context"
	"encoding/xml"
	"fmt"
	"io"
	"time"

	"msdpd/internal/mgmt/cli/login"
	"msdpd/internal/mgmt/netconf/client"
)

// ConnectionError means that a daemon cannot be reached, or stopped answering.
type ConnectionError struct{ error }

func (e ConnectionError) Unwrap() error { return e.error }

// Session is a session that gives up when the daemon keeps it waiting. The time
// that a user or a pager takes does not count.
type Session struct {
	program  string
	client   *client.Client
	ctx      context.Context // ends when the watchdog fires
	watchdog *time.Timer     // runs only during a wait for the daemon
	timeout  time.Duration

	beforeChange func(Proposal) error // may be nil
	skipLocks    bool
}

// Options say who opens a session, and with which daemon.
type Options struct {
	Program string // the name of the command line
	Target  login.Target
	Prompt  login.Prompt
	Timeout time.Duration // bounds each wait for the daemon
}

// Open opens a session that lasts no longer than ctx.
func Open(ctx context.Context, opts Options) (*Session, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	s := &Session{program: opts.Program, ctx: ctx, timeout: opts.Timeout}
	s.watchdog = time.AfterFunc(s.timeout, func() { cancel(fmt.Errorf("no answer in %v (see --timeout)", s.timeout)) })
	defer s.watchdog.Stop()
	var err error
	s.client, err = opts.Target.Dial(ctx, func(question string, secret bool) (string, error) {
		s.watchdog.Stop() // the user may take any time to answer
		defer s.watchdog.Reset(s.timeout)
		return opts.Prompt(question, secret)
	})
	if err != nil {
		return nil, ConnectionError{err}
	}
	return s, nil
}

// Close ends the session, and with it its locks.
func (s *Session) Close() {
	defer s.startWatchdog()()
	_ = s.client.CloseSession(s.ctx) // the command's work is done, however this ends
}

// Drop ends the session at once, also during a call.
func (s *Session) Drop() { s.client.Close() }

// startWatchdog ends the session unless stop is called within the timeout.
func (s *Session) startWatchdog() (stop func() bool) {
	s.watchdog.Reset(s.timeout)
	return s.watchdog.Stop
}

// call sends an operation and returns the reply. A refusal is of type [client.Errors].
func (s *Session) call(operation string) ([]byte, error) {
	reply, err := s.Stream(operation)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(reply)
}

// Do sends operations in order, and stops at the first that fails.
// A refusal by the daemon is of type [client.Errors].
func (s *Session) Do(operations ...string) error {
	for _, operation := range operations {
		if _, err := s.call(operation); err != nil {
			return err
		}
	}
	return nil
}

// Ask sends an operation and decodes the rpc-reply into each of the values.
func (s *Session) Ask(operation string, into ...any) error {
	reply, err := s.call(operation)
	if err != nil {
		return err
	}
	for _, value := range into {
		if err := xml.Unmarshal(reply, value); err != nil {
			return fmt.Errorf("reading the daemon's reply: %w", err)
		}
	}
	return nil
}

// Stream sends an operation and returns the reply as it arrives, for one that may be long.
func (s *Session) Stream(operation string) (io.Reader, error) {
	defer s.startWatchdog()()
	reply, err := s.client.Stream(s.ctx, operation)
	return watchedReader{s, reply}, Lost(err)
}

// watchedReader applies the timeout to each read of a reply.
type watchedReader struct {
	session *Session
	reply   io.Reader
}

func (r watchedReader) Read(p []byte) (int, error) {
	defer r.session.startWatchdog()()
	n, err := r.reply.Read(p)
	return n, Lost(err)
}

// Lost makes a [ConnectionError] of an error in talking to the daemon. It returns
// nil, [io.EOF] and the daemon's refusals as they are.
func Lost(err error) error {
	if _, refused := err.(client.Errors); refused || err == nil || err == io.EOF { //nolint:errorlint // neither comes wrapped
		return err
	}
	return ConnectionError{fmt.Errorf("lost the daemon: %w", err)}
}
