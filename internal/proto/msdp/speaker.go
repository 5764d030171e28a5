package msdp

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/route"
	"msdpd/internal/host/tcp"
	"msdpd/internal/host/wait"
)

// DefaultPort is the TCP port of MSDP.
const DefaultPort = 639

// The errors for names that the configuration does not have.
var (
	ErrNoInstance = errors.New("no such MSDP instance")
	ErrNoPeer     = errors.New("no such peer")
)

// Host is the machine's interfaces and routes. *kernel.Host is one.
type Host interface {
	Watcher
	// RouteIn returns the best route of a VRF toward an address. It answers at once.
	RouteIn(vrf kernel.VRF, to netip.Addr) (route.Route, bool)
	Links() ([]kernel.Link, error)
	// Source returns the address from which the host would reach another.
	Source(to netip.Addr) (netip.Addr, error)
}

// Watcher tells when routes change.
type Watcher interface {
	// Watch calls changed after any change, until ctx ends.
	Watch(ctx context.Context, changed func()) error
}

// BGP is a feed of the default VRF's BGP routes.
type BGP interface {
	Watcher
	BGPRoutes
}

// BGPRoutes are the routes of a BGP feed. Its methods answer at once.
type BGPRoutes interface {
	route.Table
	// VerifyAS compares the AS configured for a peer, which is not 0, with what the routes show.
	VerifyAS(peer netip.Addr, as uint32) route.ASStatus
}

// Network makes connections. tcp.Network is one.
type Network interface {
	Dial(ctx context.Context, local netip.Addr, remote netip.AddrPort, guard tcp.Guard) (tcp.Conn, error)
	Listen(local netip.AddrPort, keys map[netip.Addr]string) (tcp.Listener, error)
}

// Options connect a Speaker to its surroundings. Only Host is required.
type Options struct {
	Host    Host
	BGP     BGP                       // adds to the host's routes what only BGP knows
	Network func(tcp.Network) Network // stands in for the host's sockets
	Port    uint16                    // to listen on and to dial; else DefaultPort
	Logger  *slog.Logger
	// MD5Counts goes with Network, and stands in for the host's counts of MD5 failures.
	MD5Counts func() (tcp.MD5Counts, error)
	// OnEvent is called with the speaker locked. It must neither block nor call the Speaker.
	OnEvent func(Event)
}

// Speaker runs the MSDP instances of a host. Its methods are safe for concurrent use.
type Speaker struct {
	opts   Options
	runner *runner
	core   *core // only with the runner's lock held

	// changing holds a value from a change of the configuration until the cache has been swept
	// for it, and during a sweep for the host. It is taken before the runner's lock.
	changing chan struct{}
	// betweenSteps is called between the steps of a sweep, to let in those who wait for the lock.
	betweenSteps func()
	// previewing holds a value while a preview runs. One runs at a time, which bounds their memory.
	previewing chan struct{}
	// listingRoom is shared by all who list a cache.
	listingRoom keyBudget
}

// New returns a speaker with no instances.
func New(opts Options) *Speaker {
	if opts.Network == nil {
		opts.Network = func(n tcp.Network) Network { return n }
		opts.MD5Counts = tcp.ReadMD5Counts
	}
	if opts.Port == 0 {
		opts.Port = DefaultPort
	}
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.DiscardHandler)
	}
	run := new(runner)
	return &Speaker{
		opts:         opts,
		runner:       run,
		core:         newCore(opts, run),
		betweenSteps: runtime.Gosched,
		changing:     make(chan struct{}, 1),
		previewing:   make(chan struct{}, 1),
	}
}

// Run keeps the speaker going until ctx ends or routes can no longer be
// watched. Then it closes every socket, and Apply has no more effect.
func (s *Speaker) Run(ctx context.Context) error {
	watchers, ctx := errgroup.WithContext(ctx)
	workers := &s.runner.workers
	workers.Go(func() { s.core.spares.Run(ctx) })
	workers.Go(func() { s.keepTime(ctx) })
	if s.opts.MD5Counts != nil {
		workers.Go(func() { s.watchMD5(ctx) })
	}

	hostChanged := make(chan struct{}, 1)
	sweep := make(chan struct{}, 1)
	workers.Go(func() { s.followHost(ctx, hostChanged, sweep) })
	workers.Go(func() { s.sweepForHost(ctx, sweep) })
	watchers.Go(func() error { return s.opts.Host.Watch(ctx, func() { wait.Signal(hostChanged) }) })
	if s.opts.BGP != nil {
		bgpChanged := make(chan struct{}, 1)
		workers.Go(func() { s.followBGP(ctx, bgpChanged) })
		watchers.Go(func() error { return s.opts.BGP.Watch(ctx, func() { wait.Signal(bgpChanged) }) })
	}

	err := watchers.Wait()
	s.runner.locked(s.core.stop)
	workers.Wait()
	return err
}

// keepTime does the work that falls due with each second of the caches' clock.
func (s *Speaker) keepTime(ctx context.Context) {
	for wait.Sleep(ctx, time.Second-time.Since(s.core.epoch)%time.Second) {
		for more := true; more; {
			s.runner.locked(func(now time.Time) { more = s.core.expire(now) })
		}
		s.runner.locked(s.core.tick)
	}
}
