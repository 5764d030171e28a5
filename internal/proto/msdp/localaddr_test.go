package msdp

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"syscall"
	"testing"
	"time"

	"msdpd/internal/host/kernel"
	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/wire"
)

var otherLow = ip("9.0.0.100") // below every peer

func TestSessionOutlastsItsRoute(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.setLinks(link("eth0", self), link("eth1", otherHigh))
		r.connect(peerA)
		for _, source := range []netip.Addr{anyAddr, self, otherHigh} {
			r.setSource(source)
			r.editPeer(0, func(p *Peer) { p.SALimit++ })
			state := r.state(peerA)
			equal(t, "session", []any{state.State, state.Resets, state.Local}, []any{peer.Established, uint32(0), self})
		}
		equal(t, "listening at the route's address", r.net.listening(otherHigh), false)
	})
}

func TestListenerGoesOnAcceptingWhereTheNeighbourKnowsIt(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		down := link("eth0", self)
		down.Oper = kernel.OperLowerLayerDown
		r.connect(peerA)
		r.setSource(otherHigh)
		r.setLinks(down, link("eth1", otherHigh))
		r.connect(peerA).hangUp() // the first replaces the session
		r.connect(peerA).hangUp()
		equal(t, "sessions", r.state(peerA).Resets, 3)

		// A neighbour that has been given the new address gets through too, and the old one is then forgotten.
		renumbered := r.dialTo(otherHigh, peerA, "")
		equal(t, "local address", r.state(peerA).Local, otherHigh)
		renumbered.hangUp()
		equal(t, "listening", []bool{r.net.listening(self), r.net.listening(otherHigh)}, []bool{false, true})
	})
}

func TestListenerThatHasHadNoSessionAcceptsAtBothAddresses(t *testing.T) {
	for _, known := range []netip.Addr{self, otherHigh} {
		scenario(t, justA, func(t *testing.T, r *rig) {
			r.setLinks(link("eth0", self), link("eth1", otherHigh))
			r.setSource(otherHigh)
			r.wantState(peerA, peer.Listen, "connect to 10.1.0.100 or 10.0.0.100")
			r.dialTo(known, peerA, "")
			r.wantState(peerA, peer.Established, "")
			equal(t, "local address", r.state(peerA).Local, known)
		})
	}
}

func TestBothAddressesHaveTheKey(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.setLinks(link("eth0", self), link("eth1", otherHigh))
		r.useChain(Key{ID: 1, Secret: "one"})
		r.setSource(otherHigh)
		for _, key := range []string{"one", "two"} {
			r.useChain(Key{ID: 1, Secret: key})
			r.net.with(func() {
				equal(t, "keys", []string{r.net.listeners[self].keys[peerA], r.net.listeners[otherHigh].keys[peerA]}, []string{key, key})
			})
		}
	})
}

func TestBusyPortAtTheNewAddressSparesTheOld(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.setLinks(link("eth0", self), link("eth1", otherHigh))
		r.net.with(func() { r.net.listenErr = syscall.EADDRINUSE })
		r.setSource(otherHigh)
		r.wantState(peerA, peer.Listen, "connect to 10.0.0.100")
		r.net.with(func() { r.net.listenErr = nil })
		pass(second)
		equal(t, "listening", []bool{r.net.listening(self), r.net.listening(otherHigh)}, []bool{true, true})
	})
}

func TestListenerWhoseNewAddressIsLowerAlsoDials(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.setLinks(link("eth0", self), link("eth1", otherLow))
		a := r.connect(peerA)
		r.setSource(otherLow)
		equal(t, "dials during the session", r.net.dialsTo(peerA), 0)
		a.hangUp()
		pass(30 * second)
		equal(t, "dials", r.net.dialsTo(peerA), 2)
		r.connect(peerA)
		pass(time.Hour)
		equal(t, "session", []any{r.state(peerA).State, r.state(peerA).Local, r.net.dialsTo(peerA)}, []any{peer.Established, self, 2})
	})
}

func TestDiallerTriesTheKnownAddressAndThenTheNew(t *testing.T) {
	scenario(t, []netip.Addr{peerHigh}, func(t *testing.T, r *rig) {
		r.setLinks(link("eth0", self), link("eth1", otherLow))
		next, start := r.answer(""), time.Now()
		var dialledFrom []netip.Addr
		session := func(speaks bool) *router {
			far := next()
			dialledFrom = append(dialledFrom, r.state(peerHigh).Local)
			if speaks {
				far.send(wire.AppendKeepAlive(nil)...)
			}
			return far
		}
		first := session(true)
		r.setSource(otherLow)
		first.hangUp()
		for _, speaks := range []bool{false, false, false, true, false, false} {
			session(speaks).hangUp()
		}
		equal(t, "dialled from", dialledFrom, []netip.Addr{self, self, otherLow, self, otherLow, otherLow, otherLow})
		equal(t, "time for seven attempts", time.Since(start), 7*defaultTimers.ConnectRetry)
	})
}

