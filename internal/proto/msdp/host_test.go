package msdp

import (
	"errors"
	"net/netip"
	"testing"

	"msdpd/internal/host/kernel"
	"msdpd/internal/proto/msdp/peer"
)

func (r *rig) setLinks(links ...kernel.Link) {
	r.host.setLinks(links...)
	pass(0)
}

// setSource changes the kernel's source address toward every peer. With none, there is no route.
func (r *rig) setSource(addr netip.Addr) {
	r.host.change(func() { r.host.source = addr })
	pass(0)
}

func TestLocalAddressPrecedence(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		global, own, lowest := ip("10.1.0.1"), ip("10.2.0.9"), ip("10.2.0.5")
		r.setLinks(link("eth0", self), link("eth1", global), link("eth2", own, lowest))
		equal(t, "the kernel's source", r.state(peerA).Local, self)
		a := r.connect(peerA)

		r.edit(func(_ *Config, in *Instance) { in.Local.Interface = "eth1" })
		equal(t, "the instance's", r.state(peerA).Local, global)
		equal(t, "closed", a.isClosed(), true)
		contains(t, "the reset reason", r.state(peerA).ResetReason, "from 10.0.0.100 to 10.1.0.1")
		equal(t, "listening", []bool{r.net.listening(self), r.net.listening(global)}, []bool{false, true})

		r.editPeer(0, func(p *Peer) { p.Local.Interface = "eth2" })
		r.wantState(peerA, peer.Inactive, "several addresses (10.2.0.5, 10.2.0.9)")
		r.edit(func(c *Config, _ *Instance) { c.Interfaces["eth2"] = Interface{Addresses: []netip.Addr{own, lowest}} })
		equal(t, "the lowest configured", r.state(peerA).Local, lowest)
		r.editPeer(0, func(p *Peer) { p.Local.Address = own })
		equal(t, "the peer's", r.state(peerA).Local, own)
	})
}

func TestPeerFollowsItsInterface(t *testing.T) {
	down, noCarrier, hostScope := link("eth0", self), link("eth0", self), link("eth0", self)
	down.AdminUp, noCarrier.Oper, hostScope.Addresses[0].Global = false, kernel.OperLowerLayerDown, false
	for _, tc := range []struct {
		from         AddressSource
		link         kernel.Link
		keepsSession bool
		reason       string
	}{
		{AddressSource{Interface: "eth0"}, link("eth9", self), true, "interface eth0 does not exist"},
		{AddressSource{Interface: "eth0"}, down, true, "interface eth0 is down"},
		{AddressSource{Interface: "eth0"}, hostScope, true, "no IPv4 address of global scope"},
		{AddressSource{Interface: "eth0"}, link("eth0", peerA), false, "the local address 10.0.0.1 is the peer's"},
		{AddressSource{Interface: "eth0"}, link("eth9"), false, "interface eth0 does not exist"},
		{AddressSource{Address: self}, link("eth0"), false, "no interface has the address 10.0.0.100"},
		{AddressSource{Address: self}, linkIn(red, "eth0", self), false, "no interface has the address 10.0.0.100"},
		{AddressSource{Address: self}, noCarrier, true, "interface eth0 is down"},
		{AddressSource{}, noCarrier, true, "interface eth0 is down"},
		{AddressSource{}, link("eth0"), false, "no interface has the address 10.0.0.100"},
	} {
		scenario(t, justA, func(t *testing.T, r *rig) {
			r.editPeer(0, func(p *Peer) { p.Local = tc.from })
			a := r.connect(peerA)
			a.announce(rp1, sg1)
			r.setLinks(tc.link)
			equal(t, "closed when "+tc.reason, a.isClosed(), !tc.keepsSession)
			a.hangUp()
			r.wantState(peerA, peer.Inactive, tc.reason)
			r.wantCached(sg1)
			r.setLinks(link("eth0", self))
			r.wantState(peerA, peer.Listen, "")
		})
	}
}

func TestInterfaceDisabledInTheConfiguration(t *testing.T) {
	scenario(t, justA, func(_ *testing.T, r *rig) {
		r.connect(peerA)
		r.edit(func(c *Config, in *Instance) {
			in.Local.Interface, c.Interfaces["eth0"] = "eth0", Interface{Disabled: true}
		})
		r.wantState(peerA, peer.Inactive, "disabled in the configuration")
	})
}

