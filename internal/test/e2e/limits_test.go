package e2e

import (
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

func TestLimitsOnEntries(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		sas := r.sa(1).Groups(8)
		for i, c := range []struct {
			cause string
			limit func(n int) string
		}{
			{"peer-limit", func(n int) string { return lab.OnePeer(r.upPeer.Addr, x("sa-limit", n)) }},
			{"instance-limit", func(n int) string { return lab.Global(x("sa-limit", n)) }},
			{"source-limit", func(n int) string { return lab.Global(x("x:source-sa-limit", n)) }},
			{"cache-ceiling", func(n int) string { return lab.Routing(x("x:sa-cache-ceiling", n)) }},
		} {
			n := 2 + i
			r.Edit(c.limit(n))
			r.feed(sas...)
			lab.Equal(t, "cache at the "+c.cause, r.Cache(), sas[:n])
			r.down.Expect(sas[:n]...)
			lab.HasLeaves(t, r.Peer(r.upPeer.Addr), lab.Leaf(refused(c.cause), len(sas)-n))
			r.Edit(c.limit(1))
			lab.Equal(t, "cache after lowering the "+c.cause, r.Cache(), sas[:n])
			r.Edit(c.limit(100))
		}
		r.Edit(lab.MSDP(x("global", x("sa-limit", 0), x("x:source-sa-limit", 0)), x("peers", lab.PeerEntry(r.upPeer.Addr, x("sa-limit", 0)))))
		r.up.Announce(sas...)
		r.down.Expect(sas...)
	})
}

func TestAScanningSourceIsContained(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		const groups, limit = 65536, 1000
		r := newRelay(h)
		r.Edit(lab.Global(x("x:source-sa-limit", limit)))
		scan := lab.NewSA("10.6.6.6", "233.0.0.0", r.upPeer.Addr.String()).Groups(groups)
		r.up.Announce(scan[:groups/2]...)
		r.up.Announce(r.sa(1))
		r.up.Announce(scan[groups/2:]...)
		r.up.Announce(r.sa(2))
		r.down.Expect(append(scan[:limit], r.sa(1), r.sa(2))...)

		lab.HasLeaves(t, r.Peer(r.upPeer.Addr), "reset-count=0", lab.Leaf("status/entries", limit+2), lab.Leaf(refused("source-limit"), groups-limit))
		record := r.State(x("x:refusals")).All("refusals/refusal")
		lab.HasLeaves(t, record[len(record)-1], "cause=source-limit", "source-addr=10.6.6.6", lab.Leaf("limit", limit))
	})
}

func TestOutboundLimitAndRate(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		limited, s := r.AddPeer(h.Addr(2), x("x:out-sa-limit", 5))
		r.Edit(lab.OnePeer(r.downPeer.Addr, x("x:out-sa-rate", x("x:per-second", 20), x("x:burst", 10))))
		sas, start := r.sa(1).Groups(30), time.Now()
		r.up.Announce(sas...)
		r.down.Expect(sas...)
		if took := time.Since(start); took < 900*time.Millisecond {
			t.Errorf("20 entries beyond the burst took %v at 20 a second", took)
		}
		s.Expect(sas[:5]...)
		lab.Between(t, r.Peer(limited.Addr), "statistics/entries-withheld", 25, 50) // twice if advertised again meanwhile
	})
}
