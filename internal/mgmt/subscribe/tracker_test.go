package subscribe

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/mgmt/datastore/storetest"
)

func changes(options string) string { return "<on-change>" + options + "</on-change>" }

const (
	noSync    = "<sync-on-start>false</sync-on-start>"
	oneSecond = "<dampening-period>100</dampening-period>"
	suspended = "subscription-suspended{reason=unsupportable-volume}"
	resumed   = "subscription-resumed{}"
	deleteA   = `<net><zone operation="delete"><name>a</name></zone></net>`
)

func TestChangesOfConfiguration(t *testing.T) {
	scenario(t, func(f *fixture) {
		r := f.establish(f.admin, "<datastore>running</datastore>"+changes(""))
		r.expect("all{net{zone{name=a}}}")
		for i, step := range []struct{ config, want string }{
			{inZone("a", "<note>1</note>"), "[create /net/zone=a/note note=1]"},
			{inZone("a", "<note>2</note>"), "[replace /net/zone=a/note note=2]"},
			{inZone("a", "<step>x</step><step>y</step>"),
				"[insert /net/zone=a/step=x first step=x] [insert /net/zone=a/step=y /net/zone=a/step=x after step=y]"},
			{inZone("a", `<step insert="first">y</step>`), "[move /net/zone=a/step=y first]"},
			{inZone("b/c, d", "") + deleteA, "[delete /net/zone=a] [create /net/zone=b%2Fc%2C%20d zone{name=b/c, d}]"},
		} {
			f.edit(step.config)
			r.expect(fmt.Sprintf("patch{%d %s}", i, step.want))
		}
		equal(t, "feeds", f.device.runningFeeds(status)+f.device.runningFeeds(row), 0)
	})
}

func TestChangesOfState(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.device.setRow("a", "1", "red")
		r := f.establish(f.admin, operational+selecting("/net")+changes(""))
		r.expect("all{net{zone{name=a status=down table{row{id=1 colour=red}}}}}") // with neither ticks nor age
		f.device.setStatus("a", "up")
		r.expect("patch{0 [replace /net/zone=a/status status=up]}")
		f.device.setRow("a", "2", "red")
		r.expect("patch{1 [create /net/zone=a/table/row=2 row{id=2 colour=red}]}")
		f.device.setRow("a", "1", "blue")
		r.expect("patch{2 [replace /net/zone=a/table/row=1 row{id=1 colour=blue}]}")
		f.device.setRow("a", "1", "")
		r.expect("patch{3 [delete /net/zone=a/table/row=1]}")

		storetest.Must(t, f.publisher.Resync(f.admin, r.about("resync-subscription", "")))
		r.expect("all{net{zone{name=a status=up table{row{id=2 colour=red}}}}}")
		f.device.setRow("b", "3", "red")
		r.expect()
		f.edit(inZone("b", ""))
		r.expect("patch{0 [create /net/zone=b zone{name=b status=down}] [create /net/zone=b/table/row=3 row{id=3 colour=red}]}")
	})
}

func TestEntriesEnterAndLeaveAFilter(t *testing.T) {
	scenario(t, func(f *fixture) {
		r := f.establish(f.admin, operational+selecting("//row[colour='red']")+changes(noSync))
		f.device.setRow("a", "1", "blue")
		r.expect()
		f.device.setRow("a", "1", "red")
		r.expect("patch{0 [create /net/zone=a zone{name=a}] [create /net/zone=a/table/row=1 row{id=1 colour=red}]}")
		f.device.setRow("a", "1", "blue")
		r.expect("patch{1 [delete /net/zone=a/table/row=1] [delete /net/zone=a]}")
		f.device.setRow("a", "1", "")
		r.expect()
	})
}

func TestLongListIsLeftAloneUnlessSelected(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.establish(f.admin, operational+selecting("/net/zone/status")+changes(""))
		f.establish(f.admin, operational+"<datastore-subtree-filter>"+inZone("b", "<table/>")+"</datastore-subtree-filter>"+changes(""))
		equal(t, "feeds and reads", f.device.runningFeeds(row)+f.device.reads, 0)
		f.edit(inZone("b", ""))
		synctest.Wait()
		equal(t, "feeds with zone b", f.device.runningFeeds(row), 1)
	})
}

func TestDampening(t *testing.T) {
	scenario(t, func(f *fixture) {
		r := f.establish(f.admin, operational+selecting("/net")+changes(noSync+oneSecond))
		f.device.setStatus("a", "up")
		r.expect("patch{0 [replace /net/zone=a/status status=up]}")
		for _, change := range []func(){
			func() { f.device.setStatus("a", "down") }, func() { f.device.setStatus("a", "up") },
			func() { f.device.setRow("a", "1", "red") }, func() { f.device.setRow("a", "1", "blue") },
			func() { f.device.setRow("a", "2", "red") }, func() { f.device.setRow("a", "2", "") },
			func() { f.edit(inZone("b", "")) }, func() { f.edit(inZone("b", "<note>n</note>")) },
			func() { f.edit(`<net><zone operation="delete"><name>b</name></zone></net>`) },
		} {
			change()
			time.Sleep(111 * time.Millisecond)
			r.expect()
		}
		time.Sleep(time.Millisecond)
		// Each node once, with its last value, and also those that ended as they began.
		r.expect("patch{1 [delete /net/zone=a/table/row=2] [replace /net/zone=a/status status=up] [delete /net/zone=b] " +
			"[create /net/zone=a/table/row=1 row{id=1 colour=blue}]}")
	})
}

