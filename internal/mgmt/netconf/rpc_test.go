package netconf

import (
	"fmt"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func TestEveryAttributeIsEchoed(t *testing.T) {
	w := start(t).wire()
	const attributes = `xmlns:ex="urn:example" message-id="a&lt;&quot;b&#10;" ex:user="fred" xml:lang="fr" plain=""`
	for _, operation := range []string{getNothing, "<discard-changes/>", "<nonsense/>", "<unclosed>", "\xff"} {
		w.send(chunked(`<rpc xmlns="` + baseNamespace + `" ` + attributes + ">" + operation + "</rpc>"))
		contains(t, w.next(), `<rpc-reply xmlns="`+baseNamespace+`" `+attributes+">")
	}
}

// summary returns the type, tag and error-info of a reply's first error.
func summary(reply lab.Node) string {
	e := reply.At("rpc-error")
	text := e.Text("error-type") + " " + e.Text("error-tag")
	for _, info := range e.At("error-info").Children {
		text += " " + info.XMLName.Local + "=" + info.Value
	}
	return text
}

func TestMalformedMessages(t *testing.T) {
	f := start(t)
	current, old := f.wire(), f.dial()
	old.send(hello10 + end)
	for _, message := range []string{
		rpc("<get>"),
		rpc("<get>&</get>"),
		rpc("<x:get/>"),
		rpc("<get>\xff</get>"),
		rpc(getNothing) + rpc(getNothing),
		`<!DOCTYPE rpc [<!ENTITY a "b">]>` + rpc(getNothing),
	} {
		current.send(chunked(message))
		contains(t, current.next(), `message-id="1"`, "<error-type>rpc</error-type><error-tag>malformed-message<", "line 1: ")
		old.send(message + end)
		contains(t, old.next(), `message-id="1"`, "<error-type>rpc</error-type><error-tag>operation-failed<")
	}
	lab.Equal(t, "text", summary(current.ask("hello?")), "rpc malformed-message")
	current.succeed(rpc(getNothing))
	lab.Equal(t, "in-bad-rpcs", f.monitoring().Int("statistics/in-bad-rpcs"), 13)
	lab.Equal(t, "out-rpc-errors", f.monitoring().Int("statistics/out-rpc-errors"), 13)
}

func nmda(operation, datastore string, parameters ...any) string {
	return lab.Top("ietf-netconf-nmda", operation,
		lab.X(`datastore xmlns:ds="urn:ietf:params:xml:ns:yang:ietf-datastores"`, "ds:", datastore), fmt.Sprint(parameters...))
}

func editWith(options, config string) string {
	return strings.Replace(client.EditConfig(client.Running, config), "<config>", options+"<config>", 1)
}

func getSchema(parameters string) string {
	return lab.Top("ietf-netconf-monitoring", "get-schema", parameters)
}

var refusals = []struct{ message, want, says string }{
	{`<rpc xmlns="` + baseNamespace + `"><get/></rpc>`, "rpc missing-attribute bad-attribute=message-id bad-element=rpc", ""},
	{`<rpc xmlns="urn:x" message-id="1"><get/></rpc>`, "protocol unknown-namespace bad-element=rpc bad-namespace=urn:x", ""},
	{"<get/>", "protocol unknown-element bad-element=get", "wrapped in <rpc>"},
	{hello11, "protocol unknown-element bad-element=hello", ""},
	{rpc(""), "protocol missing-element bad-element=rpc", ""},
	{rpc("get"), "protocol bad-element bad-element=rpc", ""},
	{rpc("<get/><commit/>"), "protocol unknown-element bad-element=commit", ""},
	{rpc("<get-confg/>"), "protocol operation-not-supported", `did you mean "get-config"`},
	{rpc("<get-data/>"), "protocol operation-not-supported", nmdaNamespace},
	{rpc("<action/>"), "protocol operation-not-supported", "urn:ietf:params:xml:ns:yang:1"},

	{rpc("<get><filtre/></get>"), "protocol unknown-element bad-element=filtre", `did you mean "filter"`},
	{rpc("<get><filter/><filter/></get>"), "protocol bad-element bad-element=filter", "twice"},
	{rpc(`<get depth="1"/>`), "protocol unknown-attribute bad-attribute=depth bad-element=get", ""},
	{rpc(`<get><filter path="/"/></get>`), "protocol unknown-attribute bad-attribute=path bad-element=filter", ""},
	{rpc(`<get><filter type="regexp"/></get>`), "protocol bad-attribute bad-attribute=type bad-element=filter", ""},
	{rpc(`<get><filter type="xpath"/></get>`), "protocol missing-attribute bad-attribute=select bad-element=filter", ""},
	{rpc(`<get><filter type="subtree" select="/"/></get>`), "protocol bad-attribute bad-attribute=select bad-element=filter", ""},
	{rpc(`<get><filter select="/"><a/></filter></get>`), "protocol bad-attribute bad-attribute=select bad-element=filter", ""},
	{rpc(`<get><filter>/routing</filter></get>`), "protocol bad-element bad-element=filter", ""},
	{rpc(`<get><filter select="/routing["/></get>`), "protocol invalid-value", ""},
	{rpc(`<get><filter select="1+1"/></get>`), "protocol invalid-value", ""},
	{rpc("<get>" + lab.Top("ietf-netconf-with-defaults", "with-defaults", "some") + "</get>"), "protocol invalid-value", "report-all"},
	{rpc("<get-config/>"), "protocol missing-element bad-element=source", ""},
	{rpc("<get-config><source/></get-config>"), "protocol missing-element bad-element=source", ""},
	{rpc("<get-config><source>running</source></get-config>"), "protocol bad-element bad-element=source", ""},
	{rpc("<get-config><source><running/><candidate/></source></get-config>"), "protocol bad-element bad-element=running", ""},
	{rpc(client.GetConfig("startup", "")), "protocol operation-not-supported", "saved"},

	{rpc("<edit-config><target><running/></target></edit-config>"), "protocol missing-element bad-element=config", ""},
	{rpc("<edit-config><target><running/></target><url>file:x</url></edit-config>"), "protocol operation-not-supported", "inline"},
	{rpc(`<edit-config><target><running/></target><config operation="replace"/></edit-config>`),
		"protocol unknown-attribute bad-attribute=operation bad-element=config", ""},
	{rpc(editWith("<default-operation>delete</default-operation>", "")), "protocol invalid-value", ""},
	{rpc(editWith("<error-option>continue-on-error</error-option>", "")), "protocol operation-not-supported", "whole"},
	{rpc(editWith("", lab.MSDP("<peer/>"))), "application unknown-element bad-element=peer", `did you mean "peers"`},
	{rpc(editWith("", lab.MSDP(`<peers colour="red"/>`))), "application unknown-attribute bad-attribute=colour bad-element=peers", ""},
	{rpc(editWith("", lab.MSDP("<peers><peer/></peers>"))), "application missing-element bad-element=address", ""},
	{rpc("<copy-config><target><running/></target><source><running/></source></copy-config>"), "protocol invalid-value", "same"},
	{rpc("<copy-config><target><startup/></target><source><running/></source></copy-config>"), "protocol operation-not-supported", "saved"},
	{rpc("<delete-config><target><running/></target></delete-config>"), "protocol operation-not-supported", "copy-config"},

	{rpc(client.Unlock(client.Running)), "application operation-failed", "not locked"},
	{rpc(nmda("get-data", "startup")), "protocol invalid-value", "running, candidate"},
	{rpc(nmda("get-data", "running", "<with-origin/>")), "protocol invalid-value", "operational"},
	{rpc(nmda("get-data", "intended", "<origin-filter>learned</origin-filter>")), "protocol unknown-element bad-element=origin-filter", "operational"},
	{rpc(nmda("get-data", "running", "<max-depth>0</max-depth>")), "protocol invalid-value", ""},
	{rpc(nmda("get-data", "running", "<subtree-filter/><xpath-filter>/</xpath-filter>")), "protocol bad-element bad-element=xpath-filter", ""},
	{rpc(nmda("edit-data", "operational", "<config/>")), "protocol invalid-value", "read-only"},
	{rpc(nmda("edit-data", "intended", "<config/>")), "protocol invalid-value", "read-only"},
	{rpc(lab.Top("ietf-netconf-nmda", "get-data")), "protocol missing-element bad-element=datastore", ""},

	{rpc("<commit><confirm-timeout>5</confirm-timeout></commit>"), "protocol missing-element bad-element=confirmed", ""},
	{rpc("<commit><persist>a</persist></commit>"), "protocol missing-element bad-element=confirmed", ""},
	{rpc("<commit><confirmed>false</confirmed></commit>"), "protocol invalid-value", ""},
	{rpc("<kill-session/>"), "protocol missing-element bad-element=session-id", ""},
	{rpc("<kill-session><session-id>99</session-id></kill-session>"), "protocol invalid-value", "no session 99"},
	{rpc(getSchema("")), "protocol missing-element bad-element=identifier", ""},
	{rpc(getSchema("<identifier>none</identifier>")), "protocol invalid-value", ""},
	{rpc(getSchema("<identifier>ietf-msdp</identifier><version>1999-01-01</version>")), "protocol invalid-value", ""},
	{rpc(getSchema("<identifier>ietf-msdp</identifier><format>yin</format>")), "protocol invalid-value", "yang"},

	{rpc(client.Action("")), "protocol bad-element bad-element=action", ""},
	{rpc(client.Action(lab.MSDP("<clear-all-peer/>"))), "application unknown-element bad-element=clear-all-peer", "clear-all-peers"},
	{rpc(client.Action(lab.MSDP(`<clear-all-peers soft="true"/>`))), "protocol unknown-attribute bad-attribute=soft bad-element=clear-all-peers", ""},
	{rpc(client.Action(lab.MSDP("<sa-cache><clear><peer>192.0.2.1</peer></clear></sa-cache>"))), "application unknown-element bad-element=peer", ""},
}

func TestRefusals(t *testing.T) {
	w := start(t).wire()
	for _, tt := range refusals {
		reply := w.ask(tt.message)
		if got := summary(reply); got != tt.want || !strings.Contains(reply.Text("rpc-error/error-message"), tt.says) {
			t.Errorf("%s\ngot  %v\nwant %s, saying %q", tt.message, reply, tt.want, tt.says)
		}
	}
}

func TestErrorPathDeclaresItsPrefixes(t *testing.T) {
	w := start(t).wire()
	w.send(chunked(rpc(editWith("", lab.OnePeer(peer1, "<enabled>maybe</enabled>")))))
	contains(t, w.next(), `<error-path xmlns:rt="`+routingNS+`" xmlns:msdp="`+msdpNS+`">/rt:routing/`)
	w.send(chunked(rpc(nmda("get-data", "startup"))))
	contains(t, w.next(), `<error-path xmlns:ncds="`+nmdaNamespace+`" xmlns:nc="`+baseNamespace+`">/nc:rpc/ncds:get-data/ncds:datastore<`)
}

// FuzzRequest checks that any message gets one well-formed reply.
func FuzzRequest(f *testing.F) {
	for _, tt := range refusals {
		f.Add(tt.message)
	}
	f.Add(rpc(client.EditConfig(client.Candidate, lab.OnePeer(peer1))))
	f.Add(rpc(nmda("get-data", "operational", "<xpath-filter>//peer</xpath-filter><with-origin/>")))
	server := start(f)
	f.Fuzz(func(t *testing.T, message string) {
		if message == "" || strings.Contains(message, "clear-statistics") { // no chunk is empty, and the fake panics
			t.Skip()
		}
		own := *server
		own.t = t
		lab.Equal(t, "root", own.wire().ask(message).XMLName.Local, "rpc-reply")
	})
}
