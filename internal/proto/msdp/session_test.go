package msdp

import (
	"net/netip"
	"syscall"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/wire"
)

// answer starts a listener for peerHigh, and returns a function that takes its next connection.
func (r *rig) answer(key string) func() *router {
	l, err := r.net.Listen(netip.AddrPortFrom(peerHigh, DefaultPort), map[netip.Addr]string{self: key})
	must(r.t, err)
	return func() *router {
		incoming, err := l.Accept()
		must(r.t, err)
		return (&router{t: r.t, conn: incoming.Conn}).reading()
	}
}

func TestHigherAddressListensOnlyWhileNeeded(t *testing.T) {
	scenario(t, []netip.Addr{peerA, peerB, peerHigh}, func(t *testing.T, r *rig) {
		r.wantState(peerA, peer.Listen, "waiting")
		r.wantState(peerHigh, peer.Connecting, "connection refused")
		equal(t, "dials to a lower address", r.net.dialsTo(peerA), 0)
		r.editPeer(0, func(p *Peer) { p.Disabled = true })
		r.wantState(peerA, peer.Disabled, "disabled")
		equal(t, "listening for B", r.net.listening(self), true)
		r.editPeer(1, func(p *Peer) { p.Disabled = true })
		equal(t, "listening for nobody", r.net.listening(self), false)
	})
}

func TestStrangerGetsNoByte(t *testing.T) {
	scenario(t, []netip.Addr{peerA, peerB, peerHigh}, func(t *testing.T, r *rig) {
		r.editPeer(1, func(p *Peer) { p.Disabled = true })
		for range 20 {
			for _, addr := range []netip.Addr{peerC, peerB, peerHigh} {
				stranger := r.dial(addr, "").reading()
				equal(t, "closed", stranger.isClosed(), true)
				equal(t, "messages", len(stranger.take(wire.TypeKeepAlive)), 0)
			}
		}
		equal(t, "log lines", len(r.logLines("refused a connection")), 10)
		pass(10 * second)
		r.dial(peerC, "")
		equal(t, "lines that count the others", len(r.logLines("suppressed=50")), 1)
	})
}

func TestNewConnectionReplacesOld(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		first, second := r.connect(peerA), r.connect(peerA)
		equal(t, "closed", []bool{first.isClosed(), second.isClosed()}, []bool{true, false})
		r.wantState(peerA, peer.Established, "")
		contains(t, "the reset reason", r.state(peerA).ResetReason, "new connection")
		equal(t, "resets", r.state(peerA).Resets, 1)
	})
}

func TestListenerIsReadyAtOnceAfterReset(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.connect(peerA).hangUp()
		r.wantState(peerA, peer.Listen, "the peer closed the connection")
		r.connect(peerA)
		equal(t, "events", r.takeEvents(PeerChanged), []Event{
			{Peer: peerA, From: peer.Disabled, To: peer.Listen, Reason: "waiting for the peer to connect to 10.0.0.100"},
			{Peer: peerA, From: peer.Listen, To: peer.Established, Reason: "the peer connected"},
			{Peer: peerA, From: peer.Established, To: peer.Listen, Reason: "the peer closed the connection"},
			{Peer: peerA, From: peer.Listen, To: peer.Established, Reason: "the peer connected"},
		})
		equal(t, "log lines", len(r.logLines("peer changed state")), 4)
	})
}

func TestDiallerWaitsForTheRetryInterval(t *testing.T) {
	scenario(t, []netip.Addr{peerHigh}, func(t *testing.T, r *rig) {
		equal(t, "dials when enabled", r.net.dialsTo(peerHigh), 1)
		next := r.answer("")
		pass(29 * second)
		equal(t, "dials", r.net.dialsTo(peerHigh), 1)
		equal(t, "retry timer", r.state(peerHigh).ConnectRetryExpire, second)
		pass(second)
		r.wantState(peerHigh, peer.Established, "")

		pass(7 * second)
		next().hangUp()
		pass(29 * second)
		r.wantState(peerHigh, peer.Connecting, "closed")
		pass(second)
		r.wantState(peerHigh, peer.Established, "")
	})
}

func TestDiallerStartsAtOnceWhenEnabledAgain(t *testing.T) {
	scenario(t, []netip.Addr{peerHigh}, func(t *testing.T, r *rig) {
		r.editPeer(0, func(p *Peer) { p.Disabled = true })
		r.editPeer(0, func(p *Peer) { p.Disabled = false })
		equal(t, "dials", r.net.dialsTo(peerHigh), 2)
	})
}

func TestRetryIntervalOfZeroIsOneSecond(t *testing.T) {
	scenario(t, []netip.Addr{peerHigh}, func(t *testing.T, r *rig) {
		r.editPeer(0, func(p *Peer) { p.Timers.ConnectRetry = 0 })
		pass(5 * second)
		equal(t, "dials", r.net.dialsTo(peerHigh), 6)
	})
}

func TestKeepAlivesGoOnlyWhenNothingElseDoes(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.editPeer(0, func(p *Peer) { p.Timers.KeepAlive = 20 * second })
		start := time.Now()
		a := r.connect(peerA)
		pass(30 * second)
		r.edit(func(_ *Config, in *Instance) { in.LocalSources = local(sg1) })
		equal(t, "keepalive timer", r.state(peerA).KeepAliveExpire, 20*second)
		pass(25 * second)
		var times []time.Duration
		for _, m := range a.take(wire.TypeKeepAlive) {
			times = append(times, m.at.Sub(start))
		}
		equal(t, "times", times, []time.Duration{0, 20 * second, 50 * second})
	})
}

