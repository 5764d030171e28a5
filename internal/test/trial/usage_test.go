//go:build interop

package trial

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"msdpd/internal/test/lab"
)

// raceDetector says whether the daemon is built with the race detector, whose own memory makes the
// daemon's impossible to measure.
var raceDetector = func() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}()

const (
	memoryCap = 1536 << 20
	// What may stay, such as buffers in pools and the runtime's records of a larger heap.
	heapSlack     = 16 << 20
	residentSlack = 48 << 20
	// The record of the entries that left the cache is meant to stay, and nothing empties it.
	removalsRecord = 4 << 20
)

// capMemory makes the daemon crash if it maps too much.
func (r *rig) capMemory() {
	if !raceDetector {
		r.limit(unix.RLIMIT_DATA, memoryCap)
	}
}

// limit lowers a resource limit of the daemon.
func (r *rig) limit(resource int, value uint64) (restore func()) {
	var old unix.Rlimit
	lab.Must(r.t, unix.Prlimit(r.daemon.PID(), resource, nil, &old))
	lab.Must(r.t, unix.Prlimit(r.daemon.PID(), resource, &unix.Rlimit{Cur: value, Max: old.Max}, nil))
	return func() { lab.Must(r.t, unix.Prlimit(r.daemon.PID(), resource, &old, nil)) }
}

// usage is what the daemon holds.
type usage struct{ Goroutines, Descriptors, HeapGoal, Resident int }

// usage returns the median of several samples. The count of goroutines varies with the scrape's
// own, so a single sample or the minimum would be unreliable.
func (r *rig) usage() (u usage) {
	var goroutines, descriptors [9]int
	for i := range goroutines {
		u = r.sample()
		goroutines[i], descriptors[i] = u.Goroutines, u.Descriptors
	}
	u.Goroutines, u.Descriptors = median(goroutines[:]), median(descriptors[:])
	return u
}

func median(values []int) int { return slices.Sorted(slices.Values(values))[len(values)/2] }

func (r *rig) sample() usage {
	open, err := os.ReadDir(procPath(r.daemon.PID(), "fd"))
	lab.Must(r.t, err)
	metrics := r.metrics()
	return usage{
		Goroutines: r.number(metrics, "go_goroutines "), Descriptors: len(open),
		HeapGoal: r.number(metrics, "go_memstats_next_gc_bytes "), Resident: r.number(r.proc("status"), "RssAnon:") << 10,
	}
}

func (r *rig) peakMemory() int { return r.number(r.proc("status"), "VmHWM:") << 10 }

// waitResourcesFreed waits until the daemon holds no more than it did at the start.
func (r *rig) waitResourcesFreed() {
	r.t.Helper()
	lab.Eventually(r.t, func() error {
		u, was := r.usage(), r.before
		if u.Goroutines <= was.Goroutines && u.Descriptors <= was.Descriptors && u.HeapGoal <= was.HeapGoal+heapSlack+removalsRecord &&
			(raceDetector || u.Resident <= was.Resident+residentSlack) {
			return nil
		}
		// An idle Go program collects only every two minutes. Garbage brings that forward.
		for made := 0; made < u.HeapGoal/8; made += 1 << 20 {
			r.daemon.Reply(readNothing + strings.Repeat(" ", 1<<20))
		}
		return fmt.Errorf("the daemon holds %+v, and held %+v", u, was)
	})
}

func (r *rig) metrics() string {
	client := http.Client{Timeout: lab.Patience, Transport: &http.Transport{DialContext: r.daemon.Host.Dial, DisableKeepAlives: true}}
	response, err := client.Get("http://" + metricsAddr + "/metrics")
	lab.Must(r.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	lab.Must(r.t, err)
	return string(text)
}

// number returns the number on the line of text that starts with label.
func (r *rig) number(text, label string) int {
	r.t.Helper()
	_, rest, _ := strings.Cut(text, "\n"+label)
	var value float64
	if _, err := fmt.Sscan(rest, &value); err != nil {
		r.t.Fatalf("%s: %v", label, err)
	}
	return int(value)
}
