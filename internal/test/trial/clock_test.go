//go:build interop

package trial

import (
	"context"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func TestClockJumps(t *testing.T) {
	t.Parallel()
	lab.InUML(t, 5*time.Minute, func(t *testing.T) { try(t, clockJump) })
}

// clockJump puts the wall clock a year ahead, and then back. Only key lifetimes may notice.
func clockJump(r *rig) func() {
	const year, entries = 365 * 24 * time.Hour, 1000
	r.daemon.Edit(lab.KeyChain("later", lab.Key{ID: 1, Secret: "s3cret", Start: time.Now().Add(year / 2)}))
	keyed, p := r.dialingPeer(x("authentication/key-chain", "later")), r.dialingPeer(holdTime(healthyHold)).join().announce(entries)
	subscriber := r.login()
	subscriber.Call(lab.Top("ietf-subscribed-notifications", `establish-subscription xmlns:yp="urn:ietf:params:xml:ns:yang:ietf-yang-push"`,
		x(`yp:datastore xmlns:ds="urn:ietf:params:xml:ns:yang:ietf-datastores"`, "ds:"+client.Running),
		x("yp:datastore-subtree-filter"), x("yp:periodic", x("yp:period", 200), x("yp:anchor-time", "2020-01-01T00:00:00Z"))))

	jump := func(by time.Duration, keyedState string) {
		r.moveClock(by)
		r.daemon.WaitPeer(keyed.endpoint.Addr, "session-state", keyedState)
		for range 2 {
			ctx, cancel := context.WithTimeout(r.t.Context(), lab.Patience)
			update, err := subscriber.Client.Notification(ctx)
			cancel()
			lab.Must(r.t, err)
			lab.Mentions(r.t, update, "<push-update")
		}
		state := r.daemon.Peer(p.endpoint.Addr)
		entry := r.daemon.State(x("sa-cache/entry", x("group", groupOf(0)), x("source-addr", p.endpoint.Addr))).At("sa-cache/entry/state-attributes")
		most := int(time.Since(r.started)/time.Second) + 1 // after the reads, however long they took
		lab.HasLeaves(r.t, state, "reset-count=0", lab.Leaf("status/entries", entries))
		lab.Between(r.t, state, "elapsed-time", 0, most)
		lab.Between(r.t, entry, "up-time", 0, most)
		lab.Between(r.t, entry, "expire", 210-most, 210)
	}
	r.daemon.WaitPeer(keyed.endpoint.Addr, "session-state", "inactive")
	jump(year, "listen")
	return func() {
		jump(-year, "inactive")
		subscriber.Client.Close()
		keyed.remove()
		p.remove()
	}
}

// moveClock moves the clock of user-mode Linux, and refuses to touch any other.
func (r *rig) moveClock(by time.Duration) {
	if cpu, err := os.ReadFile("/proc/cpuinfo"); err != nil || !strings.Contains(string(cpu), "User Mode Linux") {
		r.t.Fatal("only the clock of user-mode Linux may be set")
	}
	to := unix.NsecToTimeval(time.Now().Add(by).UnixNano())
	lab.Must(r.t, unix.Settimeofday(&to))
}
