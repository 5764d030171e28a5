package subscribe

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/tree"
)

const everyEvent = "<stream>NETCONF</stream>"

func (f *fixture) alarm(name string, level int) {
	s := zone.Find("alarm")
	f.publisher.Publish(zonePath(name), tree.New(s, leaf(s, "level", level)), time.Now())
}

func alarm(name string, level int) string {
	return fmt.Sprintf("net{zone{name=%s alarm{level=%d}}}", name, level)
}

const byAdmin = "username=admin session-id=1 source-host=192.0.2.1"

func TestSessionEvents(t *testing.T) {
	scenario(t, func(f *fixture) {
		equal(t, "listeners before", f.publisher.HasListeners(), false)
		r := f.establish(f.admin, everyEvent)
		f.login("ann").Close(datastore.Dropped)
		storetest.Must(t, f.admin.Kill(f.joe.ID()))
		r.expect(
			"netconf-session-start{username=ann session-id=3 source-host=192.0.2.1}",
			"netconf-session-end{username=ann session-id=3 source-host=192.0.2.1 termination-reason=dropped}",
			"netconf-session-end{username=joe session-id=2 source-host=192.0.2.1 killed-by=1 termination-reason=killed}")
	})
}

func TestCommitEvents(t *testing.T) {
	scenario(t, func(f *fixture) {
		r := f.establish(f.admin, everyEvent)
		f.editOf(datastore.Candidate, inZone("b", ""))
		r.expect()
		storetest.Must(t, f.admin.Commit(datastore.Commit{Confirmed: true, Timeout: time.Minute}))
		r.expect("netconf-config-change{changed-by{"+byAdmin+"} datastore=running [/net/zone[name='b'] create]}",
			"netconf-confirmed-commit{"+byAdmin+" confirm-event=start timeout=60}")
		time.Sleep(time.Minute)
		r.expect("netconf-config-change{changed-by{server=} datastore=running [/net/zone[name='b'] delete]}",
			"netconf-confirmed-commit{confirm-event=timeout}")
	})
}

func TestConfigChangeOfAnySizeAndName(t *testing.T) {
	scenario(t, func(f *fixture) {
		r := f.establish(f.admin, everyEvent)
		var many strings.Builder
		for i := range maxEdits + 1 {
			many.WriteString(inZone(fmt.Sprint(i), ""))
		}
		f.edit(many.String())
		f.edit(inZone(`'"`, ""))
		r.expect("netconf-config-change{changed-by{"+byAdmin+"} datastore=running [/net replace]}",
			"netconf-config-change{changed-by{"+byAdmin+"} datastore=running [/net create]}")
	})
}

func TestStreamFilters(t *testing.T) {
	for filter, want := range map[string][]string{
		"<stream-subtree-filter><net><zone><alarm/></zone></net></stream-subtree-filter>":                       {alarm("a", 1), alarm("b", 2)},
		"<stream-subtree-filter>" + inZone("a", "<alarm/>") + "</stream-subtree-filter>":                        {alarm("a", 1)},
		"<stream-subtree-filter>" + inZone("a", "<alarm><level>2</level></alarm>") + "</stream-subtree-filter>": nil,
		"<stream-subtree-filter><netconf-session-start/></stream-subtree-filter>":                               {"netconf-session-start{username=ann session-id=3 source-host=192.0.2.1}"},
		"<stream-subtree-filter/>": nil,
		"<stream-xpath-filter>/net/zone/alarm[level > 1]</stream-xpath-filter>": {alarm("b", 2)},
		"<stream-xpath-filter>//level = 1</stream-xpath-filter>":                {alarm("a", 1)},
	} {
		scenario(t, func(f *fixture) {
			r := f.establish(f.admin, everyEvent+filter)
			f.alarm("a", 1)
			f.alarm("b", 2)
			f.login("ann")
			r.expect(want...)
			equal(t, filter+": excluded", r.sub.excluded.Load(), uint64(3-len(want)))
		})
	}
}

func TestAccessControlOfEvents(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.edit(inZone("b", "") + storetest.NACM("", "deny read /example-net:net/zone[name='b']", "deny read notification-name=netconf-session-start"))
		r := f.establish(f.joe, everyEvent)
		f.login("ann")
		f.alarm("b", 1)
		f.edit(inZone("a", "<secret>s</secret>"))
		f.edit(inZone("a", "<note>n</note>") + inZone("b", "<note>n</note>"))
		f.alarm("a", 2)
		r.expect("netconf-config-change{changed-by{"+byAdmin+"} datastore=running [/net/zone[name='a']/note create]}", alarm("a", 2))
	})
}

func TestFullQueueIsReported(t *testing.T) {
	overflow := func(f *fixture, r *receiver) {
		resume := r.stall()
		for level := range 100 { // none of which waits for the receiver
			f.alarm("a", level)
			synctest.Wait()
		}
		resume()
	}
	scenario(t, func(f *fixture) {
		f.publisher.limits.queuedEvents = 2
		r := f.establish(f.admin, everyEvent)
		overflow(f, r)
		r.expect(alarm("a", 0), alarm("a", 1), alarm("a", 2), "subscription-suspended{reason=unsupportable-volume}", "subscription-resumed{}")
		f.alarm("a", 100)
		r.expect(alarm("a", 100))

		r = f.run(f.publisher.Listen(f.t.Context(), f.joe, Stream, Filter{}, Window{}))
		overflow(f, r)
		r.expect(alarm("a", 0), alarm("a", 1), alarm("a", 2), "notificationComplete{}")
		equal[error](t, "end", r.ended, unsupportableVolume)
	})
}
