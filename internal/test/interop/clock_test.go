//go:build interop

package interop

import (
	"slices"
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

// The timers that no setting brings below a minute, on the real clock.
func TestTheFirstSeventySeconds(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	d := h.Speaker(h.Addr(100))
	local, stopped := lab.NewSA("10.0.0.1", "239.1.0.0", d.Addr.String()), lab.NewSA("10.0.0.2", "239.2.0.0", h.Addr(1).String())
	d.Edit(lab.Global(lab.Originate(local), x("x:holddown-interval", 10)))
	start := time.Now()
	peer, s := d.AddPeer(stopped.RP, x("x:sa-rate", x("x:per-second", 1), x("x:burst", 10)), x("timer/holdtime-interval", 600))
	d.Feed(peer.Addr, s, stopped)
	sas := lab.NewSA("10.0.0.3", "239.3.0.0", peer.Addr.String()).Groups(200)
	d.Feed(peer.Addr, s, sas[:100]...)
	lab.HasLeaves(t, d.Peer(peer.Addr), "status/entries=101") // the rate spares the first minute

	for _, second := range []int{30, 61} {
		lab.WaitFor(t, "the session's age", true, func() bool { return d.Peer(peer.Addr).Int("elapsed-time") >= second })
		d.Feed(peer.Addr, s, sas[:100]...)
	}
	lab.WaitFor(t, "the local source is advertised again", true, func() bool { return len(s.Received()) > 1 })

	// Refreshes escape the rate, and a new session does not.
	d.Feed(peer.Addr, peer.Connect(), sas...)
	lab.HasLeaves(t, d.Peer(peer.Addr), "statistics/refused[cause=rate-limit]/entries=90")

	lab.WaitFor(t, "the stopped source is cached", false, func() bool { return slices.Contains(d.Cache(), stopped) })
	if age := time.Since(start); age < 69*time.Second {
		t.Errorf("an entry that should live 70s went after %v", age)
	}
	lab.Equal(t, "cache", d.Cache(), lab.Set(append(sas[:110], local)...))
	waitShown(t, d, "show sa --gone", "10.0.0.2 239.2.0.0", "expired")
	waitShown(t, d, "explain 10.0.0.2 239.2.0.0", "it expired, as no SA from "+peer.Addr.String(), "The source may have stopped")
}
