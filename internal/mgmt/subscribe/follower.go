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

// follower runs an on-change subscription (RFC 8641 section 3.3). It compares
// whole copies of the configuration and the small state, and follows a long list
// entry by entry with a [mirror]. Only the subscription's goroutine uses it.
type follower struct {
	*Subscription
	feeds feeds

	// What the last look found, and what that depended on.
	filter  Filter
	running *datastore.Version
	small   *tree.Node
	mirrors []*mirror
	seen    *tree.Node // small, and the ancestors of the entries that the mirrors know

	// What the receiver has, and what has happened since.
	received    *tree.Node // seen, as of the last update
	touched     map[string]tree.Change
	pending     int // changes in the mirrors
	incomplete  bool
	outOfMemory bool
	lastUpdate  time.Time
	patchID     uint32
}

func newFollower(s *Subscription) *follower {
	return &follower{Subscription: s, feeds: feeds{reports: make(chan report), stops: map[*Source]context.CancelFunc{}}}
}

func (f *follower) run() (err error) {
	if f.terms.Load().syncOnStart {
		err = f.start()
	}
	for err == nil && !f.outOfMemory {
		var quietEnds <-chan time.Time
		if wait := f.quietFor(); wait > 0 {
			quietEnds = time.After(wait)
		} else if err = f.flush(); err != nil {
			break
		}
		var r report
		select {
		case r = <-f.feeds.reports:
		case <-f.awake:
		case <-quietEnds:
		case <-f.ctx.Done():
		}
		if f.ctx.Err() != nil {
			return context.Cause(f.ctx)
		}
		err = f.step(r)
	}
	if err != nil {
		return err
	}
	// RFC 8639 has this reason only for a suspension.
	return cmp.Or[error](f.suspend(insufficientResources), suspensionTimeout)
}

// quietFor returns what is left of the dampening period.
func (f *follower) quietFor() time.Duration {
	return time.Until(f.lastUpdate.Add(f.terms.Load().dampening))
}

func (f *follower) step(r report) error {
	if f.resync.Swap(false) {
		return f.sync(true)
	}
	err := f.look(r)
	if errors.Is(err, errBehind) {
		if err = f.suspend(unsupportableVolume); err == nil {
			err = cmp.Or(f.resume(), errNoPatch)
		}
	}
	if errors.Is(err, errNoPatch) { // RFC 8641 section 3.11.1
		err = f.start()
		f.incomplete = !f.terms.Load().syncOnStart
	}
	return err
}

func (f *follower) start() error { return f.sync(f.terms.Load().syncOnStart) }

// sync starts afresh from the present data, which it may send.
func (f *follower) sync(send bool) error {
	f.forget()
	if _, err := f.survey(false); err != nil {
		return err
	}
	contents := f.small
	f.received = f.small
	for _, m := range f.mirrors {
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
			selected.Len()
		}
		contents = tree.Overlay(contents, f.publisher.below(m.parent(), selected))
		f.received = m.anchor(f.received)
	}
	f.seen = f.received
	if !send {
		return nil
	}
	f.patchID, f.lastUpdate = 0, time.Now()
	return f.pushUpdate(contents)
}

// forget drops all that is known of the receiver, and stops the feeds.
func (f *follower) forget() {
	f.feeds.stopAll()
	for _, m := range f.mirrors {
		f.publisher.remembered.Add(-int64(len(m.known)))
	}
	f.running, f.mirrors, f.touched, f.pending, f.incomplete = nil, nil, map[string]tree.Change{}, 0, false
}

func (f *follower) isOverfull() bool {
	return f.pending+len(f.touched) > f.publisher.limits.pendingChanges
}
