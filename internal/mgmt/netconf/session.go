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

// stream is the transport of one session: an SSH channel or a local connection.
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
	end    context.CancelCauseFunc // ends the session, with the reason
	tasks  sync.WaitGroup          // the request loop, and a goroutine for each subscription

	in *frame.Reader

	// sending guards the fields below. It is held to answer a request or to send a
	// notification, so that their messages never mix.
	sending sync.Mutex
	out     *frame.Writer
	closing bool // no message may follow the current reply
}

// Reasons why a session ends.
var (
	errDone    = errors.New("the client has ended the session or its input in good order")
	errKilled  = errors.New("another session killed this one")
	errTimeout = errors.New("timed out")
)

// runSession runs a session on conn, and returns once its goroutines have ended.
func (s *Server) runSession(ctx context.Context, conn stream, client datastore.Client) {
	ctx, end := context.WithCancelCause(ctx)
	client.Kill = func() { end(errKilled) }
	session := &session{server: s, store: s.Store.NewSession(client), schema: s.Store.Schema(), ctx: ctx, end: end}
	session.in = frame.NewReader(conn)
	session.out = frame.NewWriter(stallWriter{session, conn})
	// Some clients decode each read by itself, and fail on a multi-byte character
	// that is split between two reads. So only ASCII is sent, with character references.
	session.out.Append = xmldoc.AppendASCII

	defer session.tasks.Wait()
	session.start(func() { end(session.serve()) })
	<-ctx.Done()
	session.finish(conn, context.Cause(ctx))
}

// finish ends the session. It closes the datastore session before the stream, so that
// the locks are free by the time the client sees the end.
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

// start runs task in a goroutine of the session. A panic in it ends only the session,
// since management must not take routing down.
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

// serve exchanges hellos and then answers requests. It returns why the session is over.
func (s *session) serve() error {
	err := s.exchangeHellos()
	for err == nil && !s.closing {
		err = s.serveRequest()
	}
	return cmp.Or(err, errDone)
}

// deadline ends the session unless stop is called within limit. what describes the
// timeout in the session's error.
func (s *session) deadline(limit time.Duration, what string) (stop func() bool) {
	return time.AfterFunc(limit, func() { s.end(fmt.Errorf("%w: %s for %v", errTimeout, what, limit)) }).Stop
}

// stallWriter writes to the client, and ends the session if a write blocks for too long
// because the client has stopped reading.
type stallWriter struct {
	session *session
	conn    io.Writer
}

func (w stallWriter) Write(p []byte) (int, error) {
	defer w.session.deadline(w.session.server.quota.StallTime, "the client read nothing")()
	n, err := w.conn.Write(p)
	if err != nil {
		err = fmt.Errorf("sending to the client: %w", err)
	}
	return n, err
}
