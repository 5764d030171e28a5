package web

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

var epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

func TestThinnedHistoryKeepsPeaksAndRefusals(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	h := newHistory(epoch)
	s := sample{time: epoch, countedSince: epoch}
	h.add(s)
	var peak uint32
	for range 20_000 {
		s.time = s.time.Add(time.Duration(random.IntN(60_000)) * time.Millisecond)
		s.entries = random.Uint32()
		s.refused += random.Uint64N(100)
		peak = max(peak, s.entries)
		h.add(s)
		if len(h.points) > maxPoints {
			t.Fatalf("%d points after %v", len(h.points), s.time.Sub(epoch))
		}
	}
	var sum point
	for _, p := range h.points {
		sum.Most = max(sum.Most, p.Most)
		sum.Refused += p.Refused
		sum.Entries = p.Entries
	}
	if want := (point{Entries: s.entries, Most: peak, Refused: s.refused}); sum != want {
		t.Errorf("the points add up to %+v, want %+v", sum, want)
	}
	if h.points[0].Step != 0 || len(h.points) < maxPoints/2 {
		t.Errorf("%d points from step %d", len(h.points), h.points[0].Step)
	}
}

func TestHistoryAcrossRestartsAndClockChanges(t *testing.T) {
	step := func(n int) time.Time { return epoch.Add(time.Duration(n) * firstStep) }
	h := newHistory(epoch)
	h.add(sample{step(0), 5, 1000, step(-99)}) // these were refused before the server began
	h.add(sample{step(1), 6, 1002, step(-99)})
	h.interrupt()
	h.add(sample{step(9), 0, 2000, step(8)}) // the daemon has restarted
	h.add(sample{step(3), 7, 2001, step(8)}) // the clock was set back
	want := []point{
		{Step: 0, Entries: 5, Least: 5, Most: 5},
		{Step: 1, Entries: 6, Least: 6, Most: 6, Refused: 2},
		{Step: 9, Entries: 7, Least: 0, Most: 7, Refused: 2001, AfterGap: true},
	}
	if diff := cmp.Diff(want, h.points); diff != "" {
		t.Error(diff)
	}
}
