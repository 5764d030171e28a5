package lab

import (
	"fmt"
	"os"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// ProcessorTime returns what all threads of the process have used since it started.
func (p *Process) ProcessorTime() time.Duration {
	p.t.Helper()
	const schedulerClock = 2 // the ID is made as clock_getcpuclockid(3) makes it
	var used unix.Timespec
	Must(p.t, unix.ClockGettime(int32(^p.PID()<<3|schedulerClock), &used))
	return time.Duration(used.Nano())
}

// Memory returns a figure of proc_pid_status(5), such as VmRSS, in bytes.
func (p *Process) Memory(field string) int {
	p.t.Helper()
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.PID()))
	Must(p.t, err)
	_, value, _ := strings.Cut(string(status), field+":")
	var kib int
	_, err = fmt.Sscan(value, &kib)
	Must(p.t, err)
	return kib << 10
}
