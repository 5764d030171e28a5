package msdp

import (
	"bytes"
	"context"
	"io"
	"maps"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"msdpd/internal/host/tcp"
)

// fakeNet is a Network in memory. As with real sockets, a handshake with the
// wrong key gets no answer, and a writer waits for a reader that lags.
type fakeNet struct {
	vrfs      sync.Map
	mu        sync.Mutex
	listeners map[netip.Addr]*fakeListener
	conns     map[[2]netip.Addr]*fakeConn // the latest, by its own address and the other's
	dials     map[netip.Addr]int          // by destination
	cuts      map[[2]netip.Addr]bool      // pairs that cannot reach each other
	listens   int
	md5       tcp.MD5Counts
	latency   time.Duration // of a handshake
	ttl       uint8
	listenErr error
	keyErr    error
	acceptErr error
}

func newFakeNet() *fakeNet {
	return &fakeNet{
		listeners: map[netip.Addr]*fakeListener{}, conns: map[[2]netip.Addr]*fakeConn{},
		dials: map[netip.Addr]int{}, cuts: map[[2]netip.Addr]bool{}, ttl: 255,
	}
}

// in returns the network of a VRF. The default one is n.
func (n *fakeNet) in(via tcp.Network) Network {
	if via.VRF == 0 {
		return n
	}
	vrf, _ := n.vrfs.LoadOrStore(via.VRF, newFakeNet())
	return vrf.(Network)
}

func (n *fakeNet) with(do func()) {
	n.mu.Lock()
	defer n.mu.Unlock()
	do()
}

func (n *fakeNet) Listen(local netip.AddrPort, keys map[netip.Addr]string) (tcp.Listener, error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.listens++
	if n.listenErr != nil {
		return nil, n.listenErr
	}
	if n.listeners[local.Addr()] != nil {
		return nil, syscall.EADDRINUSE
	}
	l := &fakeListener{net: n, addr: local.Addr(), keys: map[netip.Addr]string{}, queue: make(chan tcp.Incoming, 64)}
	maps.Copy(l.keys, keys)
	n.listeners[l.addr] = l
	return l, nil
}

func (n *fakeNet) Dial(ctx context.Context, local netip.Addr, remote netip.AddrPort, guard tcp.Guard) (tcp.Conn, error) {
	var latency time.Duration
	n.with(func() { latency = n.latency })
	time.Sleep(latency)
	n.mu.Lock()
	n.dials[remote.Addr()]++
	l := n.listeners[remote.Addr()]
	if l != nil && l.keys[local] != guard.Key {
		l.drops++
		switch {
		case guard.Key == "":
			n.md5[tcp.MD5Missing]++
		case l.keys[local] == "":
			n.md5[tcp.MD5Unexpected]++
		default:
			n.md5[tcp.MD5Wrong]++
		}
	}
	if l != nil && l.keys[local] != guard.Key || n.cuts[[2]netip.Addr{local, remote.Addr()}] {
		n.mu.Unlock()
		<-ctx.Done()
		return nil, ctx.Err()
	}
	defer n.mu.Unlock()
	if l == nil {
		return nil, syscall.ECONNREFUSED
	}
	up, down := newPipe(), newPipe()
	near, far := &fakeConn{net: n, in: down, out: up, guard: guard}, &fakeConn{net: n, in: up, out: down}
	n.conns[[2]netip.Addr{local, l.addr}], n.conns[[2]netip.Addr{l.addr, local}] = near, far
	l.queue <- tcp.Incoming{Conn: far, Peer: local, Key: guard.Key, TTL: n.ttl}
	return near, nil
}

// cut keeps two addresses apart from now on. Their connection ends at once, or else falls silent.
func (n *fakeNet) cut(a, b netip.Addr, silently bool) {
	n.with(func() {
		for _, pair := range [][2]netip.Addr{{a, b}, {b, a}} {
			n.cuts[pair] = true
			if silently {
				n.conns[pair].silenced.Store(true)
			} else {
				n.conns[pair].Close()
			}
		}
	})
}

func (n *fakeNet) md5Counts() (counts tcp.MD5Counts, err error) {
	n.with(func() { counts = n.md5 })
	return counts, nil
}

func (n *fakeNet) listening(addr netip.Addr) (yes bool) {
	n.with(func() { yes = n.listeners[addr] != nil })
	return yes
}

func (n *fakeNet) dialsTo(addr netip.Addr) (count int) {
	n.with(func() { count = n.dials[addr] })
	return count
}

// guard returns what is in force on the end at local of its latest connection with remote.
func (n *fakeNet) guard(local, remote netip.Addr) (guard tcp.Guard) {
	n.with(func() { guard = n.conns[[2]netip.Addr{local, remote}].guard })
	return guard
}

type fakeListener struct {
	net   *fakeNet
	addr  netip.Addr
	keys  map[netip.Addr]string
	queue chan tcp.Incoming
	drops uint32
}

func (l *fakeListener) Drops() (count uint32, err error) {
	l.net.with(func() { count = l.drops })
	return count, nil
}

func (l *fakeListener) Accept() (in tcp.Incoming, err error) {
	l.net.with(func() {
		if l.net.listeners[l.addr] == l {
			err = l.net.acceptErr
		}
	})
	if err != nil {
		return in, err
	}
	if in, ok := <-l.queue; ok {
		return in, nil
	}
	return in, net.ErrClosed
}

func (l *fakeListener) SetKey(peer netip.Addr, key string) (err error) {
	l.net.with(func() {
		if key != "" {
			err = l.net.keyErr
		}
		if err == nil {
			l.keys[peer] = key
		}
	})
	return err
}

func (l *fakeListener) Close() error {
	l.net.with(func() {
		delete(l.net.listeners, l.addr)
		close(l.queue)
	})
	return nil
}

type fakeConn struct {
	net      *fakeNet
	in, out  *pipe
	guard    tcp.Guard
	silenced atomic.Bool // nothing of it reaches the other end
}

func (c *fakeConn) Read(b []byte) (int, error) { return c.in.read(b) }

func (c *fakeConn) Write(b []byte) (int, error) {
	if c.silenced.Load() {
		return len(b), nil
	}
	return c.out.write(b)
}

func (c *fakeConn) Close() error {
	c.in.close()
	if !c.silenced.Load() {
		c.out.close()
	}
	return nil
}

func (c *fakeConn) Protect(guard tcp.Guard) (err error) {
	c.net.with(func() {
		if guard.Key != "" {
			err = c.net.keyErr
		}
		if err == nil {
			c.guard = guard
		}
	})
	return err
}

// pipe is one direction of a connection.
type pipe struct {
	changed *sync.Cond
	data    bytes.Buffer
	closed  bool
}

func newPipe() *pipe { return &pipe{changed: sync.NewCond(new(sync.Mutex))} }

func (s *pipe) await(ready func() bool) (done func()) {
	s.changed.L.Lock()
	for !s.closed && !ready() {
		s.changed.Wait()
	}
	return func() {
		s.changed.Broadcast()
		s.changed.L.Unlock()
	}
}

func (s *pipe) read(b []byte) (int, error) {
	defer s.await(func() bool { return s.data.Len() > 0 })()
	return s.data.Read(b)
}

func (s *pipe) write(b []byte) (int, error) {
	const window = 16 << 10
	defer s.await(func() bool { return s.data.Len() < window })()
	if s.closed {
		return 0, io.ErrClosedPipe
	}
	return s.data.Write(b)
}

func (s *pipe) close() {
	defer s.await(func() bool { return true })()
	s.closed = true
}
