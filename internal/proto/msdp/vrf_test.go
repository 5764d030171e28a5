package msdp

import (
	"net/netip"
	"testing"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/route"
	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/msdp/peer"
)

var red, blue = kernel.VRF{Name: "red", Index: 7, Table: 70}, kernel.VRF{Name: "blue", Index: 8, Table: 80}

func linkIn(vrf kernel.VRF, name string, addrs ...netip.Addr) kernel.Link {
	l := link(name, addrs...)
	l.VRF = vrf
	return l
}

// within returns the rig as the routers of a VRF see it.
func (r *rig) within(vrf kernel.VRF) *rig {
	seen := *r
	seen.net = r.net.in(tcp.Network{VRF: vrf.Index}).(*fakeNet)
	return &seen
}

func TestPeerFollowsItsInterfaceIntoAVRF(t *testing.T) {
	scenario(t, []netip.Addr{peerA, peerHigh}, func(t *testing.T, r *rig) {
		r.edit(func(_ *Config, in *Instance) { in.Local.Interface = "eth0" })
		r.connect(peerA)
		device := linkIn(red, "red")
		r.setLinks(linkIn(red, "eth0", self), device)
		contains(t, "the reset reason", r.state(peerA).ResetReason, "to 10.0.0.100 in VRF red")
		equal(t, "VRF", r.state(peerA).VRF, "red")
		equal(t, "listening", []bool{r.net.listening(self), r.within(red).net.listening(self)}, []bool{false, true})
		equal(t, "dials", []int{r.net.dialsTo(peerHigh), r.within(red).net.dialsTo(peerHigh)}, []int{1, 1})

		r.editPeer(0, func(p *Peer) { p.Local.Address = self })
		r.wantState(peerA, peer.Inactive, "no interface has the address")
		r.editPeer(0, func(p *Peer) { p.Local.Interface = "eth0" })
		r.wantState(peerA, peer.Listen, "in VRF red")
		device.AdminUp = false
		r.setLinks(linkIn(red, "eth0", self), device)
		r.wantState(peerA, peer.Inactive, "VRF red is down")
	})
}

func TestSessionOutlastsItsVRFsNameAndState(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.setLinks(linkIn(red, "eth0", self), linkIn(red, "red"))
		r.edit(func(_ *Config, in *Instance) { in.Local.Interface = "eth0" })
		a := r.within(red).connect(peerA)
		renamed := kernel.VRF{Name: "green", Index: red.Index, Table: red.Table}
		device := linkIn(renamed, "green")
		for _, device.AdminUp = range []bool{false, true} {
			r.setLinks(linkIn(renamed, "eth0", self), device)
		}
		r.within(red).connect(peerB)
		equal(t, "sessions", r.totals().EstablishedPeers, 2)
		equal(t, "VRF", r.state(peerA).VRF, "green")
		equal(t, "closed", a.isClosed(), false)

		r.setLinks(linkIn(renamed, "eth0", self), device, link("eth1", self))
		r.edit(func(_ *Config, in *Instance) { in.Local = AddressSource{Address: self} })
		equal(t, "the reset reason", r.state(peerA).ResetReason, "the local address changed from 10.0.0.100 in VRF green to 10.0.0.100")
	})
}

func TestSameAddressesInTwoVRFs(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.setLinks(linkIn(red, "eth1", self), linkIn(blue, "eth2", self))
		r.route(rp1, peerB)
		r.bgp.change(func() { r.bgp.as[peerA] = 2 }) // it knows the default VRF only
		r.host.change(func() { r.host.vrfRoutes = map[kernel.VRF]route.Route{red: {NextHops: justA}, blue: {NextHops: twoAB}} })
		r.edit(func(c *Config, in *Instance) {
			configured := Interface{Addresses: []netip.Addr{self}}
			in.Local.Interface, in.Peers[0].AS, c.Interfaces["eth1"], c.Interfaces["eth2"] = "eth1", 1, configured, configured
			c.Instances = append(c.Instances, Instance{Name: "two", Local: AddressSource{Interface: "eth2"}, Peers: in.Peers})
		})
		for _, vrf := range []kernel.VRF{red, blue} {
			a, b := r.within(vrf).connect(peerA), r.within(vrf).connect(peerB)
			a.announce(rp1, sg1)
			b.announce(rp1, sg2)
		}
		r.wantCached(sg1)
		equal(t, "RPF peer", []netip.Addr{r.sa(sg1).RPFPeer, r.explain(rp1, sg3, anyAddr).RPF.Peer}, []netip.Addr{peerA, peerA})
		two, _ := r.Instance("two")
		equal(t, "entries in the other", two.EntriesByPeer, map[netip.Addr]int{peerB: 1})
	})
}
