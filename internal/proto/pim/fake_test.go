package pim

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/route"
	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/msdp/wire"
)

// fakeHost is the kernel, for both the speaker and the service.
type fakeHost struct {
	mu        sync.Mutex
	links     []kernel.Link
	version   uint64
	traffic   map[wire.SG]lastPacket
	sent      []sent
	open      int // sockets and caches
	socketErr error
	cacheErr  error
	sendErr   map[netip.Addr]error

	incoming chan datagram
	sessions chan net.Conn
}

type lastPacket struct {
	link int
	at   time.Time
}

type sent struct {
	datagram
	at time.Time
}

func (h *fakeHost) with(do func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	do()
}

func (h *fakeHost) Links() (links []kernel.Link, _ error) {
	h.with(func() { links = slices.Clone(h.links) })
	return links, nil
}

func (h *fakeHost) LinkVersion() (version uint64) {
	h.with(func() { version = h.version })
	return version
}

// setLink adds an interface, or replaces the one with its index.
func (h *fakeHost) setLink(link kernel.Link) {
	h.with(func() {
		h.links = slices.DeleteFunc(h.links, func(l kernel.Link) bool { return l.Index == link.Index })
		h.links = append(h.links, link)
		h.version++
	})
}

func (*fakeHost) Route(netip.Addr) (route.Route, bool)               { return route.Route{}, false }
func (*fakeHost) RouteIn(kernel.VRF, netip.Addr) (route.Route, bool) { return route.Route{}, false }
func (*fakeHost) Source(netip.Addr) (netip.Addr, error)              { return own, nil }

func (*fakeHost) Watch(ctx context.Context, _ func()) error {
	<-ctx.Done()
	return nil
}

func (*fakeHost) Listen(netip.AddrPort, map[netip.Addr]string) (tcp.Listener, error) {
	return nil, errors.ErrUnsupported
}

// Dial connects the speaker to a peer that ignores what it is sent.
func (h *fakeHost) Dial(context.Context, netip.Addr, netip.AddrPort, tcp.Guard) (tcp.Conn, error) {
	near, far := net.Pipe()
	go func() { _, _ = io.Copy(io.Discard, far) }()
	h.sessions <- far
	return fakeConn{near}, nil
}

type fakeConn struct{ net.Conn }

func (fakeConn) Protect(tcp.Guard) error { return nil }

func (h *fakeHost) openSocket(bool) (s socket, err error) {
	h.with(func() {
		err = h.socketErr
		if err == nil {
			h.open++
			s = &fakeSocket{h, make(chan struct{})}
		}
	})
	return s, err
}

type fakeSocket struct {
	host   *fakeHost
	closed chan struct{}
}

func (s *fakeSocket) receive() (datagram, error) {
	select {
	case d := <-s.host.incoming:
		return d, nil
	case <-s.closed:
		return datagram{}, net.ErrClosed
	}
}

func (s *fakeSocket) send(d datagram) (err error) {
	s.host.with(func() {
		err = s.host.sendErr[d.to]
		if err == nil {
			s.host.sent = append(s.host.sent, sent{d, time.Now()})
		}
	})
	return err
}

func (s *fakeSocket) Close() error {
	close(s.closed)
	s.host.with(func() { s.host.open-- })
	return nil
}

func (h *fakeHost) openCache() (c forwardingCache, err error) {
	h.with(func() {
		err = h.cacheErr
		if err == nil {
			h.open++
			c = fakeCache{h}
		}
	})
	return c, err
}

type fakeCache struct{ host *fakeHost }

func (c fakeCache) flows() (flows []flow, _ error) {
	c.host.with(func() {
		for sg, last := range c.host.traffic {
			flows = append(flows, flow{sg, last.link, time.Since(last.at)})
		}
	})
	return flows, nil
}

func (c fakeCache) Close() { c.host.with(func() { c.host.open-- }) }
