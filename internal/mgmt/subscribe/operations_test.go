package subscribe

import (
	"context"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// verdict returns the tag and the app-tag of an error.
func verdict(err error) string {
	if err == nil {
		return "ok"
	}
	e := tree.ErrorsOf(err)[0]
	return strings.TrimSpace(string(e.Tag) + " " + e.AppTag)
}

func TestRefusedTerms(t *testing.T) {
	scenario(t, func(f *fixture) {
		for parameters, want := range map[string]string{
			"":                           "missing-element",
			"<stream>syslog</stream>":    "invalid-value",
			everyEvent + "<on-change/>":  "invalid-value",
			operational:                  "missing-element",
			operational + "<periodic/>":  "missing-element",
			operational + every("9", ""): "invalid-value " + yp + "period-unsupported",

			everyEvent + "<stop-time>1999-01-01T00:00:00Z</stop-time>":  "invalid-value",
			everyEvent + "<stream-xpath-filter>[</stream-xpath-filter>": "invalid-value " + sn + "filter-unsupported",
			operational + selecting("1") + "<on-change/>":               "invalid-value " + sn + "filter-unsupported",
			"<datastore>startup</datastore><on-change/>":                "invalid-value " + yp + "datastore-not-subscribable",
			"<datastore>candidate</datastore><on-change/>":              "operation-not-supported " + yp + "on-change-unsupported",

			everyEvent + "<stream-subtree-filter>" + inZone(strings.Repeat("x", maxFilterSize), "") + "</stream-subtree-filter>": "invalid-value " + sn + "filter-unsupported",
		} {
			_, err := f.publisher.Establish(f.t.Context(), f.admin, f.input("establish-subscription", parameters))
			equal(t, parameters[:min(len(parameters), 100)], verdict(err), want)
		}
	})
}

// Written out, each of these filters would take ten gigabytes.
func TestFilterIsMeasuredWithItsNamespaces(t *testing.T) {
	scenario(t, func(f *fixture) {
		namespace, elements := strings.Repeat("x", 1<<20), strings.Repeat("<a/>", 10_000)
		for _, filter := range []string{
			`<stream-subtree-filter xmlns:p="` + namespace + `">` + elements,
			`<stream-subtree-filter><b xmlns="` + namespace + `">` + elements + "</b>",
		} {
			_, err := f.publisher.Establish(f.t.Context(), f.admin, f.input("establish-subscription", everyEvent+filter+"</stream-subtree-filter>"))
			equal(t, "verdict", verdict(err), "invalid-value "+sn+"filter-unsupported")
		}
	})
}

func TestSubtreeFilterShowsInBothEncodings(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.establish(f.joe, everyEvent+"<stream-subtree-filter>"+inZone("a", "<status/>")+"<routing><control-plane-protocols><control-plane-protocol>"+
			`<type xmlns:m="urn:ietf:params:xml:ns:yang:ietf-routing">m:static</type></control-plane-protocol></control-plane-protocols></routing>`+
			"<odd/><odd>1</odd></stream-subtree-filter>")
		filter := f.publisher.State(nil).Get("subscriptions/subscription").Entry("2147483649").Get("stream-subtree-filter")
		var text strings.Builder
		storetest.Must(t, codec.EncodeJSON(&text, filter, codec.Options{}))
		equal(t, "JSON", text.String(), `{"`+sn+`stream-subtree-filter":{"`+model.Root.Find("net").QualifiedName()+`":{"zone":[{"name":"a","status":[null]}]},`+
			`"ietf-routing:routing":{"control-plane-protocols":{"control-plane-protocol":[{"type":"ietf-routing:static"}]}},"odd":[{},"1"]}}`)
		equal(t, "XML has the match", strings.Contains(storetest.Text(t, filter), ">a</name>"), true)
	})
}

// A parameter with no place in /subscriptions could be neither kept nor honoured.
func TestEveryParameterHasAPlaceInTheState(t *testing.T) {
	storetest.Must(t, modelErr)
	var check func(input, state *schema.Node)
	check = func(input, state *schema.Node) {
		for _, parameter := range input.Children {
			if place := state.Child(parameter.Module.Name, parameter.Name); place == nil {
				t.Errorf("%s has none", parameter.Path())
			} else {
				check(parameter, place)
			}
		}
	}
	for _, rpc := range []string{"establish-subscription", "modify-subscription"} {
		check(model.Root.Find(rpc+"/input"), model.Root.Find("subscriptions/subscription"))
	}
}

