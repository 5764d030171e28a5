package msdp

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"sync"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/route"
	"msdpd/internal/host/wait"
)

// fakeHost is a Host with one interface, eth0, until a test changes it.
type fakeHost struct {
	mu        sync.Mutex
	links     []kernel.Link
	linksErr  error
	source    netip.Addr
	routes    map[netip.Addr]route.Route
	vrfRoutes map[kernel.VRF]route.Route // toward every address
	as        map[netip.Addr]uint32
	changed   chan struct{}
}

func newFakeHost(addr netip.Addr) *fakeHost {
	return &fakeHost{
		links: []kernel.Link{link("eth0", addr)}, source: addr,
		routes: map[netip.Addr]route.Route{}, as: map[netip.Addr]uint32{}, changed: make(chan struct{}, 1),
	}
}

func link(name string, addrs ...netip.Addr) kernel.Link {
	l := kernel.Link{Name: name, AdminUp: true, Oper: kernel.OperUp}
	for _, addr := range addrs {
		l.Addresses = append(l.Addresses, kernel.Address{Prefix: netip.PrefixFrom(addr, 24), Global: true})
	}
	return l
}

func (h *fakeHost) change(do func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	do()
	wait.Signal(h.changed)
}

func (h *fakeHost) setLinks(links ...kernel.Link) { h.change(func() { h.links = links }) }

func (h *fakeHost) setRoute(to netip.Addr, nextHops ...netip.Addr) {
	h.change(func() {
		h.routes[to] = route.Route{Prefix: netip.PrefixFrom(to, 32), Protocol: "ospf", NextHops: nextHops}
	})
}

func (h *fakeHost) Links() ([]kernel.Link, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return slices.Clone(h.links), h.linksErr
}

func (h *fakeHost) Source(netip.Addr) (netip.Addr, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !h.source.IsValid() {
		return h.source, errors.New("no route")
	}
	return h.source, nil
}

func (h *fakeHost) Route(to netip.Addr) (route.Route, bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	route, ok := h.routes[to]
	return route, ok
}

func (h *fakeHost) RouteIn(vrf kernel.VRF, to netip.Addr) (route.Route, bool) {
	if vrf == (kernel.VRF{}) {
		return h.Route(to)
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	route, ok := h.vrfRoutes[vrf]
	return route, ok
}

func (h *fakeHost) VerifyAS(peer netip.Addr, as uint32) route.ASStatus {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch h.as[peer] {
	case 0:
		return route.ASUnverified
	case as:
		return route.ASVerified
	default:
		return route.ASMismatched
	}
}

func (h *fakeHost) Watch(ctx context.Context, changed func()) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-h.changed:
			changed()
		}
	}
}
