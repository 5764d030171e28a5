package restconf

import (
	"math/rand/v2"
	"net/http"
	"testing"
	"time"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/test/lab"
)

const config = data + "?content=config"

// lastModified reads the date of the configuration, which must not be in the future.
func (f *fixture) lastModified() string {
	f.t.Helper()
	header := f.do("GET " + config).want(200).Header
	date := header.Get("Last-Modified")
	if must(http.ParseTime(date)).After(must(http.ParseTime(header.Get("Date")))) {
		f.t.Errorf("Last-Modified is %s in a reply of %s", date, header.Get("Date"))
	}
	return date
}

// currentDate waits for a date that gets 304.
func (f *fixture) currentDate() (date string) {
	f.t.Helper()
	lab.WaitFor(f.t, "status for unchanged data", 304, func() int {
		date = f.lastModified()
		return f.do("GET "+config, "If-Modified-Since: "+date).StatusCode
	})
	return date
}

func (f *fixture) wantOutdated(date string) {
	f.t.Helper()
	f.do("GET "+config, "If-Modified-Since: "+date).want(200)
	f.do("GET "+config, "If-Unmodified-Since: "+date).want(412)
}

func TestADateNeverCoversALaterChange(t *testing.T) {
	f := start(t, st.Site(hostA))
	for _, motto := range []string{"a", "b", "c", "d"} { // at least two share a second
		date := f.lastModified()
		f.do("PATCH "+site, `{"site":{"motto":"`+motto+`"}}`).want(204)
		f.wantOutdated(date)
		f.do("PATCH "+site, `{"site":{"size":9}}`, "If-Unmodified-Since: "+date).want(412)
	}
	f.wantRunning(hostA + "<motto>d</motto>")
	f.do("DELETE "+site, "If-Unmodified-Since: "+f.currentDate()).want(204)
}

func TestARollbackOutdatesADate(t *testing.T) {
	f := start(t, st.Site(hostA))
	f.do("PUT "+ds+"candidate/example-site:site/motto", `{"motto":"m"}`).want(201)
	st.Must(t, f.netconf.Commit(datastore.Commit{Confirmed: true, Timeout: time.Hour}))
	date := f.lastModified()
	st.Must(t, f.netconf.CancelCommit(nil))
	f.wantOutdated(date)
}

func TestNewRightsOutdateADate(t *testing.T) {
	f := start(t, example)
	promoted := account("promoted")
	st.Must(t, users.Replace(promoted))
	user := f.as("promoted")
	date := user.currentDate()
	promoted.Admin = true
	st.Must(t, users.Replace(promoted))
	user.wantOutdated(date)

	joe := f.as("joe")
	date = joe.lastModified()
	st.Must(t, f.Store.Install(st.Data(t, example+st.NACM("", "deny read /site/motto")), nil))
	joe.wantOutdated(date)
}

func TestWhatTheHostSuppliesIsAlwaysSent(t *testing.T) {
	f := start(t, st.Site(hostA))
	f.backend.motto.Store("old")
	header := f.do("GET "+site+"/motto").want(200, "old").Header
	f.backend.motto.Store("new")
	f.do("GET "+site+"/motto", "If-None-Match: "+header.Get("ETag")).want(200, "new")
	f.do("GET "+site+"/motto", "If-Modified-Since: "+f.currentDate()).want(200, "new")
	f.do("GET "+site+"/host=a/port", "If-Modified-Since: "+f.currentDate()).want(304)
	f.do("GET "+site+"/size", "If-Modified-Since: "+f.currentDate()).want(304)
}

func TestARestartOutdatesADate(t *testing.T) {
	now := time.Unix(1000, 0)
	before := newDates(now.Add(-time.Hour))
	given := before.announce(before.stampOf(&datastore.Version{Generation: 7, Time: now}, access.User{}, now), now)
	now = now.Add(time.Second / 2)
	after := newDates(now).stampOf(&datastore.Version{Generation: 1, Time: now}, access.User{}, now)
	lab.Equal(t, "modified since", after.date.After(given), true)
}

// Commits, replies that take a while, and steps of the clock come in any order.
func TestDatesUnderAnyClock(t *testing.T) {
	type reading struct {
		stamp      stamp
		generation uint64
	}
	for seed := range uint64(50) {
		random, now := rand.New(rand.NewPCG(seed, 0)), time.Unix(1000, 0)
		d, running := newDates(now), &datastore.Version{Time: now}
		read := func() reading { return reading{d.stampOf(running, access.User{}, now), running.Generation} }
		pending, given := read(), map[uint64][]time.Time{}
		for range 200 {
			switch random.IntN(4) {
			case 0:
				now = now.Add(time.Duration(random.IntN(2000)-700) * time.Millisecond)
			case 1:
				running = &datastore.Version{Generation: running.Generation + 1, Time: now}
			case 2:
				pending = read()
			case 3:
				date := d.announce(pending.stamp, now)
				lab.Equal(t, "in the future", date.After(now), false)
				given[pending.generation] = append(given[pending.generation], date)
			}
			if random.IntN(3) > 0 {
				continue
			}
			current := read()
			for generation, all := range given {
				for _, date := range all {
					if generation != current.generation && !current.stamp.date.After(date) {
						t.Fatalf("seed %d: the date of commit %d passes for commit %d", seed, generation, current.generation)
					}
				}
			}
		}
		now = now.Add(time.Hour)
		settled := read().stamp
		lab.Equal(t, "the date once it has come", d.announce(settled, now), settled.date)
	}
}
