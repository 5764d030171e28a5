package msdp

import (
	"context"
	"net/netip"
	"time"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/wait"
)

// hostView is what the host looked like after its last change. It remembers
// its answers, so that thousands of peers can share them.
type hostView struct {
	host     Host
	links    []kernel.Link
	linksErr error
	sources  map[netip.Addr]sourceAnswer
	usable   map[localEnd]error
}

type sourceAnswer struct {
	addr netip.Addr
	err  error
}

func newHostView(host Host) *hostView {
	v := &hostView{host: host, sources: map[netip.Addr]sourceAnswer{}, usable: map[localEnd]error{}}
	v.links, v.linksErr = host.Links()
	return v
}

// followHost brings the speaker up to date after each change of the host.
func (s *Speaker) followHost(ctx context.Context, changed chan struct{}) {
	for failed := s.view.linksErr != nil; ; {
		if failed && wait.Sleep(ctx, time.Second) {
			wait.Signal(changed)
		}
		select {
		case <-ctx.Done():
			return
		case <-changed:
			failed = !s.rereadHost()
		}
	}
}

// followBGP has RPF peers chosen afresh after changes, which may come by the million.
func (s *Speaker) followBGP(ctx context.Context, changed <-chan struct{}) {
	const gather = 200 * time.Millisecond
	for {
		select {
		case <-ctx.Done():
			return
		case <-changed:
			s.locked(func(time.Time) { s.forgetChoices() })
			wait.Sleep(ctx, gather)
		}
	}
}

// rereadHost asks the kernel its questions before it takes the lock.
func (s *Speaker) rereadHost() bool {
	var routed []netip.Addr
	s.locked(func(time.Time) {
		s.forgetChoices() // at once, since the alteration below may have to wait
		for _, in := range s.instances {
			for _, p := range in.ordered {
				if p.localSource() == (AddressSource{}) && !p.cfg.Disabled {
					routed = append(routed, p.cfg.Address)
				}
			}
		}
	})
	view := newHostView(s.opts.Host)
	if view.linksErr != nil {
		s.opts.Logger.Warn("cannot read the host's interfaces", "error", view.linksErr)
		return false
	}
	for _, addr := range routed {
		_, _ = view.source(addr) // it is remembered
	}
	s.alter(func(now time.Time) {
		s.view = view
		s.forgetChoices()
		s.reconcile(now)
	})
	return true
}

func (v *hostView) source(to netip.Addr) (netip.Addr, error) {
	answer, ok := v.sources[to]
	if !ok {
		answer.addr, answer.err = v.host.Source(to)
		v.sources[to] = answer
	}
	return answer.addr, answer.err
}
