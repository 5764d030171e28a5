package netconf

import (
	"strings"
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

const (
	snTag, ypTag = " ietf-subscribed-notifications:", " ietf-yang-push:"
	everyEvent   = "<stream>NETCONF</stream>"
	ofRunning    = "<yp:datastore>running</yp:datastore>"
	quietChanges = "<yp:on-change><yp:sync-on-start>false</yp:sync-on-start></yp:on-change>"
)

// verdict returns the type, the tag and the app-tag of a refusal, and the name of its first error-info.
func verdict(reply lab.Node) string {
	e := reply.At("rpc-error")
	parts := []string{e.Text("error-type"), e.Text("error-tag"), e.Text("error-app-tag")}
	if info := e.At("error-info").Children; len(info) > 0 {
		parts = append(parts, info[0].XMLName.Local)
	}
	return strings.Join(strings.Fields(strings.Join(parts, " ")), " ")
}

// The identities of RFC 8640 section 7, each from an rpc that may return it.
func TestErrorIdentities(t *testing.T) {
	// An update would be taken for a reply, so the first is half an hour away.
	anchor := time.Now().Add(30 * time.Minute).Format(time.RFC3339)
	everyHour := lab.X("yp:periodic", lab.X("yp:period", 360_000), lab.X("yp:anchor-time", anchor))
	w := start(t).wire()
	establish := func(parameters ...any) string { return subscriptionRPC("establish", parameters...) }
	idOf := func(parameters ...any) string {
		return lab.X("id", w.succeed(rpc(establish(parameters...))).Text("id"))
	}
	resync := func(id string) string { return lab.Top("ietf-yang-push", "resync-subscription", id) }
	periodic, onChange := idOf(ofRunning, everyHour), idOf(ofRunning, quietChanges)
	const (
		invalid, unsupported = "application invalid-value", "application operation-not-supported"
		nobodys, badFilter   = "<id>1</id>", "<yp:datastore-xpath-filter>[</yp:datastore-xpath-filter>"
	)
	for operation, want := range map[string]string{
		establish(ofRunning, badFilter, everyHour):                        invalid + snTag + "filter-unsupported establish-subscription-datastore-error-info",
		establish("<yp:datastore>startup</yp:datastore>", everyHour):      invalid + ypTag + "datastore-not-subscribable",
		establish("<yp:datastore>candidate</yp:datastore>", quietChanges): unsupported + ypTag + "on-change-unsupported",
		// These values are outside their types.
		establish(everyEvent, "<encoding>encode-json</encoding>"):                          invalid + snTag + "encoding-unsupported",
		establish(`<yp:datastore xmlns:x="urn:example">x:other</yp:datastore>`, everyHour): invalid + ypTag + "datastore-not-subscribable",
		establish(everyEvent, "<stream-xpath-filter>/nowhere:a</stream-xpath-filter>"):     invalid + snTag + "filter-unsupported establish-subscription-stream-error-info",
		// Without the feature there is no dscp-unavailable either (RFC 7950 section 8.3.1).
		establish(everyEvent, "<dscp>10</dscp>"): "protocol unknown-element bad-element",

		subscriptionRPC("modify", periodic, ofRunning, lab.X("yp:periodic/yp:period", 1)): invalid + ypTag + "period-unsupported modify-subscription-datastore-error-info",
		// The identities for a datastore that cannot be had are establish-subscription's alone.
		subscriptionRPC("modify", onChange, "<yp:datastore>candidate</yp:datastore>"):       "protocol invalid-value",
		subscriptionRPC("modify", onChange, "<yp:datastore>startup</yp:datastore>"):         "protocol invalid-value",
		subscriptionRPC("modify", onChange, "<stream-xpath-filter>a</stream-xpath-filter>"): "protocol invalid-value",

		subscriptionRPC("modify", nobodys): invalid + snTag + "no-such-subscription",
		subscriptionRPC("delete", nobodys): invalid + snTag + "no-such-subscription",
		subscriptionRPC("kill", nobodys):   invalid + snTag + "no-such-subscription",
		resync(nobodys):                    invalid + ypTag + "no-such-subscription-resync",
		resync(periodic):                   unsupported + ypTag + "on-change-sync-unsupported",
	} {
		lab.Equal(t, operation, verdict(w.ask(rpc(operation))), want)
	}
}
