package netconf

import (
	"io"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

const notificationNS = "urn:ietf:params:xml:ns:netconf:notification:1.0"

func subscriptionRPC(name string, parameters ...any) string {
	return lab.Top("ietf-subscribed-notifications", name+`-subscription xmlns:yp="urn:ietf:params:xml:ns:yang:ietf-yang-push"`, parameters...)
}

func TestCreateSubscriptionInterleaves(t *testing.T) {
	f := start(t)
	f.Call(client.CreateSubscription("<netconf-config-change/>"))
	f.local()
	f.Edit(lab.OnePeer(peer1))
	n := f.Notification()
	lab.Equal(t, "envelope", []string{n.XMLName.Space, n.Children[0].XMLName.Local}, []string{notificationNS, "eventTime"})
	lab.Equal(t, "target", n.Text("netconf-config-change/edit/target")+"/msdp:msdp/msdp:peers/msdp:peer[msdp:address='192.0.2.1']", peerPath)
	lab.Equal(t, "out-notifications", f.monitoring().Int("statistics/out-notifications"), 1)
}

func TestNcclientPutsTheFilterInTheBaseNamespace(t *testing.T) {
	f := start(t)
	w := f.wire()
	w.succeed(prefixed(`<n:create-subscription xmlns:n="` + notificationNS + `">` +
		`<nc:filter type="xpath" select="/netconf-session-start[username='guest']"/><n:stream>NETCONF</n:stream></n:create-subscription>`))
	f.login("admin")
	f.login("guest")
	contains(t, w.next(), "<username>guest</username>")
}

func TestRefusedSubscriptions(t *testing.T) {
	f := start(t)
	w := f.wire()
	create := func(parameters string) string {
		return lab.X(`create-subscription xmlns="`+notificationNS+`"`, parameters)
	}
	w.succeed(rpc(create("")))
	for operation, want := range map[string]string{
		create(""):                        "protocol operation-failed",
		create("<stream>syslog</stream>"): "protocol invalid-value",
		create("<startTime>2999-01-01T00:00:00Z</startTime>"):    "protocol bad-element bad-element=startTime",
		create("<stopTime>2999-01-01T00:00:00Z</stopTime>"):      "protocol missing-element bad-element=startTime",
		subscriptionRPC("establish", "<stream>NETCONF</stream>"): "protocol operation-not-supported",
		subscriptionRPC("delete", "<id>1</id>"):                  "application invalid-value",
	} {
		lab.Equal(t, operation, summary(w.ask(rpc(operation))), want)
	}
	lab.Equal(t, "kill by a guest", f.login("guest").Refused(subscriptionRPC("kill", "<id>1</id>")).Tag, "access-denied")
}

func TestRefusalsCarryHints(t *testing.T) {
	const streams, push = "urn:ietf:params:xml:ns:yang:ietf-subscribed-notifications", "urn:ietf:params:xml:ns:yang:ietf-yang-push"
	w := start(t).wire()
	every := func(period int) string {
		return "<yp:datastore>running</yp:datastore>" + lab.X("yp:periodic/yp:period", period)
	}
	id := lab.X("id", w.succeed(rpc(subscriptionRPC("establish", "<stream>NETCONF</stream>"))).Text("id"))
	const badFilter = "<stream-xpath-filter>nowhere()</stream-xpath-filter>"
	for _, c := range []struct{ operation, namespace, leaf, value string }{
		{subscriptionRPC("establish", every(9)), push, "establish-subscription-datastore-error-info/period-hint", "10"},
		{subscriptionRPC("modify", id, badFilter), streams, "modify-subscription-stream-error-info/filter-failure-hint", "nowhere"},
	} {
		info := w.ask(rpc(c.operation)).At("rpc-error/error-info")
		contains(t, info.Text(c.leaf), c.value)
		lab.Equal(t, "namespace", info.Children[0].XMLName.Space, c.namespace)
	}
}

func TestSubscriptionsKeepNoLargeRequest(t *testing.T) {
	f := start(t)
	padding := strings.Repeat(" ", maxSubscriptionRequest)
	for _, operation := range []string{client.CreateSubscription(padding), subscriptionRPC("establish", "<stream>NETCONF</stream>", padding)} {
		lab.Equal(t, "refusal", f.Refused(operation).Tag, "too-big")
	}
}

func TestLifeOfASubscription(t *testing.T) {
	f := start(t)
	w := f.wire()
	next := func() lab.Node { return lab.Parse(t, w.next()) }
	// Each reply is read first, so it must come before what its request causes.
	id := lab.X("id", w.succeed(rpc(client.OnChange(client.Running, "<routing/>", true))).Text("id"))
	lab.Equal(t, "first update", next().Has("push-update/datastore-contents"), true)
	w.succeed(rpc(editWith("", lab.OnePeer(peer1))))
	lab.Equal(t, "target", next().Text("push-change-update/datastore-changes/yang-patch/edit/target"),
		"/ietf-routing:routing/control-plane-protocols/control-plane-protocol=ietf-msdp%3Amsdp,default")
	w.succeed(rpc(lab.Top("ietf-yang-push", "resync-subscription", id)))
	lab.Equal(t, "resync", next().Text("push-update/datastore-contents/"+lab.MSDPPath+"/peers/peer/address"), "192.0.2.1")
	w.succeed(rpc(subscriptionRPC("modify", id, "<yp:datastore>running</yp:datastore><yp:datastore-xpath-filter>/acls</yp:datastore-xpath-filter>")))
	lab.Equal(t, "modify", next().Text("push-change-update/datastore-changes/yang-patch/edit/operation"), "delete")
	f.Call(subscriptionRPC("kill", id))
	lab.Equal(t, "kill", next().Text("subscription-terminated/reason"), "sn:no-such-subscription")
}

func TestNothingFollowsADelete(t *testing.T) {
	f := start(t)
	w := f.wire()
	for range 20 {
		id := w.succeed(rpc(client.OnChange(client.Running, "", true))).Text("id")
		w.send(chunked(rpc(subscriptionRPC("delete", lab.X("id", id)))))
		first := w.next()
		if strings.HasPrefix(first, "<notification") {
			contains(t, w.next(), "<ok/>")
		}
		lab.Equal(t, "next message", w.ask(rpc(getNothing)).XMLName.Local, "rpc-reply")
	}
}

func TestUpdatesStreamAndEndWithTheSession(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1))
	f.backend.entries.Store(100_000_000)
	n := f.login("guest")
	n.Call(subscriptionRPC("establish", "<yp:datastore>operational</yp:datastore>",
		lab.X("yp:datastore-subtree-filter", lab.MSDP("<sa-cache/>")), lab.X("yp:periodic/yp:period", 100)))
	update := must(n.Client.NotificationStream(t.Context()))
	contains(t, string(must(io.ReadAll(io.LimitReader(update, 100_000)))), "<group>233.252.1.0</group>")
	subscriptions := func() int { return len(f.Get("<subscriptions/>").All("subscriptions/subscription")) }
	lab.Equal(t, "subscriptions", subscriptions(), 1)
	n.Client.Close()
	lab.WaitFor(t, "subscriptions", 0, subscriptions)
}
