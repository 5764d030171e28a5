package msdp

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"time"

	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/msdp/peer"
)

// listener serves the peerings of all instances that wait on one local address.
type listener struct {
	tcp.Listener
	users int
}

func (p *peering) listen(end localEnd) (l *listener, err error) {
	l = p.in.listeners[end.id()]
	if l == nil {
		l, err = p.in.openListener(end, map[netip.Addr]string{p.cfg.Address: p.guard.Key})
	} else {
		err = l.SetKey(p.cfg.Address, p.guard.Key)
	}
	if err != nil {
		return nil, err
	}
	l.users++
	return l, nil
}

func (p *peering) stopListening(c claim) {
	c.listener.users--
	if c.listener.users == 0 {
		c.listener.Close()
		delete(p.in.listeners, c.end.id())
	} else if err := c.listener.SetKey(p.cfg.Address, ""); err != nil {
		p.warn(time.Now(), "cannot remove the key from the listener", "error", err)
	}
}

func (s *Speaker) openListener(local localEnd, keys map[netip.Addr]string) (*listener, error) {
	if err := s.unbindable[local.id()]; err != nil {
		return nil, err
	}
	via := tcp.Network{VRF: local.vrf.Index}
	for other := range s.listeners {
		via.Shared = via.Shared || other.addr == local.addr
	}
	opened, err := s.opts.Network(via).Listen(netip.AddrPortFrom(local.addr, s.opts.Port), keys)
	if err != nil {
		s.unbindable[local.id()] = err
		return nil, err
	}
	l := &listener{Listener: opened}
	s.listeners[local.id()] = l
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
				if p, end := s.waitingOn(l, endpoints{local.id(), incoming.Peer}); p != nil {
					p.accepted(now, end, incoming)
					return
				}
				incoming.Close()
				s.strangers.log(now, s.opts.Logger, slog.LevelWarn, "refused a connection from an address that is not a waiting peer",
					"local", local.String(), "remote", incoming.Peer)
			})
		}
	}
}

// waitingOn returns the peering that takes a connection from a listener, if any, and its local address there.
func (s *Speaker) waitingOn(l *listener, connection endpoints) (*peering, localEnd) {
	if p := s.claims[connection]; p != nil {
		for _, c := range p.claimed {
			if c.listener == l {
				return p, c.end
			}
		}
	}
	return nil, localEnd{}
}

func (p *peering) accepted(now time.Time, end localEnd, incoming tcp.Incoming) {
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
	if p.session != nil {
		p.handle(now, peer.Reset, "the peer opened a new connection")
	}
	p.stopDialling()
	p.local = end
	p.confirmEnd()
	p.establish(now, incoming.Conn, "the peer connected")
}

func (p *peering) dial() {
	ctx, cancel := context.WithCancel(context.Background())
	p.cancelDial = cancel
	p.local = p.nextDialEnd()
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
