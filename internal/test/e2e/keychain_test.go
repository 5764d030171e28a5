package e2e

import (
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

const chainName = "chain"

// One pair of daemons rolls over while SAs flow and the other while idle, with the ends three seconds apart.
func TestKeyRolloverKeepsTheSession(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		busyA, busyB, idleA, idleB := h.Speaker(h.Addr(11)), h.Speaker(h.Addr(12)), h.Speaker(h.Addr(21)), h.Speaker(h.Addr(22))
		all := []*lab.Daemon{busyA, idleB, busyB, idleA} // a dialler and a listener roll first
		for _, d := range all {
			d.Edit(lab.KeyChain(chainName, lab.Key{ID: 1, Secret: "first"}))
		}
		lab.Join(busyA, busyB, x("authentication/key-chain", chainName))
		lab.Join(idleA, idleB, x("authentication/key-chain", chainName), x("timer/keepalive-interval", 1))
		feeder, s := busyA.AddPeer(h.Addr(1))

		first := time.Now().Add(time.Second)
		for i, d := range all {
			d.Edit(lab.KeyChain(chainName, lab.Key{ID: 2, Secret: "second", Start: first.Add(time.Duration(i/2) * 3 * time.Second)}))
		}
		var sent []lab.SA
		announce := func() {
			sent = from(feeder.Addr, 1).Groups(len(sent) + 1)
			s.Announce(sent[len(sent)-1])
		}
		lab.WaitFor(t, "the last key has rolled", "2", func() string {
			announce()
			return busyB.Peer(busyA.Addr).Text("status/key-id")
		})
		announce()
		busyB.WaitCache(sent...)
		idleA.WaitPeer(idleB.Addr, "status/key-id", 2)
		idleA.Edit(lab.Global(lab.Originate(from(idleA.Addr, 1))))
		idleB.WaitCache(from(idleA.Addr, 1))
		for d, peer := range map[*lab.Daemon]*lab.Daemon{busyA: busyB, busyB: busyA, idleA: idleB, idleB: idleA} {
			lab.HasLeaves(t, d.Peer(peer.Addr), "session-state=established", "reset-count=0", "status/signed=true", "status/key-id=2")
		}

		// The listener has the new key too.
		idleA.Stop()
		h.Peer(idleA.Addr, idleB.Addr, lab.MD5("second")).Connect()
	})
}

func TestSessionBridgesASecondBetweenKeys(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.Speaker(h.Addr(100))
	peer := h.Peer(h.Addr(1), d.Addr, lab.MD5("first"))
	d.Edit(lab.KeyChain(chainName, lab.Key{ID: 1, Secret: "first"}), lab.OnePeer(peer.Addr, x("authentication/key-chain", chainName)))
	peer.Connect()

	end := time.Now().Add(time.Second)
	d.Edit(lab.KeyChain(chainName,
		lab.Key{ID: 1, Secret: "first", Start: end.Add(-time.Hour), End: end}, lab.Key{ID: 2, Secret: "second", Start: end.Add(time.Second)}))
	d.WaitPeer(peer.Addr, "status/key-id", 2)
	lab.HasLeaves(t, d.Peer(peer.Addr), "session-state=established", "reset-count=0")
}

func TestAPeerWaitsForItsFirstKey(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		peer := h.Peer(h.Addr(200), d.Addr, lab.MD5("s3cret"))
		d.Edit(lab.KeyChain(chainName, lab.Key{ID: 1, Secret: "s3cret", Start: time.Now().Add(time.Hour)}),
			lab.OnePeer(peer.Addr, x("authentication/key-chain", chainName)))
		state := d.Peer(peer.Addr)
		lab.HasLeaves(t, state, "session-state=inactive", "status/key-id=")
		lab.Mentions(t, state.Text("status/down-reason"), "key")

		d.Edit(lab.KeyChain(chainName, lab.Key{ID: 1, Secret: "s3cret", Start: time.Now().Add(time.Second)}))
		peer.Connect()
		lab.HasLeaves(t, d.Peer(peer.Addr), "status/signed=true", "status/key-id=1")
	})
}
