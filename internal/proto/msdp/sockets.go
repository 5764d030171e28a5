package msdp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"time"

	"msdpd/internal/host/tcp"
)

// sockets opens the listeners and connections of all instances. It knows which
// connector may use each pair of addresses, and hands it the connections that come in.
type sockets struct {
	runner  *runner
	network func(tcp.Network) Network
	port    uint16
	log     *slog.Logger

	owners     map[endpoints]*connector
	listeners  map[localID]*listener
	bindErrors map[localID]error // so that one round of attempts tries each address only once
	acceptLog  throttle
	md5Log     throttle
}

// endpoints are the two addresses of a connection. Only one instance can use them.
type endpoints struct {
	local localID
	peer  netip.Addr
}

// claim is a connector's right to the connection between a local address and its peer.
type claim struct {
	instance *instance
	local    localAddr
	peer     netip.Addr
	listener *listener // nil if the connector dials from this address
}

// listener serves all peerings that wait on one local address.
type listener struct {
	socket tcp.Listener // never changes, and may be used without the lock
	local  localAddr
	users  map[*instance]int     // how many peerings of each instance wait here
	keyed  map[netip.Addr]string // the keys that the socket has
	md5    md5Record
}

// setKey changes the MD5 key of one peer. The empty key means none.
func (l *listener) setKey(peer netip.Addr, key string) error {
	err := l.socket.SetKey(peer, key)
	if err != nil || l.keyed[peer] == key {
		return err
	}
	l.keyed[peer] = key
	if key == "" {
		delete(l.keyed, peer)
	}
	l.forgetMD5Failures()
	return nil
}

func newSockets(opts Options, run *runner) *sockets {
	return &sockets{
		runner:     run,
		network:    opts.Network,
		port:       opts.Port,
		log:        opts.Logger,
		owners:     map[endpoints]*connector{},
		listeners:  map[localID]*listener{},
		bindErrors: map[localID]error{},
	}
}

// claim gives owner the connection from a local address to its peer, and listens there if that is its role.
//
// Config.Check cannot foresee every conflict, since addresses and VRFs come from the kernel. In a conflict
// the present owner wins: an interface that passes through the default VRF must not end another's session.
func (s *sockets) claim(owner *connector, local localAddr) (claim, error) {
	c := claim{instance: owner.peer.instance, local: local, peer: owner.peer.config.Address}
	key := endpoints{local.id(), c.peer}
	if other := s.owners[key]; other != nil {
		return claim{}, fmt.Errorf("instance %q peers with this address from %s", other.peer.instance.config.Name, local)
	}
	if owner.listensAt(local) {
		l, err := s.listen(local, c.peer, owner.guard.Key)
		if err != nil {
			return claim{}, err
		}
		l.users[c.instance]++
		c.instance.listeners[l] = struct{}{}
		c.listener = l
	}
	s.owners[key] = owner
	return c, nil
}

// release gives up a claim. An error means only that the peer's key stays on a listener that others use.
func (s *sockets) release(c claim) error {
	delete(s.owners, endpoints{c.local.id(), c.peer})
	l := c.listener
	if l == nil {
		return nil
	}
	l.users[c.instance]--
	if l.users[c.instance] == 0 {
		delete(l.users, c.instance)
		delete(c.instance.listeners, l)
	}
	if len(l.users) > 0 {
		return l.setKey(c.peer, "")
	}
	l.socket.Close()
	delete(s.listeners, c.local.id())
	return nil
}

// forgetFailures lets the addresses that could not be bound be tried again.
func (s *sockets) forgetFailures() { clear(s.bindErrors) }

// attempt is an attempt to connect that is under way.
type attempt struct {
	tcp.Attempt
	cancel context.CancelFunc
}

// dial starts an attempt to connect. Unless it is cancelled first, it calls done with the lock held.
func (s *sockets) dial(local localAddr, peer netip.Addr, guard tcp.Guard, done func(time.Time, tcp.Conn, error)) *attempt {
	ctx, cancel := context.WithCancel(context.Background())
	a := &attempt{cancel: cancel}
	s.runner.start(func() {
		network := s.network(tcp.Network{VRF: local.vrf.Index, Attempt: &a.Attempt})
		conn, err := network.Dial(ctx, local.addr, netip.AddrPortFrom(peer, s.port), guard)
		s.runner.locked(func(now time.Time) {
			if ctx.Err() == nil {
				done(now, conn, err)
			} else if err == nil {
				conn.Close()
			}
		})
	})
	return a
}

// listen returns the listener on a local address, with the MD5 key of a peer set on it.
func (s *sockets) listen(local localAddr, peer netip.Addr, key string) (*listener, error) {
	if l := s.listeners[local.id()]; l != nil {
		return l, l.setKey(peer, key)
	}
	if err := s.bindErrors[local.id()]; err != nil {
		return nil, err
	}
	via := tcp.Network{VRF: local.vrf.Index}
	for other := range s.listeners {
		if other.addr == local.addr {
			via.Shared = true // another VRF has the same address
		}
	}
	socket, err := s.network(via).Listen(netip.AddrPortFrom(local.addr, s.port), map[netip.Addr]string{peer: key})
	if err != nil {
		s.bindErrors[local.id()] = err
		return nil, err
	}
	l := &listener{socket: socket, local: local, users: map[*instance]int{}, keyed: map[netip.Addr]string{}}
	if key != "" {
		l.keyed[peer] = key
	}
	s.listeners[local.id()] = l
	s.runner.start(func() { acceptLoop(s, l) })
	return l, nil
}

// acceptLoop is the goroutine of a listener. It takes the lock for each connection, and ends when the listener is closed.
func acceptLoop(s *sockets, l *listener) {
	const pause = 100 * time.Millisecond // for descriptors or memory to come free
	for {
		incoming, err := l.socket.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			s.runner.locked(func(now time.Time) {
				s.acceptLog.log(now, s.log, slog.LevelWarn, "cannot accept connections", "local", l.local.String(), "error", err)
			})
			time.Sleep(pause)
		default:
			s.runner.locked(func(now time.Time) { s.handOver(now, l, incoming) })
		}
	}
}

// handOver gives a connection to the connector that waits for it, or closes it.
func (s *sockets) handOver(now time.Time, l *listener, incoming tcp.Incoming) {
	if owner := s.owners[endpoints{l.local.id(), incoming.Peer}]; owner != nil {
		for _, c := range owner.claims {
			if c.listener == l {
				if !owner.peer.established() {
					l.forgetMD5Failures() // they may have been this peer's
				}
				owner.accepted(now, c.local, incoming)
				return
			}
		}
	}
	incoming.Close()
	for in := range l.users {
		in.refuseConnection(now, incoming.Peer, l.local)
	}
	s.acceptLog.log(now, s.log, slog.LevelWarn, "refused a connection from an address that is not a waiting peer",
		"local", l.local.String(), "remote", incoming.Peer)
}

// socketCause returns a socket's error without the call and the addresses, which an operator knows already.
func socketCause(err error) string {
	if call, ok := errors.AsType[*os.SyscallError](err); ok {
		return call.Err.Error()
	}
	if call, ok := errors.AsType[*os.PathError](err); ok {
		return call.Err.Error()
	}
	return err.Error()
}
