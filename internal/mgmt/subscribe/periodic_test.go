package subscribe

import (
	"testing"
	"time"

	"msdpd/internal/mgmt/datastore/storetest"
)

const operational = "<datastore>operational</datastore>"

func selecting(path string) string {
	return "<datastore-xpath-filter>" + path + "</datastore-xpath-filter>"
}

func every(period, more string) string {
	return "<periodic><period>" + period + "</period>" + more + "</periodic>"
}

const allDown = "all{net{zone{name=a status=down}}}"

func TestPeriodic(t *testing.T) {
	scenario(t, func(f *fixture) {
		r := f.establish(f.admin, operational+selecting("/net/zone/status")+every("100", ""))
		r.expect(allDown)
		f.device.setStatus("a", "up")
		f.edit(inZone("a", "<note>n</note>")) // does not move the schedule
		time.Sleep(999 * time.Millisecond)
		r.expect()
		time.Sleep(time.Millisecond)
		r.expect("all{net{zone{name=a status=up}}}")

		storetest.Must(t, f.publisher.Modify(f.admin, r.about("modify-subscription", selecting("/net/zone/ticks"))))
		time.Sleep(time.Second)
		r.expect("all{net{zone{name=a ticks=0}}}", "all{net{zone{name=a ticks=0}}}")
	})
}

func TestPeriodicSendsEvenNothing(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.edit(inZone("a", "<secret>s</secret>"))
		f.establish(f.joe, "<datastore>candidate</datastore>"+selecting("//secret")+every("100", "")).expect("all{}")
	})
}

func TestAnchorTime(t *testing.T) {
	for _, anchor := range []string{"0100-01-01T00:00:20Z", "1999-12-31T23:59:20-05:00", "9999-01-01T00:00:20Z"} {
		scenario(t, func(f *fixture) { // which starts on a whole minute
			r := f.establish(f.admin, operational+selecting("//status")+every("6000", "<anchor-time>"+anchor+"</anchor-time>"))
			time.Sleep(19 * time.Second)
			r.expect()
			time.Sleep(time.Second)
			r.expect(allDown)
		})
	}
}

func TestMissedPeriodIsReported(t *testing.T) {
	scenario(t, func(f *fixture) {
		r := f.establish(f.admin, operational+selecting("//status")+every("100", ""))
		resume := r.stall()
		time.Sleep(10500 * time.Millisecond)
		resume()
		r.expect(allDown, allDown, "subscription-suspended{reason=period-unsupported}")
		time.Sleep(500 * time.Millisecond)
		r.expect("subscription-resumed{}", allDown)
	})
}
