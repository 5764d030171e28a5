//go:build interop

package interop

import (
	"sync"
	"testing"
	"time"

	"msdpd/internal/host/wait"
)

// stopwatch measures time without the stalls of the whole machine, which are not the daemon's doing.
// It looks at the clock often, and takes a long gap between two looks for a stall.
type stopwatch struct {
	mu       sync.Mutex
	lastLook time.Time
	total    time.Duration
}

const (
	lookInterval = 10 * time.Millisecond
	longestGap   = 100 * time.Millisecond // that counts in full
)

// startStopwatch starts one that runs until the test ends.
func startStopwatch(t *testing.T) *stopwatch {
	w := &stopwatch{lastLook: time.Now()}
	ctx := t.Context()
	go func() {
		for wait.Sleep(ctx, lookInterval) {
			w.elapsed()
		}
	}()
	return w
}

func (w *stopwatch) elapsed() time.Duration {
	w.mu.Lock()
	defer w.mu.Unlock()
	now := time.Now()
	w.total += min(now.Sub(w.lastLook), longestGap)
	w.lastLook = now
	return w.total
}
