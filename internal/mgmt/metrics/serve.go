// Package metrics serves a daemon's figures to Prometheus, and a health check. It
// stores none of them: it asks the daemon's [Source] at each request.
//
// A daemon declares each metric once with [Prefix.Gauge] or [Prefix.Counter], and gives
// its values to a [Scrape]. [Handler] and [Serve] put them on HTTP.
package metrics

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"
	"golang.org/x/net/netutil"
)

// The limits on clients, who need no login.
const (
	maxConnections = 64
	maxScrapes     = 4
	requestTimeout = 10 * time.Second
	replyTimeout   = time.Minute
	idleTimeout    = 5 * time.Minute // longer than any usual scrape interval
	healthTimeout  = 5 * time.Second
)

// Source is the daemon's side of /metrics and /healthz. Its zero value gives only
// the figures of the process, and is always healthy.
type Source struct {
	// Collect gives the present value of every series.
	Collect func(Scrape)
	// Probe returns as soon as the daemon's main part has answered a question.
	Probe func()
	// Probed names that part in the reply of a health check that has timed out.
	Probed string
}

// Serve answers requests on listener with handler until ctx is done.
func Serve(ctx context.Context, listener net.Listener, handler http.Handler, logger *slog.Logger) error {
	server := &http.Server{
		Handler:        handler,
		ReadTimeout:    requestTimeout,
		WriteTimeout:   replyTimeout,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: 16 << 10,
		ErrorLog:       slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
	}
	defer server.Close()
	stop := context.AfterFunc(ctx, func() { server.Close() })
	defer stop()
	if err := server.Serve(netutil.LimitListener(listener, maxConnections)); !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serving metrics: %w", err)
	}
	return nil
}

// Handler returns the handler of /metrics and /healthz.
func Handler(daemon Prefix, source Source) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		newCollector(daemon, source.Collect),
		collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
	)
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}))
	mux.Handle("GET /healthz", http.TimeoutHandler(health(source.Probe), healthTimeout, source.Probed+" does not answer\n"))
	return mux
}

// health answers "ok" once probe, which may be nil, has returned.
func health(probe func()) http.HandlerFunc {
	// Probes run one at a time, so that a stuck daemon holds up one goroutine and no more.
	probing := make(chan struct{}, 1)
	return func(w http.ResponseWriter, r *http.Request) {
		select {
		case probing <- struct{}{}:
			if probe != nil {
				probe()
			}
			<-probing
			fmt.Fprintln(w, "ok")
		case <-r.Context().Done():
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}
}
