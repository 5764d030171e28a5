// Package garbage bounds the garbage that Go lets a daemon's heap collect. Call [Limit] once, at the start.
//
// Go lets garbage grow in proportion to the live heap, on the theory that a collection costs in
// proportion too. A routing daemon's large tables have no pointers, and so cost almost nothing to
// collect around. Left alone, Go would let one large read double the memory of a large cache.
package garbage

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	usualPercent = 50       // of the live heap
	least        = 16 << 20 // bytes of garbage; with less, a cache that is filling is collected around too often
	enough       = 64 << 20 // bytes of garbage, unless the heap has so many pointers that collecting is costly
	smallestHeap = 4 << 20  // Go collects any heap as if it were at least this large
)

// Limit sets Go's garbage collection percentage now and after each collection, unless the user has set GOGC.
func Limit() {
	if os.Getenv("GOGC") == "" {
		adjust()
	}
}

func adjust() {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(samples)
	debug.SetGCPercent(percent(samples[0].Value.Uint64(), samples[1].Value.Uint64()))

	// Nothing refers to this object, so the next collection runs its cleanup. It is large enough to be allocated alone.
	runtime.AddCleanup(new([64]byte), func(struct{}) { adjust() }, struct{}{})
}

// percent returns how much garbage to allow, as a share of the live heap, of which some has pointers.
func percent(live, withPointers uint64) int {
	live = max(live, smallestHeap)
	most := max(enough, withPointers*usualPercent/100)
	allowed := min(max(least, live*usualPercent/100), most)
	return int(max(1, allowed*100/live))
}
