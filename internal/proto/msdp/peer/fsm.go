// Package peer is the connection state machine of RFC 3618 section 11, with
// its three timers. It takes the time as an argument and does no I/O: it
// answers each event with the actions that its owner must carry out.
//
// The owner keeps a [Machine] for each peer, gives it events with [Machine.Handle], and
// asks [Machine.Next] which timer will expire first.
package peer

import "time"

// State is the state of a peering.
type State uint8

// The states of RFC 3618 section 11.
const (
	Disabled State = iota
	Inactive
	Listen
	Connecting
	Established
)

// String returns the name that RFC 8916 gives the state.
func (s State) String() string {
	return [...]string{"disabled", "inactive", "listen", "connecting", "established"}[s]
}

// Event is an input to the machine.
type Event uint8

// The events, with their numbers in RFC 3618 section 11.1.
const (
	Enable           Event = iota // E1
	OwnAddressLower               // E2
	OwnAddressHigher              // E3
	Connected                     // E4, E5
	RetryExpired                  // E6
	Disable                       // E7
	Suspend                       // E7, E1: the local address or key is gone or has changed
	Reset                         // E8, E9, or the connection has ended
	KeepAliveExpired              // section 11.3
)

// Actions is a set of things to do, in the order of the constants.
type Actions uint8

// The actions.
const (
	Close         Actions = 1 << iota // end the connection, or the attempt at one
	Dial                              // start an attempt
	Open                              // take the new connection into use
	SendKeepAlive                     // send a KeepAlive
)

// transition is what an event does in a state.
type transition struct {
	next State
	do   Actions
}

// previousState, as the next state of a transition, stands for Listen or Connecting:
// whichever the peering was in before it was established. RFC 3618 goes back there by
// way of DISABLED and INACTIVE.
const previousState = Established + 1

var table = [...]map[Event]transition{
	Disabled: {
		Enable: {Inactive, 0},
	},
	Inactive: {
		OwnAddressLower:  {Connecting, Dial},
		OwnAddressHigher: {Listen, 0},
		Disable:          {Disabled, 0},
	},
	Listen: {
		Connected: {Established, Open | SendKeepAlive},
		Suspend:   {Inactive, 0},
		Disable:   {Disabled, 0},
	},
	Connecting: {
		Connected:    {Established, Open | SendKeepAlive},
		RetryExpired: {Connecting, Close | Dial},
		Suspend:      {Inactive, Close},
		Disable:      {Disabled, Close},
	},
	Established: {
		KeepAliveExpired: {Established, SendKeepAlive},
		Reset:            {previousState, Close},
		Suspend:          {Inactive, Close},
		Disable:          {Disabled, Close},
	},
}

// Machine is the state of one peering.
type Machine struct {
	timers Timers

	state      State
	previous   State // the one before state
	since      time.Time
	retryStart time.Time
	holdStart  time.Time
	lastSent   time.Time
}

// New returns a machine in the state Disabled.
func New(now time.Time) Machine { return Machine{since: now} }

// State returns the current state.
func (m *Machine) State() State { return m.state }

// Since returns when the current state was entered.
func (m *Machine) Since() time.Time { return m.since }

// Handle runs an event. One that has no meaning in the current state does nothing.
func (m *Machine) Handle(now time.Time, event Event) Actions {
	step, ok := table[m.state][event]
	if !ok {
		return 0
	}
	if step.next == previousState {
		step.next = m.previous
	}
	if step.next != m.state {
		m.previous = m.state
		m.state = step.next
		m.since = now
	}
	if m.state == Connecting {
		m.retryStart = now
	}
	if step.do&Open != 0 {
		m.Received(now)
	}
	if step.do&SendKeepAlive != 0 {
		m.Sent(now)
	}
	return step.do
}