func TestPeerFollowsTheKernelsSource(t *testing.T) {
	scenario(t, []netip.Addr{peerHigh}, func(t *testing.T, r *rig) {
		r.setSource(anyAddr)
		r.wantState(peerHigh, peer.Inactive, "no route")
		r.setSource(self)
		equal(t, "dials", r.net.dialsTo(peerHigh), 2)
	})
}

func TestUnreadableHostIsReadAgain(t *testing.T) {
	scenario(t, justA, func(_ *testing.T, r *rig) {
		r.connect(peerA)
		r.host.change(func() { r.host.links, r.host.linksErr = nil, errors.New("no buffer space") })
		pass(3 * second)
		r.wantState(peerA, peer.Established, "")
		r.host.mu.Lock()
		r.host.linksErr = nil
		r.host.mu.Unlock()
		pass(second)
		r.wantState(peerA, peer.Inactive, "no interface")
	})
}

func TestInstancesAreSeparate(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.edit(func(c *Config, _ *Instance) {
			c.MaxEntries = 2
			c.Instances = append(c.Instances, Instance{Name: "two", Peers: []Peer{{Address: peerB, Timers: defaultTimers}}})
		})
		a, b := r.connect(peerA), r.connect(peerB) // on one listener
		a.announce(rp1, sg1)
		b.announce(rp1, sg2, sg3)
		r.wantCached(sg1)
		a.wantHeard()
		b.wantHeard()
		two, _ := r.Instance("two")
		equal(t, "entries under the shared ceiling", two.Entries, 1)
		equal(t, "limits", two.LimitsReached, []Cause{CauseCeiling})

		r.edit(func(c *Config, _ *Instance) { c.Instances = c.Instances[:1] })
		equal(t, "closed", []bool{a.isClosed(), b.isClosed()}, []bool{false, true})
		a.announce(rp1, sg2)
		r.wantCached(sg1, sg2)
	})
}

func TestConflictSeenOnlyAtRunTimeSparesTheSession(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.connect(peerA)
		rival := Instance{Name: "a", Local: AddressSource{Address: self}, Peers: []Peer{{Address: peerA, Timers: defaultTimers}}}
		r.edit(func(c *Config, _ *Instance) { c.Instances = append(c.Instances, rival) })
		pass(5 * second)
		r.wantState(peerA, peer.Established, "")
		contains(t, "the rival's reason", r.Peers("a")[0].DownReason, `instance "one"`)
		r.edit(func(c *Config, _ *Instance) { c.Instances[0], c.Instances[1] = c.Instances[1], Instance{Name: name} })
		equal(t, "the rival's state", r.Peers("a")[0].State, peer.Listen)
	})
}

func TestRPOfLocalSources(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		a := r.connect(peerA)
		a.announce(rp1, sg2)
		r.edit(func(_ *Config, in *Instance) { in.LocalSources = local(sg1) })
		equal(t, "the router ID", a.take(1)[0].SA().RP().IP(), ownRP)

		r.edit(func(_ *Config, in *Instance) { in.OriginatingRP.Interface = "lo1" })
		r.wantCached(sg2)
		contains(t, "the problem", r.totals().RPProblem, "lo1 does not exist")

		r.setLinks(link("eth0", self), link("lo1", rp1))
		equal(t, "the interface's address", a.take(1)[0].SA().RP().IP(), rp1)
		equal(t, "totals", []any{r.totals().RP, r.totals().LocalEntries}, []any{rp1, 1})
		r.wantCached(sg1) // what was learned with that RP has become a loop

		r.setLinks(link("eth0", self), link("lo1", rp2, rp1))
		equal(t, "once the interface has two addresses", r.totals().RP, rp1)

		r.edit(func(_ *Config, in *Instance) { in.LocalSources = local(sg1, sg3, sg3) })
		a.wantHeard(sg3)
		r.edit(func(_ *Config, in *Instance) { in.LocalSources = local(sg3) })
		pass(600 * second)
		r.wantCached(sg3)
	})
}
