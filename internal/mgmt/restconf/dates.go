package restconf

import (
	"slices"
	"sync"
	"time"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
)

// dates gives each state of the running datastore a date, for Last-Modified and for the
// conditional requests that send it back.
//
// The time of the commit will not do, since an HTTP date has whole seconds and one
// second can see several commits (RFC 9110 section 8.8.2.2). So a state's date is the
// first second, from that of its commit on, in which no reply has announced an earlier
// state. A client that holds that date, or a later one, has therefore seen this state.
type dates struct {
	mu        sync.Mutex
	current   stamp
	commit    uint64                 // the generation of running that current stands for
	announced time.Time              // the latest second in which any state was announced
	users     map[string]access.User // each account, as of its last request
}

// stamp identifies a state of the running datastore. Its date may still be in the
// future.
type stamp struct {
	serial uint64 // counts the states, from 1
	date   time.Time
}

// newDates counts the present second as announced, since the daemon's previous run may
// have announced another configuration in it.
func newDates(now time.Time) *dates {
	return &dates{announced: second(now), users: map[string]access.User{}}
}

// second truncates t to whole seconds. That also drops its monotonic reading, which is
// wanted because clients compare dates by the wall clock.
func second(t time.Time) time.Time { return t.Truncate(time.Second) }

// stampOf returns the stamp of the present state. A change in the user's groups or
// recovery status starts a new state too, since it changes what the user may read
// without any commit.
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

// announce returns the Last-Modified for a reply about the state s. That may not be in
// the future (RFC 9110 section 8.8.2.1), so until the state's date has come it returns
// an earlier one. A condition with that date treats the resource as modified, which is
// the safe side.
func (d *dates) announce(s stamp, now time.Time) time.Time {
	d.mu.Lock()
	defer d.mu.Unlock()
	if second(now).After(d.announced) {
		d.announced = second(now)
	}
	bounds := []time.Time{s.date, second(now)}
	if s.serial != d.current.serial { // a newer state came while the reply was being made
		bounds = append(bounds, d.current.date.Add(-time.Second))
	}
	return slices.MinFunc(bounds, time.Time.Compare)
}
