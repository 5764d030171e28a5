// Package bgp learns from the operator's routers what the kernel's table does not hold: AS paths,
// advertisers and multicast routes, which the peer-RPF rules need (RFC 3618 section 10.1.3). Its
// sessions are internal BGP (RFC 4271 and 4760) and only receive: it announces nothing and installs
// nothing.
//
// Create a [Feed] with [New], call [Feed.Run], and give it each configuration through [Feed.Apply].
// [Feed.Route] looks up a route, and [Feed.Watch] reports that routes have changed.
//
// Each session fills a table of its own, and the best path is chosen at lookup. So a lost session's
// routes are dropped by clearing one pointer, and a lookup waits at most for one UPDATE to be
// applied.
package bgp

import (
	"context"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"

	"msdpd/internal/host/wait"

	gobgp "github.com/osrg/gobgp/v4/pkg/packet/bgp"
)

// Options connect a Feed to its surroundings.
type Options struct {
	Logger *slog.Logger
}

// Feed keeps the BGP sessions and looks up their routes. Its methods are safe for concurrent use.
type Feed struct {
	logger  *slog.Logger
	dial    dialFunc
	changed chan struct{}
	workers sync.WaitGroup

	mu        sync.Mutex // orders changes of configuration
	stopped   bool
	neighbors atomic.Pointer[[]*neighbor] // by address; replaced, never changed
}

// New returns a feed with no sessions.
func New(opts Options) *Feed {
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.DiscardHandler)
	}
	f := &Feed{logger: opts.Logger, dial: dialTCP, changed: make(chan struct{}, 1)}
	f.neighbors.Store(new([]*neighbor))
	return f
}

// Run waits until ctx ends. Then it ends every session, and Apply has no more effect.
func (f *Feed) Run(ctx context.Context) error {
	<-ctx.Done()
	f.mu.Lock()
	f.stopped = true
	for _, n := range *f.neighbors.Swap(new([]*neighbor)) {
		n.stop(cease(gobgp.BGP_ERROR_SUB_ADMINISTRATIVE_SHUTDOWN, "the daemon is stopping"))
	}
	f.mu.Unlock()
	f.workers.Wait()
	return nil
}

// Apply adopts a configuration that has passed Check, and touches only the sessions that differ.
func (f *Feed) Apply(c *Config) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.stopped {
		return
	}
	old := map[netip.Addr]*neighbor{}
	for _, n := range *f.neighbors.Load() {
		old[n.address] = n
	}
	var neighbors []*neighbor
	for _, cfg := range c.Neighbors {
		s := settings{cfg, c.AS, c.RouterID}
		n := old[cfg.Address]
		delete(old, cfg.Address)
		if n == nil {
			n = f.startNeighbor(s)
		} else {
			n.configure(s)
		}
		neighbors = append(neighbors, n)
	}
	slices.SortFunc(neighbors, func(a, b *neighbor) int { return a.address.Compare(b.address) })
	f.neighbors.Store(&neighbors)
	for _, n := range old {
		n.stop(errDeleted)
	}
}

// Neighbors returns the state of each neighbour, in address order.
func (f *Feed) Neighbors() []NeighborState {
	var states []NeighborState
	for _, n := range *f.neighbors.Load() {
		states = append(states, n.snapshot())
	}
	return states
}

// Watch calls changed after routes have changed, until ctx ends. One call may
// stand for many changes. A Feed has one watcher.
func (f *Feed) Watch(ctx context.Context, changed func()) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-f.changed:
			changed()
		}
	}
}

// signalChange wakes Watch.
func (f *Feed) signalChange() { wait.Signal(f.changed) }
