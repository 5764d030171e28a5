package msdp

import (
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"time"

	"msdpd/internal/kernel"
)

// hostView is what the host looked like after its last change. It remembers
// its answers, so that thousands of peers can share them.
type hostView struct {
	host     Host
	links    []kernel.Link
	linksErr error
	sources  map[netip.Addr]sourceAnswer
	usable   map[netip.Addr]error
}

type sourceAnswer struct {
	addr netip.Addr
	err  error
}

func newHostView(host Host) *hostView {
	v := &hostView{host: host, sources: map[netip.Addr]sourceAnswer{}, usable: map[netip.Addr]error{}}
	v.links, v.linksErr = host.Links()
	return v
}

// followHost brings the speaker up to date after each change of the host.
func (s *Speaker) followHost(ctx context.Context, changed chan struct{}) {
	for failed := s.view.linksErr != nil; ; {
		if failed && sleep(ctx, time.Second) {
			signal(changed)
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
			s.locked(func(time.Time) {
				for _, in := range s.instances {
					clear(in.choices)
				}
			})
			sleep(ctx, gather)
		}
	}
}

// rereadHost asks the kernel its questions before it takes the lock.
func (s *Speaker) rereadHost() bool {
	var routed []netip.Addr
	s.locked(func(time.Time) {
		for _, in := range s.instances {
			clear(in.choices)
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
	s.locked(func(now time.Time) {
		s.view = view
		for _, name := range slices.Sorted(maps.Keys(s.instances)) {
			s.instances[name].reconcile(now)
		}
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

func (v *hostView) link(name string) (*kernel.Link, error) {
	if v.linksErr != nil {
		return nil, v.linksErr
	}
	for i := range v.links {
		if v.links[i].Name == name {
			return &v.links[i], nil
		}
	}
	return nil, fmt.Errorf("interface %s does not exist", name)
}

func linkUp(link *kernel.Link) error {
	if !link.AdminUp || link.Oper != kernel.OperUp {
		return fmt.Errorf("interface %s is down", link.Name)
	}
	return nil
}

// check says why a connection cannot have addr as its local address.
func (v *hostView) check(addr netip.Addr) error {
	if v.linksErr != nil {
		return v.linksErr
	}
	err, ok := v.usable[addr]
	if !ok {
		err = fmt.Errorf("no interface has the address %s", addr)
		for i := 0; i < len(v.links) && err != nil; i++ {
			if v.links[i].Owns(addr) {
				err = linkUp(&v.links[i])
			}
		}
		v.usable[addr] = err
	}
	return err
}

// configuredAddress returns the address of from, if the configuration alone settles it.
func (c *Config) configuredAddress(from AddressSource) (netip.Addr, bool) {
	if from.Address.IsValid() {
		return from.Address, true
	}
	if addresses := c.Interfaces[from.Interface].Addresses; len(addresses) > 0 {
		return slices.MinFunc(addresses, netip.Addr.Compare), true
	}
	return netip.Addr{}, false
}

// address resolves from: an interface stands for its lowest configured
// address, else for the kernel's only one of global scope.
func (s *Speaker) address(from AddressSource) (netip.Addr, error) {
	if addr, ok := s.config.configuredAddress(from); ok {
		return addr, nil
	}
	link, err := s.view.link(from.Interface)
	if err != nil {
		return netip.Addr{}, err
	}
	var global []netip.Addr
	for _, a := range link.Addresses {
		if a.Global && !slices.Contains(global, a.Prefix.Addr()) {
			global = append(global, a.Prefix.Addr())
		}
	}
	switch len(global) {
	case 0:
		return netip.Addr{}, fmt.Errorf("interface %s has no IPv4 address of global scope", link.Name)
	case 1:
		return global[0], nil
	}
	slices.SortFunc(global, netip.Addr.Compare)
	list := strings.ReplaceAll(strings.Trim(fmt.Sprint(global), "[]"), " ", ", ")
	return netip.Addr{}, fmt.Errorf("interface %s has several addresses (%s): configure one", link.Name, list)
}

// localAddress returns the address from which to peer with remote.
func (s *Speaker) localAddress(from AddressSource, remote netip.Addr) (addr netip.Addr, err error) {
	if from == (AddressSource{}) {
		addr, err = s.view.source(remote)
	} else if err = s.checkInterface(from); err == nil {
		addr, err = s.address(from)
	}
	switch {
	case err != nil:
		return netip.Addr{}, err
	case addr == remote:
		return addr, fmt.Errorf("the local address %s is the peer's", addr)
	}
	return addr, s.view.check(addr)
}

func (s *Speaker) checkInterface(from AddressSource) error {
	if from.Address.IsValid() {
		return nil
	}
	if s.config.Interfaces[from.Interface].Disabled {
		return fmt.Errorf("interface %s is disabled in the configuration", from.Interface)
	}
	link, err := s.view.link(from.Interface)
	if err != nil {
		return err
	}
	return linkUp(link)
}