func TestExcludedChanges(t *testing.T) {
	scenario(t, func(f *fixture) {
		r := f.establish(f.admin, operational+changes(noSync+"<excluded-change>create</excluded-change><excluded-change>replace</excluded-change>"))
		f.device.setRow("a", "1", "red")
		f.device.setStatus("a", "up")
		r.expect()
		f.device.setRow("a", "1", "")
		r.expect("patch{0 [delete /net/zone=a/table/row=1]}")
	})
}

func TestModifyOnChange(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.device.setRow("a", "1", "red")
		r := f.establish(f.admin, operational+selecting("//row")+changes("<dampening-period>100000</dampening-period>"))
		r.take()
		f.device.setRow("a", "2", "blue")
		r.expect()
		storetest.Must(t, f.publisher.Modify(f.admin, r.about("modify-subscription", operational+changes("<dampening-period>0</dampening-period>"))))
		r.expect("patch{0 [create /net/zone=a/table/row=2 row{id=2 colour=blue}]}")
		storetest.Must(t, f.publisher.Modify(f.admin, r.about("modify-subscription", operational+selecting("//row[colour='blue']"))))
		r.expect("all{net{zone{name=a table{row{id=2 colour=blue}}}}}")
	})
}

func TestAccessControlOfChanges(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.edit(inZone("b", "") + storetest.NACM("", "deny read /example-net:net/zone[name='b']"))
		f.device.setRow("b", "1", "red")
		r := f.establish(f.joe, operational+selecting("/net")+changes(""))
		r.expect("all{net{zone{name=a status=down}}}")
		f.device.setRow("b", "1", "")
		f.device.setStatus("b", "up")
		f.edit(inZone("a", "<secret>s</secret>"))
		r.expect()

		rules := func(rule string) { f.edit(`<nacm operation="delete"/>` + storetest.NACM("", rule)) }
		f.device.setRow("b", "2", "red")
		r.expect()
		rules("deny read /example-net:net/zone[name='a']")
		r.expect("patch{0 [delete /net/zone=a] [create /net/zone=b zone{name=b status=up}] [create /net/zone=b/table/row=2 row{id=2 colour=red}]}")
		rules("deny read /example-net:net/zone/table/row/colour")
		r.expect("all{net{zone{name=a status=down} zone{name=b status=up table{row{id=2}}}}}")
		rules("deny read notification-name=push-update")
		r.expect("subscription-terminated{reason=unchanging-selection}")
	})
}

func TestSlowOnChangeReceiverIsSuspendedAndCatchesUp(t *testing.T) {
	const first = "patch{0 [create /net/zone=a/table/row=1 row{id=1 colour=0}]}"
	const second = "patch{1 [replace /net/zone=a/table/row=1 row{id=1 colour=99}]}"
	for options, want := range map[string][]string{
		"":     {"all{net{zone{name=a status=down}}}", first, second, suspended, resumed, "all{net{zone{name=a status=down table{row{id=1 colour=99}}}}}"},
		noSync: {first, second, suspended, resumed, "patch{2 incomplete-update=}"},
	} {
		scenario(t, func(f *fixture) {
			r := f.establish(f.admin, operational+selecting("/net")+changes(options))
			resume := r.stall()
			f.device.setRow("a", "1", "0")
			synctest.Wait()
			f.device.setRow("a", "absent", "") // for the feed to hold
			synctest.Wait()
			for i := range 2 * feedSize {
				f.device.setRow("a", "1", fmt.Sprint(i))
			}
			resume()
			r.expect(want...)
			f.device.setRow("a", "1", "")
			equal(t, "updates afterwards", len(r.take()), 1)
		})
	}
}

func TestResetSourceIsNotBlamedOnTheReceiver(t *testing.T) {
	scenario(t, func(f *fixture) {
		r := f.establish(f.admin, operational+selecting("//row")+changes(""))
		f.device.feeds[row][0].fail(ErrReset)
		r.expect("all{}", "all{}")
	})
}

func TestMemoryOfATrackerIsBounded(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.publisher.limits.pendingChanges, f.publisher.limits.rememberedEntries = 1, 2
		r := f.establish(f.admin, operational+selecting("//row/id")+changes(oneSecond))
		f.device.setRow("a", "1", "red")
		r.expect("all{}", suspended, resumed, "all{net{zone{name=a table{row{id=1}}}}}")
		f.device.setRow("a", "2", "red")
		time.Sleep(time.Second)
		r.expect("patch{0 [create /net/zone=a/table/row=2 row{id=2}]}")
		f.publisher.limits.pendingChanges = 10
		f.device.setRow("a", "3", "red")
		r.expect("subscription-suspended{reason=insufficient-resources}", "subscription-terminated{reason=suspension-timeout}")
		equal(t, "remembered", f.publisher.remembered.Load(), 0)
	})
}
