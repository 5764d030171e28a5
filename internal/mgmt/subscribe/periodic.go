package subscribe

import (
	"context"
	"time"
)

// runPeriodic sends a push-update in each period, until the subscription ends.
func (s *Subscription) runPeriodic() error {
	var (
		t    *terms
		next time.Time
	)
	for s.ctx.Err() == nil {
		if current := s.terms.Load(); current != t {
			t, next = current, firstPush(current, time.Now())
		}
		select {
		case <-s.ctx.Done():
			continue
		case <-s.awake:
			continue
		case <-time.After(time.Until(next)):
		}
		if err := s.pushPeriodically(t); err != nil {
			return err
		}
		next = next.Add(t.period)
		// An update may be late. If one must be left out, a suspension tells the receiver so.
		if time.Since(next) >= t.period {
			if err := s.suspend(periodUnsupported); err != nil {
				return err
			}
			next = next.Add(time.Since(next).Truncate(t.period) + t.period)
		}
	}
	return context.Cause(s.ctx)
}

// firstPush returns when the first update is due: now, or with an anchor-time, the next
// time that is a whole number of periods from it. The result follows the monotonic
// clock, like now.
func firstPush(t *terms, now time.Time) time.Time {
	if t.anchor == nil {
		return now
	}
	period := t.period.Milliseconds() // the anchor may be further off than a Duration can span
	wait := ((t.anchor.UnixMilli()-now.UnixMilli())%period + period) % period
	return now.Add(time.Duration(wait) * time.Millisecond)
}

func (s *Subscription) pushPeriodically(t *terms) error {
	if s.suspended.Load() {
		if err := s.resume(); err != nil {
			return err
		}
	}
	root, err := s.read()
	if err != nil {
		return err
	}
	selected, err := t.filter.apply(root)
	if err != nil {
		return err
	}
	return s.pushUpdate(selected)
}
