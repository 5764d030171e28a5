package binding

import (
	"context"
	"net/netip"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"msdpd/internal/host/wait"
	"msdpd/internal/model/build"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
)

// Each subject may have a burst of notifications, and then one per interval.
const (
	eventBurst    = 10
	eventInterval = 5 * time.Second
)

// Publisher sends a notification that belongs to the data node at parent.
type Publisher interface {
	Publish(parent tree.Path, notification *tree.Node, at time.Time)
}

// Notifier turns the speaker's events into notifications, at a limited rate.
// It holds at most a burst of events for each subject.
type Notifier struct {
	schema *schema.Schema
	wake   chan struct{}

	mu       sync.Mutex
	ready    []report
	subjects map[subject]*throttle
}

// subject is what a run of events is about: one peer's state or key, or one limit.
type subject struct {
	instance string
	peer     netip.Addr
	limit    msdp.Cause
	key      bool
}

// throttle limits the rate of one subject's notifications.
type throttle struct {
	limiter *rate.Limiter
	held    *report // the latest event, if it came too fast
}

// report is an event to publish, with the number of earlier ones that were left out for it.
type report struct {
	msdp.Event
	suppressed uint64
}

// NewNotifier returns a Notifier, which publishes nothing until it runs.
func NewNotifier(s *schema.Schema) *Notifier {
	return &Notifier{schema: s, wake: make(chan struct{}, 1), subjects: map[subject]*throttle{}}
}

// Add takes an event. It does not block.
func (n *Notifier) Add(e msdp.Event) {
	n.mu.Lock()
	defer n.mu.Unlock()
	about := subject{e.Instance, e.Peer, e.Limit, e.Kind == msdp.KeyRolled}
	p := n.subjects[about]
	if p == nil {
		p = &throttle{limiter: rate.NewLimiter(rate.Every(eventInterval), eventBurst)}
		n.subjects[about] = p
	}
	switch {
	case p.held != nil:
		p.held = &report{e, p.held.suppressed + 1}
	case p.limiter.Allow():
		n.ready = append(n.ready, report{Event: e})
		wait.Signal(n.wake)
	default:
		p.held = &report{Event: e}
	}
}

// Run publishes until ctx ends.
func (n *Notifier) Run(ctx context.Context, to Publisher) {
	ticker := time.NewTicker(eventInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			n.release()
		case <-n.wake:
		}
		n.mu.Lock()
		ready := n.ready
		n.ready = nil
		n.mu.Unlock()
		for _, r := range ready {
			parent, content := n.build(r)
			to.Publish(parent, content, r.Time)
		}
	}
}

// release makes each held event ready if its subject's rate now allows it. It forgets
// the subjects that have been quiet for long enough to have a whole burst again.
func (n *Notifier) release() {
	n.mu.Lock()
	defer n.mu.Unlock()
	for about, p := range n.subjects {
		switch {
		case p.held != nil && p.limiter.Allow():
			n.ready, p.held = append(n.ready, *p.held), nil
		case p.limiter.Tokens() >= eventBurst:
			delete(n.subjects, about)
		}
	}
	slices.SortStableFunc(n.ready, func(a, b report) int { return a.Time.Compare(b.Time) })
}

func (n *Notifier) build(e report) (parent tree.Path, notification *tree.Node) {
	parent = instancePath(n.schema, e.Instance)
	if e.Peer.IsValid() {
		parent = peerPath(n.schema, e.Instance, e.Peer)
	}
	name := map[msdp.EventKind]string{
		msdp.PeerChanged: "state-changed", msdp.KeyRolled: "key-rolled",
		msdp.LimitReached: "limit-reached", msdp.LimitCleared: "limit-cleared",
	}[e.Kind]
	return parent, build.Node(parent[len(parent)-1].Schema.MustFind(name), func(b *build.Builder) {
		switch e.Kind {
		case msdp.PeerChanged:
			b.Text("previous-state", e.From.String())
			b.Text("state", e.To.String())
			b.Text("reason", e.Reason)
		case msdp.KeyRolled:
			b.Number("key-id", e.KeyID)
		case msdp.LimitReached, msdp.LimitCleared:
			b.Text("limit", e.Limit.String())
		}
		if e.suppressed > 0 {
			b.Counter32("suppressed", e.suppressed)
		}
	})
}
