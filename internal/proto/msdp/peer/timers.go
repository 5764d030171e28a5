package peer

import "time"

// Timers are the periods of RFC 3618 sections 5.4 to 5.6.
type Timers struct {
	ConnectRetry time.Duration // less than a second means one second
	Hold         time.Duration
	KeepAlive    time.Duration
}

// Timers returns the periods in force.
func (m *Machine) Timers() Timers { return m.timers }

// SetTimers changes the periods, each of which counts from when its timer was last
// started. A shorter hold time counts from now, so that the change cannot drop a peer
// for a silence that the old hold time allowed.
func (m *Machine) SetTimers(now time.Time, timers Timers) {
	if timers.Hold < m.timers.Hold {
		m.holdStart = now
	}
	m.timers = timers
}

// Received restarts the hold timer.
func (m *Machine) Received(now time.Time) { m.holdStart = now }

// Sent restarts the KeepAlive timer.
func (m *Machine) Sent(now time.Time) { m.lastSent = now }

// Deadlines are the times at which the timers expire. A stopped timer has the zero time.
type Deadlines struct{ ConnectRetry, Hold, KeepAlive time.Time }

// Deadlines returns when each timer expires.
func (m *Machine) Deadlines() Deadlines {
	switch m.state {
	case Connecting:
		return Deadlines{ConnectRetry: m.retryStart.Add(max(m.timers.ConnectRetry, time.Second))}
	case Established:
		return Deadlines{Hold: m.holdStart.Add(m.timers.Hold), KeepAlive: m.lastSent.Add(m.timers.KeepAlive)}
	default:
		return Deadlines{}
	}
}

// Next returns the timer that expires first, as its event and time. The hold
// timer's event is Reset. The time is zero if no timer runs.
func (m *Machine) Next() (Event, time.Time) {
	switch d := m.Deadlines(); {
	case m.state != Established:
		return RetryExpired, d.ConnectRetry
	case d.KeepAlive.Before(d.Hold):
		return KeepAliveExpired, d.KeepAlive
	default:
		return Reset, d.Hold
	}
}
