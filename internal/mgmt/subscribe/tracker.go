package subscribe

import (
	"cmp"
	"context"
	"errors"
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/tree"
)

var (
	errBehind  = errors.New("the receiver has fallen behind")
	errNoPatch = errors.New("no patch can describe the change")
)

// tracker runs an on-change subscription (RFC 8641 section 3.3). It finds changes in
// two ways. The "small" data, which is the configuration and all state outside the long
// lists, it copies and compares with the last copy. A long list ([Source.List]) it follows
// entry by entry, with a [mirror]. Only the subscription's goroutine uses a tracker.
type tracker struct {
	sub   *Subscription
	feeds feeds

	// What the last read of the datastore found, and the filter and configuration of that time.
	filter  Filter
	running *datastore.Version
	small   *tree.Node // the small data that the filter selects
	mirrors []*mirror
	seen    *tree.Node // small, and the ancestors of the entries that the mirrors know

	// What the receiver has, and what has happened since.
	received    *tree.Node             // seen, as of the last update
	touched     map[string]tree.Change // the last change of each node of the small data, by path
	pending     int                    // the number of changes in the mirrors
	incomplete  bool                   // changes were lost, which the next update must say
	outOfMemory bool                   // a mirror has reached limits.rememberedEntries
	lastUpdate  time.Time
	patchID     uint32
}

func newTracker(s *Subscription) *tracker {
	return &tracker{
		sub:   s,
		feeds: feeds{reports: make(chan report), stops: map[*Source]context.CancelFunc{}},
	}
}

// run sends updates until the subscription ends, and returns why it has.
func (t *tracker) run() (err error) {
	if t.sub.terms.Load().syncOnStart {
		err = t.start()
	}
	for err == nil && !t.outOfMemory {
		var dampeningEnds <-chan time.Time
		if wait := t.dampeningLeft(); wait > 0 {
			dampeningEnds = time.After(wait)
		} else if err := t.flush(); err != nil {
			return err
		}
		var r report
		select {
		case r = <-t.feeds.reports:
		case <-t.sub.awake:
		case <-dampeningEnds:
		case <-t.sub.ctx.Done():
		}
		if t.sub.ctx.Err() != nil {
			return context.Cause(t.sub.ctx)
		}
		err = t.step(r)
	}
	if err != nil {
		return err
	}
	// RFC 8639 has insufficient-resources as a reason to suspend, but not to terminate.
	// So the subscription is suspended, and the suspension times out at once.
	return cmp.Or[error](t.sub.suspend(insufficientResources), suspensionTimeout)
}

// dampeningLeft returns what is left of the dampening period.
func (t *tracker) dampeningLeft() time.Duration {
	return time.Until(t.lastUpdate.Add(t.sub.terms.Load().dampening))
}

// step handles a source's report, or a wake-up if r is empty. If changes were lost,
// or no patch can describe them, it starts again from the present data.
func (t *tracker) step(r report) error {
	resyncRequested := t.sub.resync.Swap(false)
	if resyncRequested {
		return t.sync(true)
	}
	err := t.collectChanges(r)
	if errors.Is(err, errBehind) {
		if err := t.sub.suspend(unsupportableVolume); err != nil {
			return err
		}
		if err := t.sub.resume(); err != nil {
			return err
		}
		err = errNoPatch
	}
	if errors.Is(err, errNoPatch) { // RFC 8641 section 3.11.1
		err = t.start()
		t.incomplete = !t.sub.terms.Load().syncOnStart
	}
	return err
}

func (t *tracker) start() error { return t.sync(t.sub.terms.Load().syncOnStart) }

// sync starts again from the present data. With send, the receiver gets all of that
// in a push-update.
func (t *tracker) sync(send bool) error {
	t.forget()
	if _, err := t.readDatastore(false); err != nil {
		return err
	}
	contents := t.small
	t.received = t.small
	for _, m := range t.mirrors {
		selected, err := m.selectFrom(m.list)
		if err != nil {
			return err
		}
		if selected.IsEmpty() {
			continue
		}
		selected = selected.Map(func(entry *tree.Node) *tree.Node {
			m.remember(entry.Keys().ID())
			return entry
		})
		if !send {
			selected.Len() // reads the lazy list, so that the mirror learns its entries
		}
		contents = tree.Overlay(contents, t.sub.publisher.withAncestors(m.parent(), selected))
		t.received = m.addAncestors(t.received)
	}
	t.seen = t.received
	if !send {
		return nil
	}
	t.patchID, t.lastUpdate = 0, time.Now()
	return t.sub.pushUpdate(contents)
}

// forget drops all that is known of the receiver, and stops the feeds.
func (t *tracker) forget() {
	t.feeds.stopAll()
	for _, m := range t.mirrors {
		t.sub.publisher.remembered.Add(-int64(len(m.known)))
	}
	t.running = nil
	t.mirrors = nil
	t.clearChanges()
}

// clearChanges resets the record of what has happened since the last update.
func (t *tracker) clearChanges() {
	t.touched = map[string]tree.Change{}
	t.pending = 0
	t.incomplete = false
}

func (t *tracker) hasTooManyChanges() bool {
	return t.pending+len(t.touched) > t.sub.publisher.limits.pendingChanges
}
