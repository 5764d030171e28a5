package netconf

import (
	"slices"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

// appendixA has the error-types that RFC 6241 allows for a tag, and the error-info that it requires.
var appendixA = map[string]struct{ types, info string }{
	"in-use":                  {"protocol application", ""},
	"invalid-value":           {"protocol application", ""},
	"too-big":                 {"transport rpc protocol application", ""},
	"missing-attribute":       {"rpc protocol application", "bad-attribute bad-element"},
	"bad-attribute":           {"rpc protocol application", "bad-attribute bad-element"},
	"unknown-attribute":       {"rpc protocol application", "bad-attribute bad-element"},
	"missing-element":         {"protocol application", "bad-element"},
	"bad-element":             {"protocol application", "bad-element"},
	"unknown-element":         {"protocol application", "bad-element"},
	"unknown-namespace":       {"protocol application", "bad-element bad-namespace"},
	"access-denied":           {"protocol application", ""},
	"lock-denied":             {"protocol", "session-id"},
	"resource-denied":         {"transport rpc protocol application", ""},
	"rollback-failed":         {"protocol application", ""},
	"data-exists":             {"application", ""},
	"data-missing":            {"application", ""},
	"operation-not-supported": {"protocol application", ""},
	"operation-failed":        {"rpc protocol application", ""},
	"malformed-message":       {"rpc", ""},
}

func checkAppendixA(t *testing.T, reply lab.Node) {
	t.Helper()
	for _, e := range reply.All("rpc-error") {
		rule := appendixA[e.Text("error-tag")]
		if !slices.Contains(strings.Fields(rule.types), e.Text("error-type")) {
			t.Errorf("the type does not go with the tag in %v", e)
		}
		for name := range strings.FieldsSeq(rule.info) {
			if e.Text("error-info/"+name) == "" {
				t.Errorf("no %s in %v", name, e)
			}
		}
	}
}

func TestErrorsFollowAppendixA(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1))
	f.Call(client.Lock(client.Candidate))
	w := f.wire()
	byIdentity := func(name string) string { return lab.Top("ietf-netconf-nmda", "datastore", name) }
	for _, tt := range []struct{ message, tag string }{
		{"<", "malformed-message"},
		{rpc(strings.Repeat("<a>", 100)), "too-big"},
		{rpc(client.Lock(client.Candidate)), "lock-denied"},
		{rpc(client.EditConfig(client.Candidate, "")), "in-use"},
		{rpc(editWith("", lab.MSDP(`<peers operation="create"/>`))), "data-exists"},
		{rpc(editWith("", lab.MSDP(lab.X(`peers/peer operation="delete"/address`, peer2)))), "data-missing"},
		{rpc(`<get><filter xmlns="urn:example"/></get>`), "unknown-namespace"},
		// RFC 8526 section 4.
		{rpc(lab.X("lock/target", byIdentity("operational"))), "invalid-value"},
		{rpc(lab.X("unlock/target", byIdentity("intended"))), "invalid-value"},
		{rpc(lab.X("validate/source", byIdentity("startup"))), "invalid-value"},
		// RFC 6243 section 4.5.1.
		{rpc(nmda("get-data", "running", "<with-defaults>some</with-defaults>")), "invalid-value"},
		// RFC 7950 section 8.3.1.
		{rpc(nmda("get-data", "running", "<negated-origin-filter>learned</negated-origin-filter>")), "unknown-element"},
	} {
		reply := w.ask(tt.message)
		lab.Equal(t, tt.message, reply.Text("rpc-error/error-tag"), tt.tag)
		checkAppendixA(t, reply)
	}
	for _, tt := range refusals {
		checkAppendixA(t, w.ask(tt.message))
	}
}
