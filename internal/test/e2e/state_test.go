package e2e

import (
	"testing"
	"time"

	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/lab"
)

// secondsSince bounds how far a timer that started after start can have run.
func secondsSince(start time.Time) int { return int(time.Since(start).Seconds()) + 1 }

func TestPeerStateIsTrue(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		start := time.Now()
		r := newRelay(h)
		r.down.Announce(from(r.downPeer.Addr, 1))
		r.up.Expect(from(r.downPeer.Addr, 1))

		response := lab.Encode(r.sa(4))
		response[0] = byte(wire.TypeSAResponse)
		r.up.Send(wire.AppendKeepAlive(nil))
		r.up.Send([]byte{byte(wire.TypeNotification), 0, 5, 0, 0})
		r.up.Announce(r.sa(2), r.sa(3), from(h.Addr(77), 5), from(h.Addr(77), 6))
		r.up.Send(response)
		r.up.Send(r.sa(1).Request())
		lab.WaitFor(t, "SA-Responses", 1, func() int { return len(r.up.Messages(wire.TypeSAResponse)) })
		lab.Equal(t, "the SA-Response", lab.Decode(r.up.Messages(wire.TypeSAResponse)[0]), lab.Set(from(r.downPeer.Addr, 1)))
		r.down.Expect(r.sa(2), r.sa(3), r.sa(4))

		r.WaitPeer(r.upPeer.Addr, "statistics/queue/size-out", 0)
		peer := r.Peer(r.upPeer.Addr)
		lab.HasLeaves(t, peer, "session-state=established", "is-default-peer=false", "reset-count=0", "connect-retry-expire=",
			lab.Leaf("status/local-address", r.Addr), "status/entries=3", "status/down-reason=", "status/last-reset-reason=")
		lab.HasLeaves(t, peer.At("statistics"), "error/rpf-failure=1", "queue/size-in=0", "entries-received=5",
			"received/keepalive=2", "received/notification=1", "received/sa-message=2",
			"received/sa-request=1", "received/sa-response=1", "received/total=7",
			"sent/keepalive=1", "sent/notification=0", "sent/sa-request=0", "sent/sa-response=1")
		// The entry's periodic advertisement may fall at any moment.
		lab.WaitFor(t, "counters of what was sent agree with the wire", true, func() bool {
			sent, n := r.Peer(r.upPeer.Addr).At("statistics/sent"), len(r.up.Messages(wire.TypeSA))
			return sent.Int("sa-message") == n && sent.Int("total") == n+2
		})
		age := secondsSince(start)
		lab.Between(t, peer, "elapsed-time", 0, age)
		lab.Between(t, peer, "hold-expire", 75-age, 75)
		lab.Between(t, peer, "keepalive-expire", 60-age, 60)
		since, err := time.Parse(time.RFC3339, peer.Text("statistics/discontinuity-time"))
		if err != nil || since.Before(start.Truncate(time.Second)) || since.After(time.Now()) {
			t.Errorf("discontinuity-time is %v (%v), and the test began at %v", since, err, start)
		}
		lab.WaitFor(t, "the clocks run", true, func() bool {
			now := r.Peer(r.upPeer.Addr)
			return now.Int("elapsed-time") > peer.Int("elapsed-time") && now.Int("hold-expire") < peer.Int("hold-expire")
		})
	})
}

func TestStateOfPeersThatAreDown(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		start := time.Now()
		d.Edit(lab.Interfaces(lab.Interface("absent0")), lab.MSDP(x("peers",
			lab.PeerEntry(h.Addr(1)),
			lab.PeerEntry(h.Addr(2), x("enabled", false)),
			lab.PeerEntry(h.Addr(3), x("tcp-connection-source", "absent0")),
			lab.PeerEntry(h.Addr(200), x("timer/connect-retry-interval", 500)))))
		peers := d.State().All("peers/peer")
		for i, state := range []string{"listen", "disabled", "inactive", "connecting"} {
			lab.HasLeaves(t, peers[i], lab.Leaf("session-state", state), "hold-expire=", "keepalive-expire=", "reset-count=0")
		}
		lab.Mentions(t, peers[2].Text("status/down-reason"), "absent0")
		lab.Between(t, peers[3], "connect-retry-expire", 500-secondsSince(start), 500)
		lab.Eventually(t, func() error {
			return lab.Contains(d.Peer(h.Addr(200)).Text("status/down-reason"), "refused")
		})
		lab.HasLeaves(t, d.State(), "status/peers=4", "status/established-peers=0")
	})
}

func TestCacheStateIsTrue(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		start := time.Now()
		r := newRelay(h)
		up, down := r.upPeer.Addr, r.downPeer.Addr
		ninth, tenth := r.sa(9), r.sa(10) // in address order, which is not that of their text
		local := from(r.Addr, 1)
		r.Edit(lab.Global(lab.Originate(local), x("x:holddown-interval", 100)))
		r.Feed(r.downPeer.Addr, r.down, from(down, 9))
		r.feed(tenth, ninth)

		state := r.State()
		lab.Equal(t, "cache", state.Cache(), []lab.SA{local, ninth, from(down, 9), tenth})
		lab.HasLeaves(t, state.At("status"), "entries=4", "local-entries=1", lab.Leaf("rp-address", r.Addr))
		entries, age := state.All("sa-cache/entry"), secondsSince(start)
		lab.HasLeaves(t, entries[0], "origin-rp/is-local-rp=true", "state-attributes/peer-learned-from=", "state-attributes/expire=")
		lab.Between(t, entries[0], "origin-rp/sa-adv-expire", 0, 60)
		lab.HasLeaves(t, entries[1], "origin-rp/is-local-rp=false", lab.Leaf(lab.Leaf("origin-rp[rp-address", down)+"]/peer-learned-from", down))
		learned := entries[1].At("state-attributes")
		lab.HasLeaves(t, learned, lab.Leaf("peer-learned-from", up), lab.Leaf("rpf-peer", up), "holddown-interval=100")
		lab.Between(t, learned, "up-time", 0, age)
		lab.Between(t, learned, "expire", 160-age, 160)

		lab.Equal(t, "one group", r.State(x("sa-cache/entry/group", tenth.Group)).Cache(), lab.Set(tenth))
		lab.Equal(t, "one entry", r.State(x("sa-cache/entry", x("group", local.Group), x("source-addr", local.Source))).Cache(), lab.Set(local))
		lab.Equal(t, "the cache in <get>", r.Call(x("get")).At("data/"+lab.MSDPPath).Cache(), state.Cache())
		lab.Equal(t, "the cache on the local socket", r.Local().Cache(), state.Cache())
		lab.Equal(t, "the cache in get-config", r.Config().At(lab.MSDPPath).Cache(), nil)
	})
}
