package subscribe

import (
	"context"
	"time"
)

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
		// An update may be late, but the receiver is told if one is left out.
		if next = next.Add(t.period); time.Since(next) >= t.period {
			if err := s.suspend(periodUnsupported); err != nil {
				return err
			}
			next = next.Add(time.Since(next).Truncate(t.period) + t.period)
		}
	}
	return context.Cause(s.ctx)
}

// firstPush is now, or else the next time that is a whole number of periods from
// the anchor. The result follows the monotonic clock, like now.
func firstPush(t *terms, now time.Time) time.Time {
	if t.anchor == nil {
		return now
	}
	period := t.period.Milliseconds() // a Duration could not span the centuries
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
	if root, err = t.filter.apply(root); err != nil {
		return err
	}
	return s.pushUpdate(root)
}
