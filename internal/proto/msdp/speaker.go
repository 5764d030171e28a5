// Package msdp is an MSDP speaker (RFC 3618): a typed Config goes in, and
// typed state and events come out.
//
// One mutex owns all protocol state. Goroutines that wait for sockets and
// timers take it for a bounded piece of work, which is given the time as an
// argument, and never wait for a peer while they hold it.
package msdp

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/route"
	"msdpd/internal/host/tcp"
	"msdpd/internal/host/wait"
	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/sacache"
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

// BGP is a feed of the default VRF's BGP routes. Its methods answer at once.
type BGP interface {
	Watcher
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
	// OnEvent is called with the speaker locked. It must neither block nor call the Speaker.
	OnEvent func(Event)
}

// Speaker runs the MSDP instances of a host. Its methods are safe for concurrent use.
type Speaker struct {
	opts    Options
	epoch   time.Time // of the caches' clock
	workers sync.WaitGroup
	spares  sacache.Spares

	altering     sync.Mutex // taken before mu
	betweenSteps func()     // of a sweep: it lets in those who wait for mu

	mu         sync.Mutex
	stopped    bool
	config     *Config
	acls       map[string]*policy.ACL // replaced, never changed
	keys       map[string]Key         // the current one of each chain that has one
	view       *hostView
	instances  map[string]*instance
	learned    int // entries from peers, in all instances
	listeners  map[endID]*listener
	unbindable map[endID]error // so that a round of attempts tries each address once
	claims     map[endpoints]*peering
	stalled    map[*peering]struct{} // short of a socket, for a reason whose end nothing announces
	packer     packer
	strangers  throttle
}

// New returns a speaker with no instances.
func New(opts Options) *Speaker {
	if opts.Network == nil {
		opts.Network = func(n tcp.Network) Network { return n }
	}
	if opts.Port == 0 {
		opts.Port = DefaultPort
	}
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.DiscardHandler)
	}
	return &Speaker{
		betweenSteps: runtime.Gosched,
		opts:         opts,
		epoch:        time.Now(),
		spares:       sacache.NewSpares(),
		config:       &Config{},
		view:         newHostView(opts.Host),
		instances:    map[string]*instance{},
		listeners:    map[endID]*listener{},
		unbindable:   map[endID]error{},
		claims:       map[endpoints]*peering{},
		stalled:      map[*peering]struct{}{},
	}
}

// Run keeps the speaker going until ctx ends or routes can no longer be
// watched. Then it closes every socket, and Apply has no more effect.
func (s *Speaker) Run(ctx context.Context) error {
	watchers, ctx := errgroup.WithContext(ctx)
	changed := make(chan struct{}, 1)
	s.workers.Go(func() { s.spares.Run(ctx) })
	s.workers.Go(func() { s.keepTime(ctx) })
	s.workers.Go(func() { s.followHost(ctx, changed) })
	watchers.Go(func() error { return s.opts.Host.Watch(ctx, func() { wait.Signal(changed) }) })
	if s.opts.BGP != nil {
		rerouted := make(chan struct{}, 1)
		s.workers.Go(func() { s.followBGP(ctx, rerouted) })
		watchers.Go(func() error { return s.opts.BGP.Watch(ctx, func() { wait.Signal(rerouted) }) })
	}
	err := watchers.Wait()
	s.locked(func(now time.Time) {
		s.stopped = true
		for _, in := range s.instances {
			in.close(now, "the speaker is stopping")
		}
	})
	s.workers.Wait()
	return err
}

// locked runs one piece of work on the protocol state.
func (s *Speaker) locked(work func(now time.Time)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	work(time.Now())
}

// clock returns the time of the caches. It is monotonic, as all timers are:
// only key lifetimes follow the wall clock.
func (s *Speaker) clock(now time.Time) sacache.Time {
	return sacache.Time(now.Sub(s.epoch) / time.Second)
}

// keepTime does the work that falls due with each second of the clock.
func (s *Speaker) keepTime(ctx context.Context) {
	for wait.Sleep(ctx, time.Second-time.Since(s.epoch)%time.Second) {
		for more := true; more; {
			s.locked(func(now time.Time) { more = s.expire(now) })
		}
		s.locked(func(now time.Time) {
			s.rollKeys(now)
			s.retryStalled(now)
			for _, in := range s.instances {
				in.advertise(now)
				in.clearAlarms(now)
			}
		})
	}
}

func (s *Speaker) expire(now time.Time) (more bool) {
	for _, in := range s.instances {
		more = in.cache.Expire(s.clock(now), in.life()) || more
	}
	return more
}
