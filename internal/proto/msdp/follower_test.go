package msdp

import (
	"context"
	"errors"
	"net/netip"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/wire"
)

func (r *rig) follow() *Follower {
	f, err := r.Follow(name)
	must(r.t, err)
	r.t.Cleanup(f.Close)
	return f
}

func TestFollowerSeesEntriesComeAndGo(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.edit(meshes("m", "m"))
		a, b := r.connect(peerA), r.connect(peerB)
		a.announce(rp1, sg3)
		f, packet := r.follow(), ipPacket(sg1, 9, 30)
		want := func(sg wire.SG, rp, peer netip.Addr, removed bool, packet []byte) Change {
			return Change{sg.Source().IP(), sg.Group().IP(), rp, peer, removed, packet}
		}
		next := func(want ...Change) {
			t.Helper()
			changes, err := f.Next(t.Context())
			must(t, err)
			equal(t, "changes", changes, want)
		}
		a.announceData(packet, sg1)
		a.announceData(packet, sg1)
		a.hangUp()
		pass(10 * second)
		b.announce(peerA, sg1)
		r.register(sg2, ipPacket(sg2, 9, 40))
		r.unregister(sg2)
		next(want(sg1, peerA, peerA, false, packet), want(sg1, peerA, peerB, false, nil),
			want(sg2, ownRP, anyAddr, false, ipPacket(sg2, 9, 40)), want(sg2, ownRP, anyAddr, true, nil))
		next(want(sg3, rp1, peerA, true, nil)) // it waits for the expiry
		next(want(sg1, peerA, peerB, true, nil))

		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		_, err := f.Next(ctx)
		equal(t, "timed out", errors.Is(err, context.DeadlineExceeded), true)
		time.AfterFunc(second, f.Close)
		_, err = f.Next(t.Context())
		equal(t, "closed", errors.Is(err, ErrClosed), true)
	})
}

func TestFollowerEnds(t *testing.T) {
	t.Parallel()
	scenario(t, nil, func(t *testing.T, r *rig) {
		slow, prompt := r.follow(), r.follow()
		publish := func(n int, packet wire.Packet) {
			r.ifInstance(name, func(_ time.Time, in *instance) {
				for i := range n {
					in.changes.add(change{sg: wire.SG(i)}, packet)
				}
			})
		}
		publish(33, make(wire.Packet, maxPacketBytes/32))
		publish(batchLen*maxBatches-33, nil)
		changes, err := prompt.Next(t.Context())
		must(t, err)
		equal(t, "only the latest have data", []bool{changes[0].Packet != nil, changes[1].Packet != nil}, []bool{false, true})
		publish(1, nil)
		_, err = slow.Next(t.Context())
		equal(t, "overrun", errors.Is(err, ErrOverrun), true)
		changes, err = prompt.Next(t.Context())
		must(t, err)
		equal(t, "the next change", changes[0].Source, wire.Addr(batchLen-33).IP())

		r.edit(func(c *Config, _ *Instance) { c.Instances = nil })
		_, err = prompt.Next(t.Context())
		equal(t, "no instance", errors.Is(err, ErrNoInstance), true)
	})
}

func TestStalledFollowersShareTheirBacklog(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		const entries, followers = 50_000, 128
		a := r.connect(peerA)
		prompt, stalled := r.follow(), r.follow()
		for range followers - 2 {
			r.follow()
		}
		before := heapInUse()
		a.announce(rp1, scan("172.16.0.9", entries)...)
		if each := (heapInUse() - before) / entries; each > 200 {
			t.Errorf("an entry takes %d bytes with %d followers", each, followers)
		}
		for _, f := range []*Follower{prompt, stalled} {
			read := 0
			for f.Pending() {
				changes, err := f.Next(t.Context())
				must(t, err)
				read += len(changes)
			}
			equal(t, "changes read", read, entries)
		}

		packet := ipPacket(sg1, 9, 30)
		a.announceData(packet, sg1)
		changes, err := prompt.Next(t.Context())
		must(t, err)
		equal(t, "the data, while others are far behind", changes[0].Packet, []byte(packet))
	})
}
