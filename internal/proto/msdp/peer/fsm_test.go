package peer

import (
	"testing"
	"time"
)

func TestWalk(t *testing.T) {
	const stopped = -1
	start := time.Unix(1000, 0)
	m := New(start)
	m.SetTimers(start, Timers{ConnectRetry: 30 * time.Second, Hold: 75 * time.Second, KeepAlive: 60 * time.Second})
	for _, step := range []struct {
		at      time.Duration
		event   Event
		state   State
		actions Actions
		next    Event
		nextAt  time.Duration
	}{
		{0, Connected, Disabled, 0, 0, stopped},
		{0, Enable, Inactive, 0, 0, stopped},
		{0, OwnAddressLower, Connecting, Dial, RetryExpired, 30},
		{30, RetryExpired, Connecting, Close | Dial, RetryExpired, 60},
		{40, Connected, Established, Open | SendKeepAlive, KeepAliveExpired, 100},
		{100, KeepAliveExpired, Established, SendKeepAlive, Reset, 115},
		{115, Reset, Connecting, Close, RetryExpired, 145},
		{120, Suspend, Inactive, Close, 0, stopped},
		{120, OwnAddressHigher, Listen, 0, 0, stopped},
		{130, Connected, Established, Open | SendKeepAlive, KeepAliveExpired, 190},
		{140, Reset, Listen, Close, 0, stopped},
		{150, Connected, Established, Open | SendKeepAlive, KeepAliveExpired, 210},
		{160, Disable, Disabled, Close, 0, stopped},
	} {
		actions := m.Handle(start.Add(step.at*time.Second), step.event)
		if m.State() != step.state || actions != step.actions {
			t.Fatalf("%+v: went to %s with actions %b", step, m.State(), actions)
		}
		next, at := m.Next()
		if at.IsZero() != (step.nextAt == stopped) || !at.IsZero() && (next != step.next || at.Sub(start) != step.nextAt*time.Second) {
			t.Fatalf("%+v: the next timer is event %d at %s", step, next, at.Sub(start))
		}
	}
}
