//go:build bench

// Package bench measures the real daemon over TCP, in network namespaces of its own. Run it with
// "make bench". It compares the daemon with FRR, and with a "floor": a baseline program that only
// copies the same bytes, and so shows the least time that the work can take. A missed target is
// reported, and only a wrong result fails.
package bench

import (
	"cmp"
	"fmt"
	"log"
	"os"
	"os/exec"
	"slices"
	"testing"
	"text/tabwriter"
	"time"

	"msdpd/internal/test/lab"
)

// floorVariable makes the test binary run the named floor instead of the tests, so that a floor is
// a process of its own, as the daemon is.
const floorVariable = "MSDPD_BENCH_FLOOR"

var results = tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)

func TestMain(m *testing.M) {
	if floor, ok := map[string]func() error{"relay": relayFloor, "ssh": sshFloor}[os.Getenv(floorVariable)]; ok {
		log.Fatal(floor())
	}
	fmt.Fprintln(results, "\nWORK\tMEASURED\tTARGET\t")
	lab.Main(m)
	results.Flush()
}

func startFloor(t *testing.T, h *lab.Host, name string) {
	self, err := os.Executable()
	lab.Must(t, err)
	cmd := exec.Command(self)
	cmd.Env = append(os.Environ(), floorVariable+"="+name)
	h.Start(cmd).WaitLog("listening")
}

// note reports a figure that has no target.
func note(work, format string, args ...any) {
	fmt.Fprintf(results, "%s\t%s\t\t\n", work, fmt.Sprintf(format, args...))
}

// reportTarget reports a figure against its target.
func reportTarget(work, target string, met bool, format string, args ...any) {
	verdict := "met"
	if !met {
		verdict = "MISSED"
	}
	fmt.Fprintf(results, "%s\t%s\t%s\t%s\n", work, fmt.Sprintf(format, args...), target, verdict)
}

// reportRatio reports a time against that of a base.
func reportRatio(work string, took time.Duration, baseName string, base time.Duration, most float64) {
	reportTarget(work, fmt.Sprintf("at most %g times", most), ratio(took, base) <= most,
		"%v, %.2f times %s (%v)", short(took), ratio(took, base), baseName, short(base))
}

func ratio(a, b time.Duration) float64 { return float64(a) / float64(b) }

// short rounds to three digits.
func short(d time.Duration) time.Duration {
	unit := time.Duration(1)
	for d/unit >= 1000 {
		unit *= 10
	}
	return d.Round(unit)
}

func percentile[T cmp.Ordered](values []T, percent int) T {
	return slices.Sorted(slices.Values(values))[len(values)*percent/100]
}

func median[T cmp.Ordered](values []T) T { return percentile(values, 50) }

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

// medianTime times work n times.
func medianTime(n int, work func(i int)) time.Duration {
	times := make([]time.Duration, n)
	for i := range times {
		times[i] = timed(func() { work(i) })
	}
	return median(times)
}

// runIsolated runs one measurement as a subtest, so that all it started has ended before the next.
func runIsolated(t *testing.T, name string, measure func(*testing.T)) {
	if !t.Run(name, measure) {
		t.FailNow()
	}
}
