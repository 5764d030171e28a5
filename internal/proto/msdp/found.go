package msdp

import (
	"iter"
	"slices"
	"time"

	"msdpd/internal/proto/msdp/entrylog"
	"msdpd/internal/proto/msdp/wire"
)

// Found is the result of searching the record of refusals or of removals.
type Found[T any] struct {
	Entries iter.Seq[T] // the newest first
	// ForgottenUntil is zero unless the record has overflowed. Then entries up to this time may be missing.
	ForgottenUntil time.Time
}

// newestFirst yields the description of each entry in some batches, from the last to the first.
func newestFirst[Why comparable, T any](batches []entrylog.Batch[Why], describe func(entrylog.Event[Why], wire.SG) T) iter.Seq[T] {
	return func(yield func(T) bool) {
		for _, batch := range slices.Backward(batches) {
			for _, sg := range slices.Backward(batch.SGs) {
				if !yield(describe(batch.Event, sg)) {
					return
				}
			}
		}
	}
}
