// Package remote reads and changes a daemon through a NETCONF session, in Go's
// types. The json tags of those types are the output of msdpctl --json, which
// never changes but by gaining members.
package remote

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
	client   *client.Client
	ctx      context.Context // ends when the watchdog fires
	watchdog *time.Timer
	patience time.Duration
}

// Open opens a session that lasts no longer than ctx.
func Open(ctx context.Context, target login.Target, prompt login.Prompt, patience time.Duration) (*Session, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	s := &Session{ctx: ctx, patience: patience}
	s.watchdog = time.AfterFunc(patience, func() { cancel(fmt.Errorf("no answer in %v (see --timeout)", patience)) })
	defer s.watchdog.Stop()
	var err error
	s.client, err = target.Dial(ctx, func(question string, secret bool) (string, error) {
		s.watchdog.Stop()
		defer s.watchdog.Reset(patience)
		return prompt(question, secret)
	})
	if err != nil {
		return nil, ConnectionError{err}
	}
	return s, nil
}

// Close ends the session, and with it its locks.
func (s *Session) Close() {
	defer s.watch()()
	_ = s.client.CloseSession(s.ctx) // the command's work is done, however this ends
}

// Drop ends the session at once, also during a call.
func (s *Session) Drop() { s.client.Close() }

func (s *Session) watch() (stop func() bool) {
	s.watchdog.Reset(s.patience)
	return s.watchdog.Stop
}

// call sends an operation and returns the reply. A refusal is of type [client.Errors].
func (s *Session) call(operation string) ([]byte, error) {
	reply, err := s.stream(operation)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(reply)
}

func (s *Session) do(operations ...string) error {
	for _, operation := range operations {
		if _, err := s.call(operation); err != nil {
			return err
		}
	}
	return nil
}

// ask sends an operation and decodes the rpc-reply into each of the values.
func (s *Session) ask(operation string, into ...any) error {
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

func (s *Session) stream(operation string) (io.Reader, error) {
	defer s.watch()()
	reply, err := s.client.Stream(s.ctx, operation)
	return watchedReader{s, reply}, lost(err)
}

type watchedReader struct {
	session *Session
	reply   io.Reader
}

func (r watchedReader) Read(p []byte) (int, error) {
	defer r.session.watch()()
	n, err := r.reply.Read(p)
	return n, lost(err)
}

// lost marks an error of the transport as one.
func lost(err error) error {
	if _, refused := err.(client.Errors); refused || err == nil || err == io.EOF { //nolint:errorlint // neither comes wrapped
		return err
	}
	return ConnectionError{fmt.Errorf("lost the daemon: %w", err)}
}
