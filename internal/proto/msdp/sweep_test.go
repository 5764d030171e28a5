package msdp

import (
	"net/netip"
	"testing"

	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/wire"
)

// oneStep is the number of entries that a sweep deals with at a time.
const oneStep = sweepStep * wire.MaxEntries

// midSweep has do run once, after the first step of the next sweep.
func (r *rig) midSweep(do func()) {
	ran, usual := false, r.betweenSteps
	r.betweenSteps = func() {
		r.betweenSteps, ran = usual, true
		do()
	}
	r.t.Cleanup(func() { equal(r.t, "there was a sweep", ran, true) })
}

func TestSAsFlowDuringARemoval(t *testing.T) {
	all := scan("172.16.0.9", oneStep+10)
	edit := func(change func(*Config, *Instance)) func(*rig) { return func(r *rig) { r.edit(change) } }
	for title, remove := range map[string]func(*rig){
		"filter":       edit(func(c *Config, in *Instance) { c.ACLs["no"], in.In.SA = denying(all[0]), "no" }),
		"deleted peer": edit(func(_ *Config, in *Instance) { in.Peers = in.Peers[1:] }),
		"own RP":       edit(func(c *Config, _ *Instance) { c.RouterID = peerA }),
		"clear": func(r *rig) {
			removed, err := r.ClearCache(name, Clearing{Selector: Selector{Peer: Only(peerA)}})
			must(r.t, err)
			equal(r.t, "removed", removed, len(all))
		},
	} {
		t.Run(title, func(t *testing.T) {
			scenario(t, allABC, func(t *testing.T, r *rig) {
				a, b, c := r.connect(peerA), r.connect(peerB), r.connect(peerC)
				a.announce(peerA, all...)
				c.heard()
				r.midSweep(func() {
					equal(t, "entries left", r.totals().Entries, 10)
					b.announce(peerB, sg1)
					c.wantHeard(sg1)
					r.wantCached(append([]wire.SG{sg1}, all[oneStep:]...)...)
				})
				remove(r)
				r.wantCached(sg1)
			})
		})
	}
}

func TestEvictedPeerWaitsForItsEntriesToGo(t *testing.T) {
	scenario(t, justA, func(_ *testing.T, r *rig) {
		r.connect(peerA).announce(rp1, scan("172.16.0.9", oneStep+1)...)
		r.midSweep(func() { r.wantState(peerA, peer.Inactive, "the password changed") })
		r.editPeer(0, password("new"))
		r.wantState(peerA, peer.Listen, "")
		r.wantCached()
	})
}

func TestClearEndsWithItsInstance(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.connect(peerA).announce(rp1, scan("172.16.0.9", oneStep+1)...)
		r.midSweep(func() { r.edit(func(c *Config, in *Instance) { in.Name, c.MaxEntries = "two", 1 }) })
		_, err := r.ClearCache(name, Clearing{})
		must(t, err)
		r.connect(peerA).announce(rp1, sg1, sg2)
		two, _ := r.Instance("two")
		equal(t, "entries under the ceiling", two.Entries, 1)
	})
}

func TestSourcesAreCountedOnceWhileTheCacheChanges(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		const limit = oneStep + 20
		all, a := scan("172.16.0.9", limit+10), r.connect(peerA)
		a.announce(rp1, all[:oneStep+10]...)
		r.midSweep(func() {
			for _, sg := range []wire.SG{all[0], all[1], all[oneStep]} { // behind the sweep, and ahead of it
				_, err := r.ClearCache(name, Clearing{Selector: Selector{Group: Only(sg.Group().IP())}})
				must(t, err)
			}
			a.announce(rp1, all[oneStep+10:oneStep+15]...)
		})
		r.edit(func(_ *Config, in *Instance) { in.SourceLimit = limit })
		a.announce(rp1, all...)
		equal(t, "entries", r.totals().Entries, limit)
	})
}

func TestLocalSourceReplacesItsLoop(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.connect(peerA).announce(rp1, sg1, sg2)
		r.edit(func(c *Config, in *Instance) { c.RouterID, in.LocalSources = rp1, local(sg1) })
		r.wantCached(sg1)
		equal(t, "local entries", r.totals().LocalEntries, 1)
	})
}

func TestDefaultPolicyPurgesWhateverBGPShows(t *testing.T) {
	scenario(t, justA, func(_ *testing.T, r *rig) {
		r.connect(peerA).announce(rp1, sg1)
		r.bgp.change(func() { r.bgp.as = map[netip.Addr]uint32{peerA: 64501} })
		r.edit(func(c *Config, in *Instance) {
			c.ACLs["rp2"], in.DefaultPeers, in.Peers[0].AS = onlyRP(rp2), []DefaultPeer{{peerA, "rp2"}}, 64500
		})
		r.wantCached()
	})
}

func TestHostChangeActsDuringAPurge(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.edit(func(_ *Config, in *Instance) { in.OriginatingRP.Interface = "eth1" })
		a, b := r.connect(peerA), r.connect(peerB)
		b.announce(peerB, sg1)
		a.announce(peerA, scan("172.16.0.9", oneStep+10)...)
		r.midSweep(func() {
			// The sweep has passed the entry that this makes a loop.
			r.setLinks(link("eth0", self), link("eth1", peerB))
			equal(t, "the RP", r.totals().RP, peerB)
			equal(t, "entries left", r.totals().Entries, 12)
		})
		r.editPeer(0, func(p *Peer) { p.Disabled = true })
		r.wantCached()
	})
}
