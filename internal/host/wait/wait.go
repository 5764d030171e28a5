// Package wait has the two ways in which a goroutine that runs in a loop pauses:
// for a time, with [Sleep], or until another goroutine calls [Signal].
package wait

import (
	"context"
	"time"
)

// Sleep pauses for d or until ctx ends. It reports whether the whole time passed.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return ctx.Err() == nil
	}
}

// Signal wakes the goroutine that receives from c, and never blocks. The channel
// must have room for one value, so that any number of signals count as one.
func Signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