func TestAnyMessageRestartsTheHoldTimer(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		a := r.dial(peerA, "").reading()
		for _, m := range [][]byte{wire.AppendKeepAlive(nil), saMessages(rp1, sg1), {99, 0, 3}} {
			pass(74 * second)
			equal(t, "hold timer", r.state(peerA).HoldExpire, second)
			a.send(m...)
		}
		equal(t, "the SA was refused", r.state(peerA).RPFFailures, 1)
		pass(74 * second)
		a.send(4, 0) // but part of one does not
		pass(second)
		r.wantState(peerA, peer.Listen, "the hold timer expired")
		equal(t, "closed", a.isClosed(), true)
	})
}

func TestOwnDelayDoesNotExpireTheHoldTimer(t *testing.T) {
	scenario(t, justA, func(_ *testing.T, r *rig) {
		r.dial(peerA, "").reading()
		// As if the reader had a message and were waiting for the lock.
		r.ifInstance(name, func(_ time.Time, in *instance) { in.sessions[0].stream.unprocessed.Store(1) })
		pass(80 * second)
		r.wantState(peerA, peer.Established, "")
	})
}

func TestEditDuringTheHandshakeApplies(t *testing.T) {
	scenario(t, []netip.Addr{peerHigh}, func(t *testing.T, r *rig) {
		r.answer("")
		r.net.with(func() { r.net.latency = 2 * second })
		pass(31 * second)
		r.editPeer(0, func(p *Peer) { p.MinTTL = 255 })
		pass(second)
		equal(t, "least TTL on the socket", r.net.guard(self, peerHigh).MinTTL, 255)
	})
}

func TestEditsApplyToTheLiveSession(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.dial(peerA, "").reading()
		pass(2 * second)
		r.edit(func(c *Config, in *Instance) {
			c.ACLs["acl"] = denying(sg1)
			in.Local.Address = self // as it was, by another way
			in.Peers[0] = Peer{
				Address: peerA, MeshGroup: "m", AS: 1, In: Filter{SA: "acl"}, Out: Filter{RP: "acl"}, SALimit: 1, MinTTL: 250,
				Timers: peer.Timers{Hold: 5 * second, KeepAlive: second},
			}
		})
		equal(t, "least TTL on the socket", r.net.guard(self, peerA).MinTTL, 250)
		pass(2 * second)
		equal(t, "resets", r.state(peerA).Resets, 0)
		equal(t, "keepalives", r.state(peerA).Sent.KeepAlive, 4)
		pass(3*second - 1)
		r.wantState(peerA, peer.Established, "")
		pass(1)
		r.wantState(peerA, peer.Listen, "hold timer")
	})
}

func TestLowerHoldTimeCountsFromTheEdit(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.dial(peerA, "").reading()
		pass(31 * second)
		r.editPeer(0, func(p *Peer) { p.Timers.Hold, p.Timers.KeepAlive = 30*second, 10*second })
		pass(10 * second)
		equal(t, "hold timer", r.state(peerA).HoldExpire, 20*second)
		r.editPeer(0, func(p *Peer) { p.Timers.Hold, p.AS = 40*second, 1 })
		equal(t, "hold timer after it was raised", r.state(peerA).HoldExpire, 30*second)
		pass(30 * second)
		r.wantState(peerA, peer.Listen, "hold timer")
	})
}

func TestConnectionWithLowTTLDoesNotReplaceTheSession(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.editPeer(0, func(p *Peer) { p.MinTTL = 255 })
		near := r.connect(peerA)
		equal(t, "least TTL on the socket", r.net.guard(self, peerA).MinTTL, 255)
		r.net.with(func() { r.net.ttl = 254 })
		far := r.connect(peerA)
		equal(t, "closed", []bool{near.isClosed(), far.isClosed()}, []bool{false, true})
	})
}

func TestListenerOutlastsErrors(t *testing.T) {
	scenario(t, nil, func(t *testing.T, r *rig) {
		r.net.with(func() { r.net.listenErr, r.net.acceptErr = syscall.EACCES, syscall.EMFILE })
		r.edit(func(_ *Config, in *Instance) {
			in.Peers = []Peer{{Address: peerB, Timers: defaultTimers}, {Address: peerA, Timers: defaultTimers}}
		})
		pass(second)
		r.net.with(func() { equal(t, "attempts for two peers in two rounds", r.net.listens, 2) })
		r.wantState(peerA, peer.Inactive, "permission denied")
		r.net.with(func() { r.net.listenErr = nil })
		pass(second)
		r.connect(peerA)
		pass(5 * second)
		r.wantState(peerA, peer.Listen, "")
		equal(t, "log lines", len(r.logLines("too many open files")), 10)
		r.net.with(func() { r.net.acceptErr = nil })
		pass(second)
		r.wantState(peerA, peer.Established, "")
	})
}

func TestStoppedSpeakerClosesAllAndStaysStopped(t *testing.T) {
	scenario(t, []netip.Addr{peerA, peerHigh}, func(t *testing.T, r *rig) {
		a := r.connect(peerA)
		r.stop()
		r.edit(func(*Config, *Instance) {})
		pass(time.Minute)
		equal(t, "closed", a.isClosed(), true)
		equal(t, "listening", r.net.listening(self), false)
		equal(t, "dials", r.net.dialsTo(peerHigh), 1)
		equal(t, "instances", r.Instances(), nil)
	})
}
