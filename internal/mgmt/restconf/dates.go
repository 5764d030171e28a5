package restconf

import (
	"slices"
	"sync"
	"time"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
)

// dates gives each state of running a date, for Last-Modified and the conditions
// on it. An HTTP date has whole seconds, and one second can see several changes
// (RFC 9110 section 8.8.2.2). So a state's date is the first second, from that of
// its commit on, in which no earlier state was announced. A client that has that
// date, or a later one, has therefore seen this state.
type dates struct {
	mu        sync.Mutex
	current   stamp
	commit    uint64                 // the generation of running that current stands for
	announced time.Time              // the latest second in which any state was announced
	users     map[string]access.User // each account, as of its last request
}

// stamp is a state of running. Its date may still lie ahead.
type stamp struct {
	serial uint64
	date   time.Time
}

// newDates counts the present second as used, since the daemon's previous run
// may have announced another configuration in it.
func newDates(now time.Time) *dates {
	return &dates{announced: second(now), users: map[string]access.User{}}
}

// second also drops the monotonic reading: clients compare dates by the wall clock.
func second(t time.Time) time.Time { return t.Truncate(time.Second) }

// stampOf returns the present state. New rights of the user start a new one too,
// since they change what the user reads with no commit.
func (d *dates) stampOf(running *datastore.Version, user access.User, now time.Time) stamp {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.current.serial == 0 || running.Generation > d.commit {
		d.commit = running.Generation
		d.advance(running.Time)
	}
	earlier, known := d.users[user.Name]
	if known && (earlier.Recovery != user.Recovery || !slices.Equal(earlier.Groups, user.Groups)) {
		d.advance(now)
	}
	d.users[user.Name] = user
	return d.current
}

// advance starts a new state. Dates never go back, even if the clock does.
func (d *dates) advance(changed time.Time) {
	unused := d.announced.Add(time.Second)
	d.current.serial++
	d.current.date = slices.MaxFunc([]time.Time{second(changed), unused, d.current.date}, time.Time.Compare)
}

// announce returns the Last-Modified of a state. That may not lie in the future
// (RFC 9110 section 8.8.2.1), so until the state's date has come it is an earlier
// one, which meets no condition.
func (d *dates) announce(s stamp, now time.Time) time.Time {
	d.mu.Lock()
	defer d.mu.Unlock()
	if second(now).After(d.announced) {
		d.announced = second(now)
	}
	bounds := []time.Time{s.date, second(now)}
	if s.serial != d.current.serial { // it was replaced while the reply was being made
		bounds = append(bounds, d.current.date.Add(-time.Second))
	}
	return slices.MinFunc(bounds, time.Time.Compare)
}
