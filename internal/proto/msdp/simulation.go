package msdp

import (
	"context"
	"io"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"time"

	"msdpd/internal/host/tcp"
)

// simulation returns a copy of c on which a plan can be tried. The copy has the
// configuration, the peerings and their sessions, but no cached entries. Its sockets,
// timers and logs are not real, so nothing that is done to it can be seen from outside.
func (c *core) simulation(now time.Time) *core {
	run := &runner{simulated: true}
	opts := Options{
		Network: func(tcp.Network) Network { return noNetwork{} },
		Logger:  slog.New(slog.DiscardHandler),
	}
	sim := &core{
		runner:    run,
		host:      c.host,
		bgp:       c.bgp,
		log:       opts.Logger,
		epoch:     c.epoch,
		stopped:   c.stopped,
		config:    c.config,
		acls:      c.acls, // shared, so a simulation must never count matches
		keys:      c.keys,
		view:      c.view.clone(),
		instances: make(map[string]*instance, len(c.instances)),
		sockets:   newSockets(opts, run),
		stalled:   map[*connector]struct{}{},
	}
	for name, in := range c.instances {
		sim.instances[name] = in.copyInto(sim, now)
	}
	return sim
}

func (in *instance) copyInto(sim *core, now time.Time) *instance {
	copied := newInstance(sim, in.config.Name, now)
	copied.config = in.config
	copied.generation = in.generation
	copied.enabled = in.enabled
	copied.ssm = in.ssm
	copied.rpf.static = in.rpf.static
	copied.originator.rp = in.originator.rp
	copied.originator.configured = in.originator.configured // replaced as a whole, never changed
	copied.originator.announced = maps.Clone(in.originator.announced)
	for _, p := range in.ordered {
		peer := p.copyInto(copied, now)
		copied.peers[p.addr] = peer
		copied.ordered = append(copied.ordered, peer)
		if peer.inbound.isDefaultPeer() {
			copied.rpf.defaults = append(copied.rpf.defaults, peer)
		}
	}
	return copied
}

func (p *peering) copyInto(in *instance, now time.Time) *peering {
	copied := newPeering(in, p.addr, now)
	copied.config = p.config
	copied.generation = p.generation
	copied.fsm = p.fsm
	copied.reported = p.reported
	copied.entries = p.entries
	copied.downReason = p.downReason
	copied.inbound.filters = p.inbound.filters
	copied.inbound.defaultPolicies = p.inbound.defaultPolicies
	copied.outbound.filters = p.outbound.filters
	p.connector.copyInto(&copied.connector)
	if p.established() {
		copied.session = newSession(copied, noConn{})
		copied.session.start(now)
	}
	return copied
}

func (c *connector) copyInto(copied *connector) {
	copied.setting = c.setting
	copied.local = c.local
	copied.chosen = c.chosen
	copied.previous = c.previous
	copied.guard = c.guard
	copied.key = c.key
	if c.reconciled.view == c.core.view {
		copied.reconciled = c.reconciled
		copied.reconciled.view = copied.core.view
	}
	for _, held := range c.claims {
		// This cannot fail: the original has the claim, and noNetwork listens anywhere.
		claimed, _ := copied.core.sockets.claim(copied, held.local)
		copied.claims = append(copied.claims, claimed)
	}
}

// clone returns a view that can be used without the lock.
func (v *hostView) clone() *hostView {
	cloned := *v
	cloned.sources = maps.Clone(v.sources)
	cloned.usable = maps.Clone(v.usable)
	return &cloned
}

// noNetwork, noListener and noConn are the sockets of a simulation. Changing their keys succeeds, and nothing else happens.
type (
	noNetwork  struct{}
	noListener struct{}
	noConn     struct{}
)

func (noNetwork) Dial(context.Context, netip.Addr, netip.AddrPort, tcp.Guard) (tcp.Conn, error) {
	return noConn{}, nil
}

func (noNetwork) Listen(netip.AddrPort, map[netip.Addr]string) (tcp.Listener, error) {
	return noListener{}, nil
}

func (noListener) Accept() (tcp.Incoming, error)   { return tcp.Incoming{}, net.ErrClosed }
func (noListener) SetKey(netip.Addr, string) error { return nil }
func (noListener) Drops() (uint32, error)          { return 0, nil }
func (noListener) Close() error                    { return nil }

func (noConn) Read([]byte) (int, error)    { return 0, io.EOF }
func (noConn) Write(b []byte) (int, error) { return len(b), nil }
func (noConn) Protect(tcp.Guard) error     { return nil }
func (noConn) Close() error                { return nil }
