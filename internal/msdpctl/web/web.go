// Package web serves the page of msdpctl web: a read-only view of one daemon, for a browser.
//
// [New] makes a [Server], [Server.URL] is the address to open, and [Server.Serve] runs it.
// The server keeps three NETCONF sessions, however many browsers there are. One reads the peers
// and totals at intervals and another receives events. Both write to the board, which each
// browser follows at its own pace. The third session takes the browsers' questions in turn.
//
// The page itself is the plain HTML, CSS and JavaScript in the folder page.
package web

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/netip"
	"os"
	"strconv"
	"time"

	"golang.org/x/net/netutil"
	"golang.org/x/sync/errgroup"

	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

// The limits on browsers.
const (
	maxConnections = 128
	maxStreams     = 32
	maxQuestions   = 16 // that wait for the daemon at once
	maxHeaderBytes = 32 << 10
	requestTimeout = 10 * time.Second
	writeTimeout   = 30 * time.Second
	idleTimeout    = time.Minute
)

// Options say which daemon a page shows, and lend it the words of the command line.
type Options struct {
	// Daemon names the daemon in the page's title.
	Daemon string
	// Instance is the only instance to show, or "" for all.
	Instance string
	// Dial opens a session without a question to the user. It is never called twice at once.
	Dial func(context.Context) (*session.Session, error)
	// Explain returns what msdpctl explain prints.
	Explain func(remote.Instance, remote.Addresses) (string, error)
	// ShowPeer returns what msdpctl show peer prints.
	ShowPeer func(remote.Instance, netip.Addr) (string, error)
	// WhyRefused and WhyGone return the few words that msdpctl's tables have for a reason.
	WhyRefused func(remote.Verdict) string
	WhyGone    func(remote.Removal) string
	// Log takes the complaints of the HTTP server, which hold no URL.
	Log io.Writer
}

// Server serves the page on one listener.
type Server struct {
	opts     Options
	listener net.Listener
	addr     netip.AddrPort
	token    string
	board    *board
	desk     *desk
	streams  chan struct{} // holds a value for each open stream
}

// New returns a server with a new random token. The listener must be one of TCP.
func New(listener net.Listener, opts Options) *Server {
	return &Server{
		opts:     opts,
		listener: listener,
		addr:     listener.Addr().(*net.TCPAddr).AddrPort(),
		token:    rand.Text(),
		board:    newBoard(time.Now()),
		desk:     newDesk(),
		streams:  make(chan struct{}, maxStreams),
	}
}

// OnLoopback reports whether only this host can reach the server.
func (s *Server) OnLoopback() bool { return s.addr.Addr().IsLoopback() }

// URL returns the address of the page, with the token.
func (s *Server) URL() string {
	host := s.addr.Addr().Unmap().String()
	if name, err := os.Hostname(); err == nil && s.addr.Addr().Unmap().IsUnspecified() {
		host = name
	}
	return "http://" + net.JoinHostPort(host, strconv.Itoa(int(s.addr.Port()))) + "/" + s.token + "/"
}

// Serve follows the daemon and answers browsers until ctx ends. It closes the listener.
func (s *Server) Serve(ctx context.Context) error {
	server := &http.Server{
		Handler:                      s.guard(s.routes()),
		ReadTimeout:                  requestTimeout,
		WriteTimeout:                 writeTimeout,
		IdleTimeout:                  idleTimeout,
		MaxHeaderBytes:               maxHeaderBytes,
		DisableGeneralOptionsHandler: true, // it would answer without the token
		ErrorLog:                     log.New(s.opts.Log, "", 0),
	}
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.Go(func() error {
		s.follow(ctx)
		return server.Close()
	})
	tasks.Go(func() error {
		err := server.Serve(netutil.LimitListener(s.listener, maxConnections))
		if errors.Is(err, http.ErrServerClosed) {
			return nil
		}
		return fmt.Errorf("serving the page: %w", err)
	})
	return tasks.Wait()
}

// routes returns the handler of each path below the token.
func (s *Server) routes() map[string]http.HandlerFunc {
	routes := pageFiles()
	routes["stream"] = s.serveStream
	routes["search"] = answer(s, parseSearch, s.search)
	routes["explain"] = answer(s, parseSA, s.explain)
	routes["peer"] = answer(s, parsePeer, s.showPeer)
	return routes
}
