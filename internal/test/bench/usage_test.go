//go:build bench

package bench

import (
	"fmt"
	"os"
	"testing"

	"msdpd/internal/test/lab"
)

// watchMemory returns a function that tells how far the resident memory of a
// process has peaked above what it is now, in bytes.
func watchMemory(t *testing.T, p *lab.Process) func() int {
	const resetPeak = "5" // proc_pid_clear_refs(5)
	lab.Must(t, os.WriteFile(fmt.Sprintf("/proc/%d/clear_refs", p.PID()), []byte(resetPeak), 0))
	before := p.Memory("VmRSS")
	return func() int { return max(0, p.Memory("VmHWM")-before) }
}
