// Package restconf serves a datastore over RESTCONF (RFC 8040, RFC 8527). It owns
// HTTPS, the URLs, the query parameters and the conditional requests. Each request
// becomes calls on a [datastore.Session] of its own, which alone decides what is
// allowed and what is valid.
//
// A daemon makes one [Server], and runs [Server.Serve] on its listener.
package restconf

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/quota"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/model/schema"
)

// maxHeaderBytes bounds the request line and the header together.
const maxHeaderBytes = 64 << 10

// Options are what a server is made of.
type Options struct {
	Daemon      string // the daemon's name, which is the realm of HTTP Basic authentication
	Store       *datastore.Store
	Publisher   *subscribe.Publisher
	Logins      *access.Logins
	Certificate *access.Certificate
	// Authority is the server's HOST:PORT, for the URLs in state data that is read
	// without a Host header, as over NETCONF.
	Authority string
	Limits    quota.Limits
	Logger    *slog.Logger
}

// Server is a RESTCONF server.
type Server struct {
	Options
	schema *schema.Schema
	api    api
	quota  *quota.Quota
	dates  *dates
}

// NewServer returns a server, and announces it in the store's state data.
func NewServer(opts Options) *Server {
	model := opts.Store.Schema()
	opts.Store.SetRESTCONF(datastore.RESTCONF{
		Authority:    opts.Authority,
		Capabilities: capabilities,
		Stream:       subscribe.Stream,
		LogCreated:   opts.Publisher.LogCreationTime(),
		StreamPaths:  map[string]string{inJSON.name: streamPath(inJSON), inXML.name: streamPath(inXML)},
		ModulePath:   modulePath,
	})
	return &Server{Options: opts, schema: model, api: newAPI(model), quota: quota.New(opts.Limits, opts.Logger), dates: newDates(time.Now())}
}

const capability = "urn:ietf:params:restconf:capability:"

var capabilities = []string{
	capability + "defaults:1.0?basic-mode=explicit",
	capability + "depth:1.0",
	capability + "fields:1.0",
	capability + "filter:1.0",
	capability + "replay:1.0",
	capability + "with-defaults:1.0",
	capability + "with-operational-defaults:1.0",
	capability + "with-origin:1.0",
}

// Serve serves HTTPS on a TCP listener. When ctx ends it closes l, and returns
// once its connections are over.
func (s *Server) Serve(ctx context.Context, l net.Listener) error {
	ctx, cancel := context.WithCancel(ctx)
	server := &http.Server{
		Handler:        http.HandlerFunc(s.handle),
		ConnContext:    contextOf,
		MaxHeaderBytes: maxHeaderBytes,
		IdleTimeout:    s.Limits.LoginTime / 2, // closes an idle connection before the quota drops it with a warning
		ErrorLog:       slog.NewLogLogger(s.Logger.Handler(), slog.LevelDebug),
	}
	// Only HTTP/1.1 is offered. A connection then has one request at a time, so the
	// limits on sessions bound the connections in use too.
	secured := tls.NewListener(listener{l, ctx, s.quota}, &tls.Config{
		GetCertificate: s.Certificate.Get,
		MinVersion:     tls.VersionTLS12,
		NextProtos:     []string{"http/1.1"},
	})
	context.AfterFunc(ctx, func() { l.Close() })
	err := server.Serve(secured)
	stopped := ctx.Err() != nil
	cancel()
	_ = server.Shutdown(context.Background()) // it only waits: ending ctx has closed everything
	if stopped {
		return nil
	}
	return fmt.Errorf("serving RESTCONF: %w", err)
}
