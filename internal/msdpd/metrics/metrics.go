// Package metrics serves the speaker's state to Prometheus, and a health check.
// Every figure is read from the speaker when it is asked for.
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

	"msdpd/internal/proto/msdp"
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

// Speaker is what the metrics are read from.
type Speaker interface {
	Instances() []msdp.InstanceState
	Peers(instance string) []msdp.PeerState
}

// Serve answers /metrics and /healthz on listener until ctx is done.
func Serve(ctx context.Context, listener net.Listener, speaker Speaker, logger *slog.Logger) error {
	server := &http.Server{
		Handler:        handler(speaker),
		ReadTimeout:    requestTimeout,
		WriteTimeout:   replyTimeout,
		IdleTimeout:    idleTimeout,
		MaxHeaderBytes: 16 << 10,
		ErrorLog:       slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
	}
	defer server.Close()
	defer context.AfterFunc(ctx, func() { server.Close() })()
	if err := server.Serve(netutil.LimitListener(listener, maxConnections)); !errors.Is(err, http.ErrServerClosed) {
		return fmt.Errorf("serving metrics: %w", err)
	}
	return nil
}

func handler(speaker Speaker) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collector{speaker}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: maxScrapes}))
	mux.Handle("GET /healthz", http.TimeoutHandler(health(speaker), healthTimeout, "the speaker does not answer\n"))
	return mux
}

// health answers once the speaker has. Peers that are down do not count, since
// a restart would not bring them up.
func health(speaker Speaker) http.HandlerFunc {
	turn := make(chan struct{}, 1) // a stuck speaker keeps only one check waiting
	return func(w http.ResponseWriter, r *http.Request) {
		select {
		case turn <- struct{}{}:
			speaker.Instances()
			<-turn
			fmt.Fprintln(w, "ok")
		case <-r.Context().Done():
			w.WriteHeader(http.StatusServiceUnavailable)
		}
	}
}
