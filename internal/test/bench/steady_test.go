//go:build bench

package bench

import (
	"slices"
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

func TestHoldAndRefresh(t *testing.T) {
	const seconds = 60 // one period, in which each entry is refreshed and advertised once
	r, s := newRig(t, fanOut), newStorm(million, 1)
	d := r.startDaemon(r.peersConfig())
	r.mustFlood(s)

	ticks, before := time.Tick(time.Second), d.ProcessorTime()
	took := timed(func() {
		for _, part := range s.split(seconds) {
			r.send(part)
			<-ticks
		}
	})
	share := 100 * ratio(d.ProcessorTime()-before, took)
	reportTarget("Hold and refresh 1,000,000 entries with eight peers", "under 2%", share < 2, "%.2f%% of a core", share)

	checkCached(t, d, million)
	lab.WaitFor(t, "a second round has been advertised", true, func() bool { return r.receivers[0].entries.Load() >= 2*million })
}

func TestThousandPeers(t *testing.T) {
	const holdTime, watch = 3 * time.Second, 30 * time.Second
	r := newRig(t, 999)
	d := r.startDaemon(r.peersConfig(lab.X("timer", lab.X("keepalive-interval", 1), lab.X("holdtime-interval", 3))))
	took := r.mustFlood(newStorm(100_000, 1))
	<-time.After(watch)

	var lost int
	var silence time.Duration
	for _, p := range slices.Concat(r.receivers, r.senders) {
		longest := time.Duration(p.longestSilence.Load())
		silence = max(silence, longest)
		if p.ended.Load() || longest >= holdTime {
			lost++
		}
	}
	reportTarget("1,000 peers, 100,000 entries, keepalive 1 s, hold 3 s", "no session lost", lost == 0,
		"%d lost in %v; flooded in %v, longest silence %v", lost, watch, short(took), short(silence))
	checkCached(t, d, 100_000)
}
