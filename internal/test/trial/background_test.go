//go:build interop

package trial

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

// healthyHold is the hold time, in seconds, at both ends of a healthy session.
const healthyHold = 5

// startBackground starts the load that runs throughout a trial: one healthy peer announces entries
// that the other must receive, and a client commits local sources.
func (r *rig) startBackground() {
	r.ackedCommits.entries = map[string]string{}
	r.healthy = [2]*peer{r.dialingPeer(holdTime(healthyHold)), r.listeningPeer(holdTime(healthyHold))}
	for _, p := range r.healthy {
		p.connect().keepAlive().listen(healthyHold * time.Second)
	}
	n, edits := r.login(), 0
	r.stopBackground = []func(){
		r.repeat(50*time.Millisecond, r.relays.timed(r.relay)),
		r.repeat(100*time.Millisecond, r.commits.timed(func(context.Context) error {
			edits++
			return r.commit(n, edits%backgroundSources, fmt.Sprint("edit ", edits))
		})),
	}
	r.waitProgress()
}

// relay sends one entry, once, and waits for it at the other healthy peer.
func (r *rig) relay(ctx context.Context) error {
	from, to := r.healthy[0], r.healthy[1]
	want, allowed := to.count(from.endpoint.Addr)+1, r.noNewEntries.watch()
	if err := from.send(from.next(1)); err != nil {
		return fmt.Errorf("a healthy peer cannot send: %w", err)
	}
	for start := time.Now(); to.count(from.endpoint.Addr) < want && !allowed() && ctx.Err() == nil; time.Sleep(time.Millisecond) {
		if time.Since(start) > lab.Patience {
			return fmt.Errorf("entry %d of a healthy peer was not forwarded", from.announced)
		}
	}
	return nil
}

// waitProgress waits until both halves of the background load have completed a whole new step. It
// ends a trial that has failed.
func (r *rig) waitProgress() {
	r.t.Helper()
	for _, p := range []*progress{&r.relays, &r.commits} {
		want := p.steps.Load() + 2
		lab.WaitFor(r.t, "the background load makes progress", true, func() bool { return p.steps.Load() >= want || r.t.Failed() })
	}
	if r.t.Failed() {
		r.t.FailNow()
	}
}

// waitFlooded waits until the healthy peers have n entries of an RP.
func (r *rig) waitFlooded(rp netip.Addr, n int) {
	r.t.Helper()
	for _, p := range r.healthy {
		p.expect(rp, n)
	}
}

// progress counts and times the steps of one half of the background load.
type progress struct {
	steps   atomic.Int64
	slowest time.Duration
}

func (p *progress) timed(step func(context.Context) error) func(context.Context) error {
	return func(ctx context.Context) error {
		start := time.Now()
		err := step(ctx)
		p.slowest = max(p.slowest, time.Since(start))
		p.steps.Add(1)
		return err
	}
}

func (p *progress) String() string {
	return fmt.Sprintf("%d (the slowest in %v)", p.steps.Load(), p.slowest.Round(time.Millisecond))
}

// allowance marks the periods in which the daemon is right to refuse something.
type allowance struct{ begun, ended atomic.Int64 }

func (e *allowance) begin() (end func()) {
	e.begun.Add(1)
	return func() { e.ended.Add(1) }
}

// watch returns a function that reports whether a period has been in force at any time since the
// call.
func (e *allowance) watch() func() bool {
	ended := e.ended.Load()
	return func() bool { return e.begun.Load() > ended }
}

// backgroundSources is the number of local sources that the background client edits.
const backgroundSources = 100

// ackedCommits holds the last acknowledged description of each local source, by group.
type ackedCommits struct {
	mu      sync.Mutex
	entries map[string]string
	others  int // sources given out by newSource
}

// newSource returns the number of a local source that nobody has used.
func (r *rig) newSource() int {
	r.ackedCommits.others++
	return backgroundSources + r.ackedCommits.others
}

func localSource(number int, content ...any) string {
	return lab.Global(x("x:local-source", x("x:group", groupOf(number)), x("x:source-addr", daemonAddr), fmt.Sprint(content...)))
}

func describe(number int, description string) string {
	return client.EditConfig(client.Running, localSource(number, x("x:description", description)))
}

// commit describes a local source, which nobody else may be editing. First it
// checks that the last acknowledged edit stands, and no refused one.
func (r *rig) commit(n *lab.NETCONF, number int, description string) error {
	group := groupOf(number).String()
	r.ackedCommits.mu.Lock()
	last := r.ackedCommits.entries[group]
	r.ackedCommits.mu.Unlock()
	reply, err := n.Try(client.GetConfig(client.Running, localSource(number)))
	if err != nil {
		return err
	}
	if got := descriptions(lab.Parse(r.t, reply).At("data"))[group]; got != last {
		return fmt.Errorf("the description of %s is %.100q, but %.100q was acknowledged", group, got, last)
	}

	allowed := r.noCommits.watch()
	_, err = n.Try(describe(number, description))
	if _, refused := errors.AsType[*client.Error](err); refused && allowed() {
		return nil
	} else if err != nil {
		return fmt.Errorf("a commit failed: %w", err)
	}
	r.ackedCommits.mu.Lock()
	defer r.ackedCommits.mu.Unlock()
	r.ackedCommits.entries[group] = description
	return nil
}

func descriptions(data lab.Node) map[string]string {
	found := map[string]string{}
	for _, source := range data.All(lab.MSDPPath + "/global/local-source") {
		found[source.Text("group")] = source.Text("description")
	}
	return found
}

// checkAckedCommits checks that exactly what was acknowledged is configured and has been announced.
func (r *rig) checkAckedCommits() {
	r.t.Helper()
	if got := descriptions(r.daemon.Config()); !maps.Equal(got, r.ackedCommits.entries) {
		r.t.Errorf("configured: %.3000v\nacknowledged: %.3000v", got, r.ackedCommits.entries)
	}
	r.waitFlooded(daemonAddr, len(r.ackedCommits.entries))
}