func TestDiallerThatHasHadNoSessionFollowsTheRoute(t *testing.T) {
	scenario(t, []netip.Addr{peerHigh}, func(t *testing.T, r *rig) {
		r.setLinks(link("eth0", self), link("eth1", otherLow))
		r.setSource(otherLow)
		for dials := 2; dials < 5; dials++ {
			equal(t, "attempts", []any{r.net.dialsTo(peerHigh), r.state(peerHigh).Local}, []any{dials, otherLow})
			pass(defaultTimers.ConnectRetry)
		}
	})
}

func TestEditForgetsTheFormerAddress(t *testing.T) {
	for _, edits := range [][]func(*Peer){
		{func(p *Peer) { p.Local.Address = otherHigh }, func(p *Peer) { p.Local = AddressSource{} }},
		{func(p *Peer) { p.Disabled = true }, func(p *Peer) { p.Disabled = false }},
	} {
		scenario(t, justA, func(t *testing.T, r *rig) {
			r.setLinks(link("eth0", self), link("eth1", otherHigh))
			a := r.connect(peerA)
			r.setSource(otherHigh)
			for _, edit := range edits {
				r.editPeer(0, edit)
			}
			equal(t, "closed", a.isClosed(), true)
			equal(t, "listening", []bool{r.net.listening(self), r.net.listening(otherHigh)}, []bool{false, true})
		})
	}
}

func TestEditThatKeepsTheAddressKeepsTheSession(t *testing.T) {
	scenario(t, justA, func(_ *testing.T, r *rig) {
		r.connect(peerA)
		down := link("eth0", otherHigh, self)
		down.AdminUp = false
		r.setLinks(down)
		r.setSource(anyAddr)
		for _, from := range []AddressSource{{Address: self}, {Interface: "eth0"}, {}} {
			r.editPeer(0, func(p *Peer) { p.Local = from })
			r.wantState(peerA, peer.Established, "")
		}
	})
}

func TestInterfaceWithSeveralAddresses(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.edit(func(_ *Config, in *Instance) { in.Local.Interface, in.Peers[1].Disabled = "eth0", true })
		a := r.connect(peerA)
		eth0 := link("eth0", ip("10.0.0.50"), self)
		eth0.Addresses[0].Secondary = true
		r.setLinks(eth0)
		r.editPeer(1, func(p *Peer) { p.Disabled = false })
		equal(t, "a new peering's address, beside a secondary one", r.state(peerB).Local, self)

		r.setLinks(link("eth0", otherHigh, self))
		equal(t, "closed", a.isClosed(), false)
		a.hangUp()
		r.connect(peerA)
		r.connect(peerB)
		equal(t, "sessions at the address in use", r.totals().EstablishedPeers, 2)
	})
}

// randomHost returns links of which one has the address self, in the default VRF.
func randomHost(random *rand.Rand) []kernel.Link {
	links := []kernel.Link{link(pick(random, "eth0", "eth0", "renamed")), link("eth1"), link("lo")}
	for _, i := range random.Perm(4) {
		addr := []netip.Addr{self, otherHigh, otherLow, ip("10.0.0.50")}[i]
		if l := &links[pick(random, 0, 0, 1, 2)]; addr == self || random.IntN(2) == 0 {
			l.Addresses = append(l.Addresses, kernel.Address{Prefix: netip.PrefixFrom(addr, 24), Global: true, Secondary: random.IntN(3) == 0})
		}
	}
	for i := range links {
		links[i].AdminUp = random.IntN(4) > 0
		links[i].Oper = pick(random, kernel.OperUp, kernel.OperUp, kernel.OperLowerLayerDown, kernel.OperDormant)
	}
	return links
}

func TestNoChangeOfTheHostResetsASessionThatHasItsAddress(t *testing.T) {
	t.Parallel()
	for seed := range uint64(30) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			scenario(t, []netip.Addr{peerA, peerHigh}, func(t *testing.T, r *rig) {
				random := rand.New(rand.NewPCG(seed, 0))
				from := []AddressSource{{}, {Address: self}, {Interface: "eth0"}}[seed%3]
				r.edit(func(_ *Config, in *Instance) { in.Local = from })
				high, low := r.answer("")().alive(), r.connect(peerA)
				for range 50 {
					pick(random,
						func() { r.setLinks(randomHost(random)...) },
						func() { r.setSource(pick(random, anyAddr, self, otherHigh, otherLow)) },
						func() { r.editPeer(random.IntN(2), func(p *Peer) { p.SALimit++ }) },
						func() { pass(time.Duration(random.IntN(100)) * second) },
					)()
				}
				equal(t, "closed", []bool{low.isClosed(), high.isClosed()}, []bool{false, false})
				high.announce(peerHigh, sg1)
				equal(t, "passed on", slices.Contains(low.heard(), sg1), true)

				// Once the host is as it was, so is the next connection.
				r.setLinks(link("eth0", self))
				r.setSource(self)
				low.hangUp()
				r.connect(peerA)
				r.wantState(peerA, peer.Established, "")
			})
		})
	}
}
