package netconf

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"
	"sync"
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/netconf/frame"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/xmldoc"
)

// stream carries one session.
type stream interface {
	io.ReadWriter
	// exit ends the stream, and with it any read or write that is blocked. The
	// reason is nil for an orderly end.
	exit(reason error)
}

// session is one NETCONF session. It handles one request at a time.
type session struct {
	server *Server
	store  *datastore.Session
	schema *schema.Schema
	ctx    context.Context
	end    context.CancelCauseFunc
	tasks  sync.WaitGroup

	in *frame.Reader

	turn    sync.Mutex // held to answer a request or to send a notification
	out     *frame.Writer
	closing bool // nothing may follow the reply at hand
}

var (
	errDone    = errors.New("the client has ended the session or its input in good order")
	errKilled  = errors.New("another session killed this one")
	errTimeout = errors.New("timed out")
)

// runSession serves a stream to its end.
func (s *Server) runSession(ctx context.Context, conn stream, client datastore.Client) {
	ctx, end := context.WithCancelCause(ctx)
	client.Kill = func() { end(errKilled) }
	session := &session{server: s, store: s.Store.NewSession(client), schema: s.Store.Schema(), ctx: ctx, end: end}
	session.in, session.out = frame.NewReader(conn), frame.NewWriter(watchedWriter{session, conn})
	// Some clients decode each read alone, and fail on a character that lies across two.
	session.out.Append = xmldoc.AppendASCII

	defer session.tasks.Wait()
	session.start(func() { end(session.serve()) })
	<-ctx.Done()
	session.finish(conn, context.Cause(ctx))
}

// finish frees the session's locks before the client can see that it is over.
func (s *session) finish(conn stream, reason error) {
	if errors.Is(reason, errDone) {
		reason = nil
	} else if !errors.Is(reason, context.Canceled) && !errors.Is(reason, errKilled) {
		s.server.Logger.Info("NETCONF session failed", "session", s.store.ID(), "reason", reason)
	}
	s.store.Close(endReason(reason))
	conn.exit(reason)
}

// endReason classifies the end of a session that close-session did not end.
func endReason(reason error) datastore.EndReason {
	switch {
	case errors.Is(reason, errTimeout):
		return datastore.TimedOut
	case errors.Is(reason, errBadHello):
		return datastore.BadHello
	}
	return datastore.Dropped
}

// start runs a task of the session. A fault in it ends only the session, since
// management must not take routing down.
func (s *session) start(task func()) {
	s.tasks.Go(func() {
		defer func() {
			if fault := recover(); fault != nil {
				s.server.Logger.Error("internal error in a NETCONF session", "error", fault, "stack", string(debug.Stack()))
				s.end(errors.New("internal error; the daemon's log has the details"))
			}
		}()
		task()
	})
}

// serve returns why the session is over.
func (s *session) serve() error {
	err := s.exchangeHellos()
	for err == nil && !s.closing {
		err = s.serveRequest()
	}
	return cmp.Or(err, errDone)
}

// deadline ends the session unless stop is called in time.
func (s *session) deadline(limit time.Duration, what string) (stop func() bool) {
	return time.AfterFunc(limit, func() { s.end(fmt.Errorf("%w: %s for %v", errTimeout, what, limit)) }).Stop
}

// watchedWriter ends the session of a client that has stopped reading.
type watchedWriter struct {
	session *session
	conn    io.Writer
}

func (w watchedWriter) Write(p []byte) (int, error) {
	defer w.session.deadline(w.session.server.quota.StallTime, "the client read nothing")()
	n, err := w.conn.Write(p)
	if err != nil {
		err = fmt.Errorf("sending to the client: %w", err)
	}
	return n, err
}
