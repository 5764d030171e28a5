package subscribe

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/tree"
)

const (
	replayed      = "replay-completed{}"
	replayed5277  = "replayComplete{}"
	completed5277 = "notificationComplete{}"
)

// alarms raises the levels from first to last, one a second, and returns when each was.
func (f *fixture) alarms(first, last int) map[int]time.Time {
	times := map[int]time.Time{}
	for level := first; level <= last; level++ {
		time.Sleep(time.Second)
		times[level] = time.Now()
		f.alarm("a", level)
	}
	time.Sleep(time.Second)
	return times
}

func from(start time.Time) string {
	return everyEvent + "<replay-start-time>" + timeText(start) + "</replay-start-time>"
}

func until(stop time.Time) string { return "<stop-time>" + timeText(stop) + "</stop-time>" }

func (f *fixture) listen(w Window) *receiver {
	f.t.Helper()
	return f.run(f.publisher.Listen(f.t.Context(), f.joe, Stream, Filter{}, w))
}

func TestReplayGoesOnWithLiveEvents(t *testing.T) {
	scenario(t, func(f *fixture) {
		at := f.alarms(1, 3)
		established, listening := f.establish(f.admin, from(at[2])), f.listen(Window{Start: new(at[2])})
		f.alarm("a", 4)
		established.expect(alarm("a", 2), alarm("a", 3), replayed, alarm("a", 4))
		listening.expect(alarm("a", 2), alarm("a", 3), replayed5277, alarm("a", 4))
		equal(t, "revision", established.sub.Output().Get("replay-start-time-revision"), nil)
	})
}

func TestReplayOfASpanInThePast(t *testing.T) {
	scenario(t, func(f *fixture) {
		at := f.alarms(1, 4)
		established, listening := f.establish(f.admin, from(at[2])+until(at[3])), f.listen(Window{Start: new(at[2]), Stop: new(at[3])})
		established.expect(alarm("a", 2), alarm("a", 3), replayed)
		listening.expect(alarm("a", 2), alarm("a", 3), replayed5277, completed5277)
		equal(t, "end of RFC 8639's", established.ended, errStopTime)
		equal(t, "end of RFC 5277's", listening.ended, errStopTime)
	})
}

func TestReplayWithAStopInTheFuture(t *testing.T) {
	scenario(t, func(f *fixture) {
		at := f.alarms(1, 1)
		r := f.listen(Window{Start: new(at[1]), Stop: new(time.Now().Add(2500 * time.Millisecond))})
		f.alarms(2, 4)
		r.expect(alarm("a", 1), replayed5277, alarm("a", 2), alarm("a", 3), completed5277)
	})
}

func TestReplayHasWhatHappenedBeforeAnyoneListened(t *testing.T) {
	scenario(t, func(f *fixture) {
		r := f.establish(f.admin, from(time.Now().Add(-time.Hour)))
		r.expect("netconf-session-start{"+byAdmin+"}",
			"netconf-session-start{username=joe session-id=2 source-host=192.0.2.1}",
			"netconf-config-change{changed-by{"+byAdmin+"} datastore=running [/net/zone[name='a'] create]}", replayed)
		equal(t, "revision", r.sub.Output().Get("replay-start-time-revision").Text(), f.publisher.LogCreationTime())
	})
}

func TestReplayKeepsToTodaysRulesAndTheFilter(t *testing.T) {
	scenario(t, func(f *fixture) {
		start := f.alarms(1, 2)[1]
		f.edit(inZone("b", ""))
		f.alarm("b", 3)
		f.edit(inZone("a", "<secret>s</secret>"))
		f.edit(storetest.NACM("", "deny read /example-net:net/zone[name='b']"))
		f.establish(f.joe, from(start)).expect(alarm("a", 1), alarm("a", 2), replayed)
		f.establish(f.admin, from(start)+"<stream-xpath-filter>//level > 1</stream-xpath-filter>").expect(alarm("a", 2), alarm("b", 3), replayed)
	})
}

func TestLogIsBounded(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.publisher.limits.loggedEvents = 2
		at := f.alarms(1, 4)
		r := f.establish(f.admin, from(at[1]))
		r.expect(alarm("a", 3), alarm("a", 4), replayed)
		equal(t, "revision", r.sub.Output().Get("replay-start-time-revision").Text(), timeText(at[2]))
		equal(t, "aged", f.publisher.State(nil).Get("streams/stream").Entry(Stream).Get("replay-log-aged-time").Text(), timeText(at[2]))
	})
	scenario(t, func(f *fixture) {
		f.publisher.limits.loggedBytes = 100_000
		for level := range 100 {
			f.alarm(strings.Repeat("x", 30_000), level)
		}
		equal(t, "large events kept", len(f.publisher.log.events), 3)
	})
}

func TestReplayMissesAndRepeatsNothingWhileEventsGoOn(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.publisher.limits.queuedEvents = 4 // so that the log is read in several batches
		at := f.alarms(1, 10)
		sub, err := f.publisher.Establish(f.t.Context(), f.admin, f.input("establish-subscription", from(at[1])))
		f.alarms(11, 13)
		var want []string
		for level := 1; level <= 13; level++ {
			want = append(want, alarm("a", level))
			if level == 10 {
				want = append(want, replayed)
			}
		}
		f.run(sub, err).expect(want...)
	})
}

func TestReplayReportsEventsThatTheLogHasDropped(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.publisher.limits.queuedEvents, f.publisher.limits.loggedEvents = 2, 4
		at := f.alarms(1, 4)
		established, err := f.publisher.Establish(f.t.Context(), f.admin, f.input("establish-subscription", from(at[1])))
		storetest.Must(t, err)
		listening, err := f.publisher.Listen(f.t.Context(), f.joe, Stream, Filter{}, Window{Start: new(at[1])})
		f.alarms(5, 7) // which push out 3, and overflow the queues with 7

		const suspended, resumed = "subscription-suspended{reason=unsupportable-volume}", "subscription-resumed{}"
		f.run(established, nil).expect(alarm("a", 1), alarm("a", 2), suspended, resumed, alarm("a", 4), replayed,
			alarm("a", 5), alarm("a", 6), suspended, resumed)
		f.run(listening, err).expect(alarm("a", 1), alarm("a", 2), completed5277)
	})
}

func TestStalledReplayDelaysNoEvent(t *testing.T) {
	scenario(t, func(f *fixture) {
		at := f.alarms(1, 1)
		sub, err := f.publisher.Establish(f.t.Context(), f.admin, f.input("establish-subscription", from(at[1])))
		storetest.Must(t, err)
		go func() {
			_ = sub.Run(func(Notification) error {
				<-f.t.Context().Done()
				return f.t.Context().Err()
			})
		}()
		synctest.Wait()
		other := f.establish(f.admin, everyEvent)
		f.alarm("a", 2)
		other.expect(alarm("a", 2))
	})
}

func TestReplayRefusals(t *testing.T) {
	scenario(t, func(f *fixture) {
		now := time.Now()
		for parameters, want := range map[string]string{
			from(now.Add(time.Second)):                               "must be in the past",
			from(now.Add(-time.Second)) + until(now.Add(-time.Hour)): "must be later",
		} {
			_, err := f.publisher.Establish(f.t.Context(), f.admin, f.input("establish-subscription", parameters))
			storetest.Mentions(t, err, want)
			equal(t, fmt.Sprint("tag of ", err), tree.ErrorsOf(err)[0].Tag, tree.InvalidValue)
		}
	})
}
