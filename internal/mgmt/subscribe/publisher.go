// Package subscribe sends events and changes of data to subscribers on any
// transport: RFC 5277's streams, and the dynamic subscriptions of RFC 8639 and
// RFC 8641. Each subscription reads through its own datastore session, so access
// control applies, and in its own goroutine, so a slow one delays nothing.
//
// A daemon makes one [Publisher] with [New], attaches it to the store, and gives it
// notifications with [Publisher.Publish]. Each [Source] reports changes of state data.
// A transport gets a [Subscription] from [Publisher.Listen] or [Publisher.Establish],
// and calls [Subscription.Run] with a function that sends one notification.
package subscribe

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Source reports the changes of some state data. State that has no source, such
// as timers and counters, is left out of on-change subscriptions.
type Source struct {
	// Leaves are those whose changes it reports. Keys need not be listed.
	Leaves []*schema.Node
	// List, if set, is a state list that holds all the leaves and may be too long to
	// copy. Follow then reports the paths of its entries, and not those of the leaves.
	List *schema.Node
	// Follow starts to record changes before it returns, and stops when ctx ends. next
	// waits for the paths of what was created, deleted or changed; a read of the
	// datastore then shows those changes. An error from next means that changes were
	// lost: because next was called too slowly, unless the error is [ErrReset].
	Follow func(ctx context.Context) (next func() ([]tree.Path, error))
}

// ErrReset means that a source has lost changes through no fault of the subscriber.
// The subscription starts again from the present data, and is not suspended.
var ErrReset = errors.New("the source has been reset")

// Options are what a publisher is made of.
type Options struct {
	Schema  *schema.Schema
	Sources []Source
	Logger  *slog.Logger
}

// limits bound what subscribers can cost. docs/notifications.md states them.
type limits struct {
	subscriptions     int
	userSubscriptions int
	queuedEvents      int   // for one subscription
	loggedEvents      int   // for replay
	loggedBytes       int   // of memory that the logged events hold
	pendingChanges    int   // in one update
	rememberedEntries int64 // of long lists, for all subscriptions
}

var defaultLimits = limits{
	subscriptions:     256,
	userSubscriptions: 64,
	queuedEvents:      4096,
	loggedEvents:      20_000,
	loggedBytes:       32 << 20,
	pendingChanges:    100_000,
	rememberedEntries: 32_000_000,
}

// Publisher holds the subscriptions. It is safe for concurrent use.
type Publisher struct {
	opts       Options
	limits     limits
	notifiable notifiable
	store      *datastore.Store
	remembered atomic.Int64 // the entries that all mirrors know

	mu     sync.Mutex // guards the fields below
	lastID uint32
	all    []*Subscription
	log    replayLog
}

// New returns a publisher. It must be a backend of the store that it is then
// attached to.
func New(opts Options) *Publisher {
	opts.Logger = cmp.Or(opts.Logger, slog.New(slog.DiscardHandler))
	return &Publisher{opts: opts, limits: defaultLimits, notifiable: newNotifiable(opts.Sources), log: replayLog{created: time.Now()}}
}

// LogCreationTime returns when the replay log began, as a date-and-time.
func (p *Publisher) LogCreationTime() string { return timeText(p.log.created) }

// Attach publishes the events and commits of store until stop is called.
func (p *Publisher) Attach(store *datastore.Store) (stop func()) {
	p.store = store
	return store.Observe(p.observe)
}

// HasListeners reports whether anyone subscribes to the stream of events. The state
// data omits the subscriptions of [Publisher.Listen], so only this shows the tests of
// a transport that it has left one behind.
func (p *Publisher) HasListeners() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return slices.ContainsFunc(p.all, func(s *Subscription) bool { return s.events != nil })
}

// Publish puts a notification on the stream and in its log, and never blocks.
// parent is the path of the node that it belongs to, or nil.
func (p *Publisher) Publish(parent tree.Path, notification *tree.Node, at time.Time) {
	path := clonePath(parent.Append(notification.Step()))
	p.enqueue(&event{
		at:      at,
		path:    path,
		size:    sizeOfEvent + sizeOfPath(path) + sizeOfTree(notification),
		content: func(*datastore.Session) *tree.Node { return notification },
	})
}

// each calls f with every subscription, while it holds the lock.
func (p *Publisher) each(f func(*Subscription)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, s := range p.all {
		f(s)
	}
}

// add registers s, unless that would exceed a limit. It gives s an id, and the part of
// the log that it asks to have replayed.
func (p *Publisher) add(s *Subscription) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	user, ofUser := s.session.Client().User, 0
	for _, other := range p.all {
		if other.session.Client().User.Name == user.Name {
			ofUser++
		}
		if other.session == s.session && (other.isRFC5277 || s.isRFC5277) {
			return errSecondSubscription(other.isRFC5277 && s.isRFC5277)
		}
	}
	if ofUser >= p.limits.userSubscriptions || len(p.all) >= p.limits.subscriptions && !user.Recovery {
		return refusal(insufficientResources, "too many subscriptions: the limit is %d for one user and %d in all",
			p.limits.userSubscriptions, p.limits.subscriptions)
	}
	// The lower half of the ids is for configured subscriptions (RFC 8639 section 6).
	for s.id == 0 || slices.ContainsFunc(p.all, func(other *Subscription) bool { return other.id == s.id }) {
		p.lastID++
		s.id = p.lastID | 1<<31
	}
	if start := s.terms.Load().window.Start; start != nil {
		s.replay = p.newReplay(*start)
	}
	p.all = append(p.all, s)
	return nil
}

func (p *Publisher) remove(s *Subscription) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.all = slices.DeleteFunc(p.all, func(other *Subscription) bool { return other == s })
}

// node returns the schema of a top-level node, written "module:name".
func (p *Publisher) node(name string) *schema.Node { return p.opts.Schema.Root.Find(name) }
