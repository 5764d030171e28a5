//go:build interop

package interop

import (
	"fmt"
	"io"
	"sync"
	"testing"
	"time"

	"msdpd/internal/proto/bgp/bgptest"
	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/lab"
)

// It runs alone, because it is timed. docs/bgp.md quotes what it logs.
func TestBGPFullTable(t *testing.T) {
	for _, perPath := range []int{5, 1} {
		t.Run(fmt.Sprint(perPath, " routes a path"), func(t *testing.T) { loadFullTable(t, perPath) })
	}
}

func loadFullTable(t *testing.T, perPath int) {
	const routes, as, peerAS = 1_000_000, 64500, 64501
	h := lab.Loopback(t)
	d := h.Speaker(h.Addr(1))
	peer, router := h.Peer(h.Addr(2), d.Addr), h.Peer(h.Addr(3), d.Addr)
	table := bgptest.FullTable(routes, perPath, peer.Addr, peerAS)

	// With a second peer, each SA needs a route as well as the check of peer-as.
	d.Edit(lab.OnePeer(h.Addr(4)))
	d.Edit(lab.OnePeer(peer.Addr, x("peer-as", peerAS), x("timer", x("keepalive-interval", 1), x("holdtime-interval", 3))))
	longestSilence := talk(t, peer)
	d.Edit(lab.BGP(x("x:local-as", as), lab.NeighborEntry(router.Addr, x("x:port", h.MSDPPort), x("x:local-address", d.Addr))))
	conn, err := router.Conn(lab.Patience)
	lab.Must(t, err)
	feed := bgptest.NewSession(t, conn)
	feed.Greet(bgptest.Open{AS: as, RouterID: router.Addr})
	d.WaitNeighbor(router.Addr, "status/session-state", "established")

	before, start := d.Memory("VmRSS"), time.Now()
	feed.Send(table)
	d.WaitNeighbor(router.Addr, "status/unicast-routes", routes)
	t.Logf("loaded in %v, with %v of processor time; resident memory rose from %d MB to a peak of %d MB",
		time.Since(start).Round(time.Millisecond), d.ProcessorTime(), before/1e6, d.Memory("VmHWM")/1e6)
	d.WaitPeer(peer.Addr, "status/peer-as-status", "verified")
	lab.WaitFor(t, "SAs are accepted", true, func() bool { return len(d.Cache()) > 0 })

	feed.Close()
	d.WaitPeer(peer.Addr, "status/peer-as-status", "unverified")
	silence := longestSilence()
	t.Log("the longest time between MSDP messages was", silence)
	if silence > 1500*time.Millisecond {
		t.Error("a keepalive was more than half a second late")
	}
}

// talk keeps an MSDP session busy with SAs of changing RPs. The function that it
// returns waits for one more message from the daemon, and tells the longest wait for any.
func talk(t *testing.T, peer *lab.Peer) (longestSilence func() time.Duration) {
	conn, err := peer.Conn(lab.Patience)
	lab.Must(t, err)
	var workers sync.WaitGroup
	t.Cleanup(func() { conn.Close(); workers.Wait() })
	workers.Go(func() {
		sa := lab.NewSA("10.0.0.1", "239.1.1.1", "1.0.0.1")
		for i := 0; ; i++ {
			sa.RP = ip(fmt.Sprintf("%d.1.1.1", 1+i%100))
			if _, err := conn.Write(lab.Encode(sa)); err != nil {
				return
			}
			time.Sleep(10 * time.Millisecond)
		}
	})
	enough, result := make(chan struct{}), make(chan time.Duration, 1)
	watch := startStopwatch(t)
	workers.Go(func() {
		var longest time.Duration
		defer func() { result <- longest }()
		keepAlive := wire.AppendKeepAlive(nil)
		for last := watch.elapsed(); ; last = watch.elapsed() {
			if _, err := io.ReadFull(conn, keepAlive); err != nil {
				t.Error("the MSDP session ended:", err)
				return
			}
			longest = max(longest, watch.elapsed()-last)
			select {
			case <-enough:
				return
			default:
			}
		}
	})
	return func() time.Duration {
		close(enough)
		return <-result
	}
}
