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

// startWitnesses starts what goes on throughout a trial: one healthy peer
// announces entries that the other must hear, and a client commits local sources.
func (r *rig) startWitnesses() {
	r.ledger.entries = map[string]string{}
	r.healthy = [2]*peer{r.dialer(holdTime(healthyHold)), r.hearer(holdTime(healthyHold))}
	for _, p := range r.healthy {
		p.connect().keepAlive().listen(healthyHold * time.Second)
	}
	n, edits := r.login(), 0
	r.stopWitnesses = []func(){
		r.repeat(50*time.Millisecond, r.relays.timed(r.relay)),
		r.repeat(100*time.Millisecond, r.commits.timed(func(context.Context) error {
			edits++
			return r.commit(n, edits%witnessSources, fmt.Sprint("edit ", edits))
		})),
	}
	r.carriesOn()
}

// relay sends one entry, once, and waits for it at the other healthy peer.
func (r *rig) relay(ctx context.Context) error {
	from, to := r.healthy[0], r.healthy[1]
	want, excused := to.count(from.Addr)+1, r.noNewEntries.watch()
	if err := from.send(from.next(1)); err != nil {
		return fmt.Errorf("a healthy peer cannot send: %w", err)
	}
	for start := time.Now(); to.count(from.Addr) < want && !excused() && ctx.Err() == nil; time.Sleep(time.Millisecond) {
		if time.Since(start) > lab.Patience {
			return fmt.Errorf("entry %d of a healthy peer was not forwarded", from.announced)
		}
	}
	return nil
}

// carriesOn waits until both witnesses have done their work from start to end once more.
// It ends a trial that has failed.
func (r *rig) carriesOn() {
	r.t.Helper()
	for _, p := range []*pulse{&r.relays, &r.commits} {
		want := p.beats.Load() + 2
		lab.WaitFor(r.t, "the witnesses carry on", true, func() bool { return p.beats.Load() >= want || r.t.Failed() })
	}
	if r.t.Failed() {
		r.t.FailNow()
	}
}

// flooded waits until the healthy peers have n entries of an RP.
func (r *rig) flooded(rp netip.Addr, n int) {
	r.t.Helper()
	for _, p := range r.healthy {
		p.expect(rp, n)
	}
}

// pulse counts and times the steps of a witness.
type pulse struct {
	beats   atomic.Int64
	slowest time.Duration
}

func (p *pulse) timed(step func(context.Context) error) func(context.Context) error {
	return func(ctx context.Context) error {
		start := time.Now()
		err := step(ctx)
		p.slowest = max(p.slowest, time.Since(start))
		p.beats.Add(1)
		return err
	}
}

func (p *pulse) String() string {
	return fmt.Sprintf("%d (the slowest in %v)", p.beats.Load(), p.slowest.Round(time.Millisecond))
}

// excuse marks the times at which the daemon is right to refuse something.
type excuse struct{ begun, ended atomic.Int64 }

func (e *excuse) begin() (end func()) {
	e.begun.Add(1)
	return func() { e.ended.Add(1) }
}

// watch returns a function that tells whether the excuse has held at any time since.
func (e *excuse) watch() func() bool {
	ended := e.ended.Load()
	return func() bool { return e.begun.Load() > ended }
}

// witnessSources is the number of local sources that the witness edits.
const witnessSources = 100

// ledger holds the last acknowledged description of each local source, by group.
type ledger struct {
	mu      sync.Mutex
	entries map[string]string
	others  int // sources given out by newSource
}

// newSource returns the number of a local source that nobody has used.
func (r *rig) newSource() int {
	r.ledger.others++
	return witnessSources + r.ledger.others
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
	r.ledger.mu.Lock()
	last := r.ledger.entries[group]
	r.ledger.mu.Unlock()
	reply, err := n.Try(client.GetConfig(client.Running, localSource(number)))
	if err != nil {
		return err
	}
	if got := descriptions(lab.Parse(r.t, reply).At("data"))[group]; got != last {
		return fmt.Errorf("the description of %s is %.100q, but %.100q was acknowledged", group, got, last)
	}

	excused := r.noCommits.watch()
	_, err = n.Try(describe(number, description))
	if _, refused := errors.AsType[*client.Error](err); refused && excused() {
		return nil
	} else if err != nil {
		return fmt.Errorf("a commit failed: %w", err)
	}
	r.ledger.mu.Lock()
	defer r.ledger.mu.Unlock()
	r.ledger.entries[group] = description
	return nil
}

func descriptions(data lab.Node) map[string]string {
	found := map[string]string{}
	for _, source := range data.All(lab.MSDPPath + "/global/local-source") {
		found[source.Text("group")] = source.Text("description")
	}
	return found
}

// checkLedger checks that exactly what was acknowledged is configured and has been announced.
func (r *rig) checkLedger() {
	r.t.Helper()
	if got := descriptions(r.Config()); !maps.Equal(got, r.ledger.entries) {
		r.t.Errorf("configured: %.3000v\nacknowledged: %.3000v", got, r.ledger.entries)
	}
	r.flooded(daemonAddr, len(r.ledger.entries))
}
