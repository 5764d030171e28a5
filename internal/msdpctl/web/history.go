package web

import (
	"slices"
	"time"
)

const (
	// maxPoints bounds a history, however long the server runs.
	maxPoints = 240
	// firstStep is the time that one point stands for, until a history is first thinned.
	firstStep = pollInterval
)

// sample is one reading of an instance's totals.
type sample struct {
	time         time.Time
	entries      uint32
	refused      uint64    // a counter, which starts again from 0 when countedSince changes
	countedSince time.Time // zero if the counter may not be read
}

// point sums up the samples of one step of time.
type point struct {
	Step    int    `json:"step"`    // the number of whole steps between the start and the samples
	Entries uint32 `json:"entries"` // in the last sample
	Least   uint32 `json:"least"`
	Most    uint32 `json:"most"`
	Refused uint64 `json:"refused"` // since the point before
	// AfterGap means that the daemon could not be read for some time since the point before.
	AfterGap bool `json:"after_gap"`
}

// history is what the plots show of an instance. When it is full, its step doubles and its points
// merge in pairs. So it always reaches back to its start, and loses no peak and no refusal.
type history struct {
	start  time.Time
	step   time.Duration
	points []point
	last   sample
	inGap  bool
}

func newHistory(start time.Time) *history {
	// Without its monotonic reading, the time also counts while a laptop sleeps.
	return &history{start: start.Round(0), step: firstStep}
}

// interrupt notes that a sample is missing.
func (h *history) interrupt() { h.inGap = true }

func (h *history) add(s sample) {
	elapsed := max(s.time.Sub(h.start), 0)
	for elapsed/h.step >= maxPoints {
		h.thin()
	}
	h.points = appendPoint(h.points, point{
		Step:     int(elapsed / h.step),
		Entries:  s.entries,
		Least:    s.entries,
		Most:     s.entries,
		Refused:  refusedBetween(h.last, s),
		AfterGap: h.inGap,
	})
	h.last = s
	h.inGap = false
}

// refusedBetween returns how many entries are known to have been refused between two samples.
func refusedBetween(earlier, later sample) uint64 {
	switch {
	case earlier.countedSince.IsZero(): // the counter may hold refusals from before the start
		return 0
	case !later.countedSince.Equal(earlier.countedSince), later.refused < earlier.refused:
		return later.refused
	}
	return later.refused - earlier.refused
}

func (h *history) thin() {
	h.step *= 2
	var merged []point
	for _, p := range h.points {
		p.Step /= 2
		merged = appendPoint(merged, p)
	}
	h.points = merged
}

// appendPoint adds p to points. It merges p into the last one if that is of the same step, or of a
// later step because the clock was set back.
func appendPoint(points []point, p point) []point {
	if len(points) == 0 || points[len(points)-1].Step < p.Step {
		return append(points, p)
	}
	last := &points[len(points)-1]
	last.Entries = p.Entries
	last.Least = min(last.Least, p.Least)
	last.Most = max(last.Most, p.Most)
	last.Refused += p.Refused
	last.AfterGap = last.AfterGap || p.AfterGap
	return points
}

// plot is a history as a browser gets it.
type plot struct {
	Start       time.Time `json:"start"`
	StepSeconds float64   `json:"step_seconds"`
	Points      []point   `json:"points"`
}

func (h *history) plot() plot { return plot{h.start, h.step.Seconds(), slices.Clone(h.points)} }