func TestOnlyItsSessionManagesASubscription(t *testing.T) {
	scenario(t, func(f *fixture) {
		r := f.establish(f.joe, everyEvent)
		const unknown = "invalid-value " + sn + "no-such-subscription"
		equal(t, "modify", verdict(f.publisher.Modify(f.admin, r.about("modify-subscription", ""))), unknown)
		equal(t, "delete", verdict(f.publisher.Delete(f.admin, r.about("delete-subscription", ""))), unknown)
		equal(t, "resync", verdict(f.publisher.Resync(f.joe, r.about("resync-subscription", ""))), "invalid-value "+yp+"no-such-subscription-resync")
		equal(t, "no id", verdict(f.publisher.Delete(f.joe, f.input("delete-subscription", ""))), "missing-element")

		equal(t, "kill", verdict(f.publisher.Kill(r.about("kill-subscription", ""))), "ok")
		r.expect("subscription-terminated{reason=no-such-subscription}")
		equal(t, "second kill", verdict(f.publisher.Kill(r.about("kill-subscription", ""))), unknown)
	})
}

func TestModifyKeepsWhatItDoesNotName(t *testing.T) {
	scenario(t, func(f *fixture) {
		r := f.establish(f.admin, everyEvent+"<stream-xpath-filter>//level = 1</stream-xpath-filter>")
		modify := func(parameters string) string {
			return verdict(f.publisher.Modify(f.admin, r.about("modify-subscription", parameters)))
		}
		sendBoth := func() {
			f.alarm("a", 1)
			f.alarm("b", 2)
		}
		equal(t, "another target", modify(operational+"<on-change/>"), "invalid-value")
		equal(t, "stop-time", modify("<stop-time>2000-01-01T00:01:00Z</stop-time>"), "ok")
		sendBoth()
		r.expect(alarm("a", 1))
		equal(t, "filter", modify("<stream-subtree-filter>"+inZone("b", "")+"</stream-subtree-filter>"), "ok")
		sendBoth()
		r.expect(alarm("b", 2))
		time.Sleep(time.Minute)
		r.expect()
		equal(t, "end", r.ended, errStopTime)
	})
}

func TestEndReleasesEverything(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.device.setRow("a", "1", "red")
		ctx, cancel := context.WithCancel(f.t.Context())
		deleted := f.establish(f.admin, operational+"<on-change/>")
		f.run(f.publisher.Establish(ctx, f.joe, f.input("establish-subscription", operational+"<on-change/>")))
		equal(t, "remembered", f.publisher.remembered.Load(), 2)
		deleted.take()

		storetest.Must(t, f.publisher.Delete(f.admin, deleted.about("delete-subscription", "")))
		equal(t, "deleted", deleted.sub.Deleted(), true)
		cancel()
		deleted.expect()
		equal(t, "left", [...]int{len(f.publisher.all), f.device.runningFeeds(row), f.device.runningFeeds(status), int(f.publisher.remembered.Load())}, [4]int{})
	})
}

func TestTheTwoKindsDoNotMix(t *testing.T) {
	scenario(t, func(f *fixture) {
		listen := func(s *datastore.Session) (*Subscription, error) {
			return f.publisher.Listen(f.t.Context(), s, Stream, Filter{}, Window{})
		}
		f.run(listen(f.joe))
		f.establish(f.admin, everyEvent)
		_, err := listen(f.joe)
		equal(t, "second", verdict(err), "operation-failed")
		_, err = listen(f.admin)
		equal(t, "after establish", verdict(err), "operation-not-supported")
		_, err = f.publisher.Establish(f.t.Context(), f.joe, f.input("establish-subscription", everyEvent))
		equal(t, "after listen", verdict(err), "operation-not-supported")
	})
}

func TestNumberOfSubscriptions(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.publisher.limits.subscriptions, f.publisher.limits.userSubscriptions = 3, 2
		ann := f.login("ann")
		for i, try := range []struct {
			session *datastore.Session
			fits    bool
		}{{f.joe, true}, {f.joe, true}, {f.joe, false}, {ann, true}, {ann, false}, {f.admin, true}} {
			sub, err := f.publisher.Establish(f.t.Context(), try.session, f.input("establish-subscription", everyEvent))
			if try.fits {
				f.run(sub, err)
			} else if verdict(err) != "resource-denied "+sn+"insufficient-resources" {
				t.Errorf("number %d: %v", i, err)
			}
		}
	})
}

func TestState(t *testing.T) {
	scenario(t, func(f *fixture) {
		f.establish(f.joe, "<datastore>running</datastore>"+selecting("//note")+"<on-change><excluded-change>move</excluded-change></on-change>")
		synctest.Wait()
		root, err := f.admin.Read(datastore.Query{Datastore: datastore.Operational})
		storetest.Must(t, err)
		equal(t, "subscriptions", brief(root.Get("subscriptions")), "subscriptions{subscription{id=2147483649 "+
			"datastore=ietf-datastores:running datastore-xpath-filter=//note encoding=encode-xml "+
			"receivers{receiver{name=session 2 sent-event-records=1 excluded-event-records=0 state=active}} on-change{excluded-change=move}}}")
		equal(t, "RFC 8639's stream", root.Get("streams/stream").Entry(Stream) != nil, true)
		equal(t, "RFC 5277's replay", root.Get("netconf/streams/stream").Entry(Stream).Get("replaySupport").Text(), "true")
	})
}
