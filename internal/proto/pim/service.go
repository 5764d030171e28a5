// Package pim joins MSDP instances to PIM-SM domains, without being a PIM router. Sources that are
// registered with the domain's RP become local SAs, and sources learned from MSDP peers are
// registered with the RP (RFC 7761 section 4.4, RFC 4610).
//
// Create a [Service] with [New] and call [Service.Run]. Give it each configuration through
// [Service.Prepare], which can fail, and then [Service.Apply], which cannot.
//
// One mutex guards all state. Goroutines take it through Service.locked, which passes the time to
// the work. They may call the MSDP speaker while they hold it.
package pim

import (
	"context"
	"iter"
	"log/slog"
	"net/netip"
	"sync"
	"time"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/wait"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/policy"
)

// Speaker is what the service needs of MSDP. *msdp.Speaker implements it.
type Speaker interface {
	Announce(instance string, source, group netip.Addr, packet []byte) (msdp.Verdict, error)
	Withdraw(instance string, source, group netip.Addr)
	Follow(instance string) (*msdp.Follower, error)
	HasLearned(instance string, source, group netip.Addr) bool
	Cache(instance string, group, source netip.Addr) iter.Seq[msdp.SA]
}

// Host lists the machine's interfaces. *kernel.Host implements it.
type Host interface {
	Links() ([]kernel.Link, error)
	LinkVersion() uint64
}

// Options connect a Service to its surroundings. Logger may be nil.
type Options struct {
	Speaker Speaker
	Host    Host
	Logger  *slog.Logger
}

// Service is the PIM side of all MSDP instances. It holds no socket until one
// is configured. Its methods are safe for concurrent use.
type Service struct {
	opts       Options
	openSocket func(listen bool) (socket, error)
	openCache  func() (forwardingCache, error)
	workers    sync.WaitGroup
	due        chan struct{} // wakes sendRegisters

	mu        sync.Mutex // guards the fields below, and every instance
	stopped   bool
	acls      map[string]*policy.ACL
	instances map[string]*instance
	listener  socket          // nil while there is no instance
	cache     forwardingCache // nil while no instance observes, or if the kernel has none
	links     map[int]kernel.Link
	version   uint64 // the host's LinkVersion from just before links was read
}

// New returns a service with no instances.
func New(opts Options) *Service {
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.DiscardHandler)
	}
	return &Service{opts: opts, openSocket: openSocket, openCache: openForwardingCache, due: make(chan struct{}, 1)}
}

// Run keeps the service going until ctx ends. Then it withdraws its sources
// and closes its sockets, and Apply has no more effect.
func (s *Service) Run(ctx context.Context) error {
	s.workers.Go(func() { s.sendRegisters(ctx) })
	for {
		pause := s.poll()
		if !wait.Sleep(ctx, pause) {
			break
		}
	}
	s.locked(func(now time.Time) {
		s.adopt(now, &Plan{config: &Config{}})
		s.stopped = true
	})
	s.workers.Wait()
	return nil
}

// locked runs one piece of work on the state.
func (s *Service) locked(work func(now time.Time)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	work(time.Now())
}

// sendRegisters sends each RP its Registers as they fall due, until ctx ends.
func (s *Service) sendRegisters(ctx context.Context) {
	for {
		pause := refreshInterval
		s.locked(func(now time.Time) {
			for _, in := range s.instances {
				for _, rp := range in.rps {
					pause = min(pause, rp.sendDue(now))
				}
			}
		})
		select {
		case <-ctx.Done():
			return
		case <-s.due:
		case <-time.After(pause):
		}
	}
}

// wake makes sendRegisters look again for what is due.
func (s *Service) wake() { wait.Signal(s.due) }

// pauseAfter returns how long to wait before repeating work that began at start: a second, or
// longer if the work would otherwise take over a twentieth of the time.
func pauseAfter(start time.Time) time.Duration { return max(time.Second, 20*time.Since(start)) }
