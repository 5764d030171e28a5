package garbage

import (
	"runtime"
	"runtime/metrics"
	"testing"
	"time"
)

const mebibyte = 1 << 20

func TestPercent(t *testing.T) {
	for _, c := range []struct {
		live, withPointers uint64
		want               int
	}{
		{0, 0, 400},
		{16 * mebibyte, 0, 100},
		{100 * mebibyte, 0, 50},
		{640 * mebibyte, 10 * mebibyte, 10},
		{640 * mebibyte, 320 * mebibyte, 25},
		{640 * mebibyte, 640 * mebibyte, 50},
		{1 << 40, 0, 1},
	} {
		if got := percent(c.live, c.withPointers); got != c.want {
			t.Errorf("%d bytes, %d with pointers: %d%%, want %d%%", c.live, c.withPointers, got, c.want)
		}
	}
}

func TestLimitFollowsTheHeap(t *testing.T) {
	waitPercent := func(want uint64) {
		t.Helper()
		sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
		for start := time.Now(); time.Since(start) < time.Minute; {
			runtime.GC()
			metrics.Read(sample)
			if sample[0].Value.Uint64() == want {
				return
			}
		}
		t.Fatalf("the percentage is %d, want %d", sample[0].Value.Uint64(), want)
	}
	t.Setenv("GOGC", "")
	Limit()
	table := make([]byte, 200*mebibyte)
	waitPercent(31)
	runtime.KeepAlive(table)
	waitPercent(400)
}
