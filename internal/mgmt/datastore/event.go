package datastore

import (
	"slices"
	"sync"
	"time"

	"msdpd/internal/model/tree"
)

// Event is one of [Committed], [SessionStarted], [SessionEnded] and [ConfirmedCommit].
type Event interface{ isEvent() }

// Committed follows each commit to running, even one that changed nothing.
type Committed struct {
	By            *Session // nil for the daemon itself
	Before, After *tree.Node
}

// SessionStarted follows a login.
type SessionStarted struct{ Session *Session }

// SessionEnded follows the end of a session.
type SessionEnded struct {
	Session  *Session
	Reason   EndReason
	KilledBy *Session
}

// ConfirmedCommit follows each step in the life of a confirmed commit.
type ConfirmedCommit struct {
	By      *Session // nil for the daemon itself
	Stage   Stage
	Timeout time.Duration // when started or extended
}

// Stage is a step in the life of a confirmed commit (RFC 6470's confirm-event).
type Stage string

// The stages.
const (
	Started   Stage = "start"
	Extended  Stage = "extend"
	Completed Stage = "complete"
	Cancelled Stage = "cancel"
	Expired   Stage = "timeout"
)

func (Committed) isEvent()       {}
func (SessionStarted) isEvent()  {}
func (SessionEnded) isEvent()    {}
func (ConfirmedCommit) isEvent() {}

// observers are the functions given to [Store.Observe].
type observers struct {
	mu  sync.Mutex
	all []*func(Event) // pointers, because functions cannot be compared
}

// Observe calls f with each event, one at a time and in order, until stop is
// called. f may read the store, but must not block, change it or call stop.
func (s *Store) Observe(f func(Event)) (stop func()) {
	o := &s.observers
	o.mu.Lock()
	defer o.mu.Unlock()
	o.all = append(o.all, &f)
	return func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.all = slices.DeleteFunc(o.all, func(other *func(Event)) bool { return other == &f })
	}
}

func (s *Store) publish(e Event) {
	s.observers.mu.Lock()
	defer s.observers.mu.Unlock()
	for _, f := range s.observers.all {
		(*f)(e)
	}
}
