package msdp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/msdp/peer"
	"msdpd/internal/tcp"
)

// endpoints name a connection, which only one instance can run.
type endpoints struct {
	local localEnd
	peer  netip.Addr
}

func (p *peering) endpoints() endpoints { return endpoints{p.local, p.cfg.Address} }

// claim takes the connection for p. Check cannot foresee every conflict, since
// addresses and VRFs come from the kernel. The holder then keeps it: an
// interface that passes through the default VRF must not end another's session.
func (p *peering) claim() error {
	if holder := p.in.claims[p.endpoints()]; holder != nil {
		return fmt.Errorf("instance %q peers with this address from %s", holder.in.cfg.Name, p.local)
	}
	p.in.claims[p.endpoints()] = p
	return nil
}

// release gives up the claim and the place on the listener.
func (p *peering) release() {
	delete(p.in.stalled, p)
	if p.in.claims[p.endpoints()] == p {
		delete(p.in.claims, p.endpoints())
	}
	l := p.listener
	if l == nil {
		return
	}
	p.listener = nil
	if l.users--; l.users == 0 {
		l.Close()
		delete(p.in.listeners, p.local)
	} else if err := l.SetKey(p.cfg.Address, ""); err != nil {
		p.warn(time.Now(), "cannot remove the key from the listener", "error", err)
	}
}

func (s *Speaker) retryStalled(now time.Time) {
	defer clear(s.unbindable)
	for _, p := range slices.Collect(maps.Keys(s.stalled)) {
		p.reconcile(now)
	}
}

// listener serves the peerings of all instances that wait on one local address.
type listener struct {
	tcp.Listener
	users int
}

func (p *peering) listen() (err error) {
	l := p.in.listeners[p.local]
	if l == nil {
		l, err = p.in.openListener(p.local, map[netip.Addr]string{p.cfg.Address: p.guard.Key})
	} else {
		err = l.SetKey(p.cfg.Address, p.guard.Key)
	}
	if err == nil {
		l.users++
		p.listener = l
	}
	return err
}

func (s *Speaker) openListener(local localEnd, keys map[netip.Addr]string) (*listener, error) {
	if err := s.unbindable[local]; err != nil {
		return nil, err
	}
	via := tcp.Network{VRF: local.vrf.Index}
	for other := range s.listeners {
		via.Shared = via.Shared || other.addr == local.addr
	}
	opened, err := s.opts.Network(via).Listen(netip.AddrPortFrom(local.addr, s.opts.Port), keys)
	if err != nil {
		s.unbindable[local] = err
		return nil, err
	}
	l := &listener{Listener: opened}
	s.listeners[local] = l
	s.workers.Go(func() { s.serve(local, l) })
	return l, nil
}

func (s *Speaker) serve(local localEnd, l *listener) {
	const pause = 100 * time.Millisecond // for descriptors or memory to come free
	for {
		incoming, err := l.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			s.locked(func(now time.Time) {
				s.strangers.log(now, s.opts.Logger, slog.LevelWarn, "cannot accept connections", "local", local.String(), "error", err)
			})
			time.Sleep(pause)
		default:
			s.locked(func(now time.Time) {
				if p := s.claims[endpoints{local, incoming.Peer}]; p != nil && p.listener == l {
					p.accepted(now, incoming)
					return
				}
				incoming.Close()
				s.strangers.log(now, s.opts.Logger, slog.LevelWarn, "refused a connection from an address that is not a waiting peer",
					"local", local.String(), "remote", incoming.Peer)
			})
		}
	}
}

func (p *peering) accepted(now time.Time, incoming tcp.Incoming) {
	var err error
	switch {
	case incoming.Key != p.guard.Key:
		err = errors.New("the key changed while it was being made")
	case incoming.TTL < p.guard.MinTTL:
		err = fmt.Errorf("its TTL %d is less than %d", incoming.TTL, p.guard.MinTTL)
	default:
		err = incoming.Protect(p.guard)
	}
	if err != nil {
		incoming.Close()
		p.downReason = "refused a connection: " + err.Error()
		p.warn(now, "refused a connection", "reason", err)
		return
	}
	p.reset(now, "the peer opened a new connection")
	p.establish(now, incoming.Conn, "the peer connected")
}

func (p *peering) dial() {
	ctx, cancel := context.WithCancel(context.Background())
	p.cancelDial = cancel
	s, local, guard := p.in.Speaker, p.local, p.guard
	remote := netip.AddrPortFrom(p.cfg.Address, s.opts.Port)
	s.workers.Go(func() {
		conn, err := s.opts.Network(tcp.Network{VRF: local.vrf.Index}).Dial(ctx, local.addr, remote, guard)
		s.locked(func(now time.Time) {
			if ctx.Err() == nil {
				p.dialled(now, conn, err)
			} else if err == nil {
				conn.Close()
			}
		})
	})
}

func (p *peering) dialled(now time.Time, conn tcp.Conn, err error) {
	p.stopDialling()
	if err == nil {
		// The guard may have changed during the handshake.
		if err = conn.Protect(p.guard); err != nil {
			conn.Close()
		}
	}
	if err != nil {
		p.downReason = "cannot connect: " + brief(err)
		p.in.log.Debug("cannot connect", "peer", p.cfg.Address, "error", err)
		return
	}
	p.establish(now, conn, "connected to the peer")
}

func (p *peering) stopDialling() {
	if p.cancelDial != nil {
		p.cancelDial()
		p.cancelDial = nil
	}
}

func (p *peering) establish(now time.Time, conn tcp.Conn, reason string) {
	if p.graceStart.IsZero() || now.Sub(p.graceStart) >= graceInterval {
		p.graceStart = now
	}
	p.session = &session{peering: p, conn: conn}
	p.handle(now, peer.Connected, reason)
}
