package subscribe

import (
	"errors"
	"time"
)

// Window is the span of event times that a subscription asks for, with both its
// ends. One with a start is a replay. The zero Window has every event from now on.
type Window struct{ Start, Stop *time.Time }

// The faults of a [Window]. Each transport has its own names and tags for them.
var (
	ErrNoStart     = errors.New("a stop time belongs to a replay, which needs a start time")
	ErrFutureStart = errors.New("the start time is later than the current time")
	ErrEarlyStop   = errors.New("the stop time must be later than the start time")
)

// Check applies the rules of RFC 5277 section 2.1.1.
func (w Window) Check() error {
	switch {
	case w.Start == nil && w.Stop != nil:
		return ErrNoStart
	case w.Start == nil:
		return nil
	case w.Start.After(time.Now()):
		return ErrFutureStart
	case w.Stop != nil && !w.Stop.After(*w.Start):
		return ErrEarlyStop
	}
	return nil
}

// covers reports whether the time of an event is within the window. The stop is compared
// with the time as it is sent, so an event's own eventTime, given as the stop, includes it.
func (w Window) covers(at time.Time) bool {
	if w.Start != nil && at.Before(*w.Start) {
		return false
	}
	return w.Stop == nil || !asSent(at).After(*w.Stop)
}

func (w Window) isOver() bool { return w.Stop != nil && !time.Now().Before(*w.Stop) }
