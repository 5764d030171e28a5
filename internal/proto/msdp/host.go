package msdp

import (
	"context"
	"net/netip"
	"time"

	"msdpd/internal/host/wait"
)

// followHost brings the speaker up to date after each change of the host's
// links, addresses or routes. If they cannot be read, it tries again each second.
// It leaves the caches to sweepForHost, so that no sweep ever delays the next change.
func (s *Speaker) followHost(ctx context.Context, changed chan struct{}, sweep chan<- struct{}) {
	var failed bool
	s.runner.locked(func(time.Time) { failed = s.core.view.linksErr != nil })
	for {
		if failed {
			wait.Sleep(ctx, time.Second)
			wait.Signal(changed)
		}
		select {
		case <-ctx.Done():
			return
		case <-changed:
		}
		err := s.rereadHost()
		failed = err != nil
		if failed {
			s.opts.Logger.Warn("cannot read the host's interfaces", "error", err)
		}
		wait.Signal(sweep)
	}
}

// sweepForHost does the cleanups that changes of the host leave, as when one gives an instance another RP.
func (s *Speaker) sweepForHost(ctx context.Context, sweep <-chan struct{}) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-sweep:
			s.change(func(time.Time) {})
		}
	}
}

// rereadHost makes a new view of the host. It asks the kernel its questions without the lock.
func (s *Speaker) rereadHost() error {
	var routed []netip.Addr
	s.runner.locked(func(time.Time) {
		s.core.forgetRPFPeers() // at once, since the kernel may take a while to answer for many peers
		routed = s.core.peersWithoutSource()
	})
	view := newHostView(s.opts.Host)
	if view.linksErr != nil {
		return view.linksErr
	}
	for _, addr := range routed {
		_, _ = view.source(addr) // the view remembers the answer
	}
	s.runner.locked(func(now time.Time) {
		s.core.view = view
		s.core.forgetRPFPeers()
		s.core.reconcile(now)
	})
	return nil
}

// peersWithoutSource returns the enabled peers whose local address is left to the host's routes.
func (c *core) peersWithoutSource() (peers []netip.Addr) {
	for _, in := range c.instances {
		for _, p := range in.ordered {
			if p.connector.source() == (AddressSource{}) && !p.config.Disabled {
				peers = append(peers, p.config.Address)
			}
		}
	}
	return peers
}

// followBGP has RPF peers chosen again after BGP routes change.
func (s *Speaker) followBGP(ctx context.Context, changed <-chan struct{}) {
	const pause = 200 * time.Millisecond // changes may come by the million
	for {
		select {
		case <-ctx.Done():
			return
		case <-changed:
			s.runner.locked(func(time.Time) { s.core.forgetRPFPeers() })
			wait.Sleep(ctx, pause)
		}
	}
}
