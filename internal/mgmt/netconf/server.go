// Package netconf serves a datastore over NETCONF (RFC 6241, RFC 8526), on SSH and on a
// local socket. It owns the transports, the hello, and the XML of requests, replies and
// notifications. Each request becomes a call on a [datastore.Session], which alone
// decides what is allowed and what is valid.
//
// A daemon makes one [Server], and runs [Server.ServeSSH] or [Server.ServeLocal] for
// each of its listeners.
package netconf

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	"golang.org/x/crypto/ssh"
	"golang.org/x/time/rate"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/quota"
	"msdpd/internal/mgmt/subscribe"
)

// Options are what a server is made of.
type Options struct {
	Daemon    string // the daemon's name, for the SSH version string and for errors on stderr
	Store     *datastore.Store
	Publisher *subscribe.Publisher
	Logins    *access.Logins
	HostKeys  []ssh.Signer
	Logger    *slog.Logger
}

// Server is a NETCONF server. Its limits hold across all its listeners.
type Server struct {
	Options
	quota        *quota.Quota
	capabilities []string
	// negotiationWarnings limits the rate of warnings about failed SSH negotiations. It
	// is separate from the quota's limit on warnings, so that a flood of one kind does
	// not hide the other.
	negotiationWarnings rate.Sometimes
}

// NewServer returns a server, and tells the store its capabilities.
func NewServer(opts Options) *Server { return newServer(opts, quota.Default) }

func newServer(opts Options, limits quota.Limits) *Server {
	s := &Server{Options: opts, quota: quota.New(limits, opts.Logger), capabilities: capabilities(opts.Store)}
	s.negotiationWarnings = rate.Sometimes{First: 10, Interval: 10 * time.Second}
	opts.Store.SetCapabilities(s.capabilities)
	return s
}

// acceptPause is the wait after a failed accept, which most likely lacked a
// file descriptor.
const acceptPause = 100 * time.Millisecond

// serve runs handle in a goroutine for each connection to l. When ctx ends it closes l
// and the connections, and waits for the handlers.
func (s *Server) serve(ctx context.Context, l net.Listener, handle func(context.Context, net.Conn)) error {
	var handlers sync.WaitGroup
	defer handlers.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	handlers.Go(func() {
		<-ctx.Done()
		l.Close()
	})
	for {
		conn, err := l.Accept()
		switch {
		case err == nil:
			handlers.Go(func() {
				defer conn.Close()
				defer context.AfterFunc(ctx, func() { conn.Close() })()
				handle(ctx, conn)
			})
		case ctx.Err() != nil:
			return nil
		case errors.Is(err, net.ErrClosed):
			return fmt.Errorf("serving NETCONF: %w", err)
		default:
			s.quota.Warn("cannot accept a NETCONF connection", "error", err)
			time.Sleep(acceptPause)
		}
	}
}

// admitSession counts a session of user against the quota, and logs a refusal.
func (s *Server) admitSession(user access.User) (release func(), err error) {
	release, err = s.quota.AdmitSession(user)
	if err != nil {
		s.quota.Warn("NETCONF session refused", "user", user.Name, "reason", err)
	}
	return release, err
}
