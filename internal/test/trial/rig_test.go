//go:build interop

package trial

import (
	"context"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// The daemon has one link, on which the peers below its address dial and those above it listen.
var (
	daemonAddr = netip.MustParseAddr("198.18.128.0")
	farAddr    = netip.MustParseAddr("198.18.0.1") // never a peer
)

const (
	sshPort      = 830
	restconfPort = 443
	metricsAddr  = "127.0.0.1:9639"
)

// rig is the daemon under test, with a background load that no fault may disturb.
type rig struct {
	daemon                   *lab.Daemon
	t                        *testing.T
	far                      *lab.Host  // the namespace of the peers
	lastDialer, lastListener netip.Addr // the addresses last given to peers
	healthy                  [2]*peer   // the peers of the background load
	ackedCommits             ackedCommits
	relays, commits          progress // of the two halves of the background load
	stopBackground           []func()
	noCommits, noNewEntries  allowance // while the daemon may refuse these
	started                  time.Time
	before                   usage // what the daemon held before any fault
}

func newRig(t *testing.T) *rig {
	h := lab.Namespace(t)
	r := &rig{t: t, started: time.Now(), far: lab.Namespace(t), lastDialer: farAddr, lastListener: daemonAddr}
	lab.Link(lab.End{Host: h, Interface: "eth0", Prefix: daemonAddr.String() + "/16"},
		lab.End{Host: r.far, Interface: "eth0", Prefix: farAddr.String() + "/16"})
	disk := smallDisk(t)
	r.daemon = h.NewDaemon("--state-dir", disk, "--metrics-listen", metricsAddr,
		"--netconf-listen", onDaemon(sshPort), "--restconf-listen", onDaemon(restconfPort))
	h.Run("cp", "-a", r.daemon.StateDir+"/.", disk)
	r.daemon.StateDir = disk
	r.daemon.Addr = daemonAddr
	r.daemon.Start()
	r.capMemory()
	r.daemon.Edit(lab.Global(x("x:local-address", daemonAddr), x("originating-rp/x:address", daemonAddr)))
	r.startBackground()
	r.before = r.usage()
	return r
}

func onDaemon(port uint16) string { return netip.AddrPortFrom(daemonAddr, port).String() }

// runFaults keeps faults in force together for d, and then checks that they have left no trace.
func (r *rig) runFaults(d time.Duration, faults ...fault) {
	var ends []func()
	for _, begin := range faults {
		ends = append(ends, begin(r))
		r.waitProgress()
	}
	time.Sleep(d)
	for _, end := range slices.Backward(ends) {
		end()
		r.waitProgress()
	}
	r.checkHealthySessions()              // first, since clearing the statistics zeroes the counts of resets
	r.daemon.Act(x("x:clear-statistics")) // which must free the records of refusals
	r.waitResourcesFreed()
}

func (r *rig) checkHealthySessions() {
	for _, p := range r.healthy {
		lab.HasLeaves(r.t, r.daemon.Peer(p.endpoint.Addr), "session-state=established", "reset-count=0")
	}
}

// finish stops the background load and checks that its sessions were never reset. It then kills and
// restarts the daemon, to check that every acknowledged commit is on disk.
func (r *rig) finish() {
	for _, stop := range r.stopBackground {
		stop()
	}
	r.checkHealthySessions()
	r.checkAckedCommits()
	r.t.Logf("%v relayed; %v committed; peak memory %d MiB", &r.relays, &r.commits, r.peakMemory()>>20)
	r.daemon.Kill()
	r.daemon.Start()
	r.checkAckedCommits()
	r.daemon.Stop()
}

// repeat calls step again and again in the background, until stop is called
// or the test ends. An error fails the test, unless it comes of stopping.
func (r *rig) repeat(pause time.Duration, step func(ctx context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(r.t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		for ctx.Err() == nil {
			if err := step(ctx); err != nil && ctx.Err() == nil {
				r.t.Error(err)
				return
			}
			select {
			case <-ctx.Done():
			case <-time.After(pause):
			}
		}
	})
	r.t.Cleanup(running.Wait)
	return func() {
		cancel()
		running.Wait()
	}
}

// login opens another session of the administrator.
func (r *rig) login() *lab.NETCONF {
	r.t.Helper()
	n, err := r.daemon.Login(lab.Admin, lab.UserKey())
	lab.Must(r.t, err)
	return n
}

// script runs a program that takes its commands on standard input.
func (r *rig) script(h *lab.Host, commands, program string, args ...string) {
	r.t.Helper()
	cmd := exec.Command(testenv.Tool(r.t, program), args...)
	cmd.Stdin = strings.NewReader(commands)
	if result := h.Exec(cmd); result.Status != 0 {
		r.t.Fatalf("%s: %s", cmd, result.Stderr)
	}
}

func procPath(pid int, name string) string { return "/proc/" + strconv.Itoa(pid) + "/" + name }

func (r *rig) proc(name string) string {
	text, err := os.ReadFile(procPath(r.daemon.PID(), name))
	lab.Must(r.t, err)
	return string(text)
}
