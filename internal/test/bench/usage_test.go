//go:build bench

package bench

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"msdpd/internal/test/lab"
)

// watchMemory returns a function that tells how far the resident memory of a
// process has peaked above what it is now, in bytes.
func watchMemory(t *testing.T, p *lab.Process) func() int {
	const resetPeak = "5" // proc_pid_clear_refs(5)
	lab.Must(t, os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", p.PID()), []byte(resetPeak), 0))
	before := statusBytes(t, p, "VmRSS:")
	return func() int { return max(0, statusBytes(t, p, "VmHWM:")-before) }
}

func statusBytes(t *testing.T, p *lab.Process, field string) int {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID()))
	lab.Must(t, err)
	_, value, _ := strings.Cut(string(status), field)
	var kib int
	_, err = fmt.Sscan(value, &kib)
	lab.Must(t, err)
	return kib << 10
}

// cpuTime returns the processor time that all threads of a process have used.
func cpuTime(t *testing.T, p *lab.Process) time.Duration {
	const schedulerClock = 2 // the ID is made as clock_getcpuclockid(3) makes it
	var used unix.Timespec
	lab.Must(t, unix.ClockGettime(int32(^p.PID()<<3|schedulerClock), &used))
	return time.Duration(used.Nano())
}
