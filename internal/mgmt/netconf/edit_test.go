package netconf

import (
	"errors"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

const peerPath = "/rt:routing/rt:control-plane-protocols/rt:control-plane-protocol[rt:type='msdp:msdp'][rt:name='default']" +
	"/msdp:msdp/msdp:peers/msdp:peer[msdp:address='192.0.2.1']"

// invalid has the right types, and breaks a must: the keepalive defaults to 60.
var invalid = lab.OnePeer(peer1, lab.X("timer/holdtime-interval", 30))

func TestEditOperations(t *testing.T) {
	f := start(t)
	peer := func(operation, content string) string {
		return lab.MSDP(lab.X(`peers/peer nc:operation="`+operation+`"`, lab.X("address", peer1), content))
	}
	for _, step := range []struct{ options, config, refusal, want string }{
		{"", peer("delete", ""), "data-missing", ""},
		{"", peer("remove", ""), "", ""},
		{"", peer("create", "<description>a</description>"), "", "peer{address=192.0.2.1 description=a}"},
		{"", peer("create", ""), "data-exists", "peer{address=192.0.2.1 description=a}"},
		{"", peer("merge", "<enabled>false</enabled>"), "", "peer{address=192.0.2.1 enabled=false description=a}"},
		{"<test-option>set</test-option>", peer("replace", ""), "", "peer{address=192.0.2.1}"},
		{"<test-option>test-only</test-option>", peer("delete", ""), "", "peer{address=192.0.2.1}"},
		{"<test-option>test-only</test-option>", invalid, "operation-failed", "peer{address=192.0.2.1}"},
		{"<error-option>rollback-on-error</error-option>", lab.OnePeer(peer2) + peer("create", ""), "data-exists", "peer{address=192.0.2.1}"},
		{"<default-operation>none</default-operation>", lab.OnePeer(peer2), "data-missing", "peer{address=192.0.2.1}"},
		{"<default-operation>replace</default-operation>", lab.OnePeer(peer2), "", "peer{address=192.0.2.2}"},
	} {
		_, err := f.Try(editWith(step.options, step.config))
		if refusal, _ := errors.AsType[*client.Error](err); (err == nil) != (step.refusal == "") || err != nil && refusal.Tag != step.refusal {
			t.Errorf("%s%s: got %v, want %q", step.options, step.config, err, step.refusal)
		}
		var got string
		for _, peer := range f.Config().All(lab.MSDPPath + "/peers/peer") {
			got += peer.String()
		}
		lab.Equal(t, "after "+step.options+step.config, got, step.want)
	}
}

func TestInvalidConfigurations(t *testing.T) {
	f := start(t)
	for _, tt := range []struct{ config, tag, appTag, path string }{
		{lab.OnePeer(peer1, "<ttl-threshold>256</ttl-threshold>"), "invalid-value", "", "/msdp:ttl-threshold"},
		{invalid, "operation-failed", "must-violation", "/msdp:timer/msdp:keepalive-interval"},
		{lab.OnePeer(peer1, lab.X("sa-filter/in", "none")), "data-missing", "instance-required", "/msdp:sa-filter/msdp:in"},
	} {
		e := f.Refused(editWith("", tt.config))
		lab.Equal(t, tt.config, []string{e.Type, e.Tag, e.AppTag, e.Path}, []string{"application", tt.tag, tt.appTag, peerPath + tt.path})
	}
	lab.Equal(t, "message", f.Refused(editWith("", invalid)).Message,
		model.Root.Find(lab.MSDPPath + "/peers/peer/timer/keepalive-interval").Musts[0].ErrorMessage)

	_, err := f.Try(editWith("", lab.OnePeer(peer1, "<enabled>1</enabled><peer-as>x</peer-as>")))
	all, _ := errors.AsType[client.Errors](err)
	lab.Equal(t, "errors", len(all), 2)
}

func TestMustSeesThatAnEmptyIPv4IsEnabled(t *testing.T) {
	f := start(t)
	source := lab.Global(lab.X("tcp-connection-source", "eth1"))
	lab.Equal(t, "disabled", f.Refused(editWith("", source+lab.Interfaces(lab.Interface("eth1", "<enabled>false</enabled>")))).AppTag, "must-violation")
	f.Edit(source, lab.Interfaces(lab.Interface("eth1")))
}

func TestInsert(t *testing.T) {
	f := start(t)
	f.Edit(lab.ACLs(lab.ACL("list", "a accept any any", "c drop any any")))
	f.Edit(strings.Replace(lab.ACLs(lab.ACL("list", "b drop any any")), "<ace>",
		`<ace xmlns:y="urn:ietf:params:xml:ns:yang:1" y:insert="after" y:key="[name='a']">`, 1))
	lab.Equal(t, "order", f.Config().Texts("acls/acl/aces/ace/name"), []string{"a", "b", "c"})
}

func TestWhatIsReadLoadsAgain(t *testing.T) {
	f := start(t)
	f.Edit(lab.Interfaces(lab.Interface("eth1")), lab.ACLs(lab.ACL("list", "z accept 10.0.0.0/8 any", "a drop any any")),
		lab.OnePeer(peer1, "<description> &lt;&amp;&#13;\n\"é </description>", lab.Password("secret"), lab.X("sa-filter/in", "list")))
	want := f.Config()
	for _, mode := range []string{"explicit", "report-all-tagged", "trim", "report-all"} {
		reply := must(f.Try(nmda("get-data", "running", lab.X("with-defaults", mode))))
		_, data, _ := strings.Cut(reply, nmdaNamespace+`">`)
		other := start(t)
		other.Call(client.CopyConfig(client.Running, strings.TrimSuffix(data, "</data></rpc-reply>")))
		if mode != "report-all" { // which makes the defaults explicit
			lab.Equal(t, mode, other.Config(), want)
		}
	}
}

func TestCopyConfigAndEditData(t *testing.T) {
	f := start(t)
	f.Call(nmda("edit-data", "running", lab.X("config", lab.OnePeer(peer1))))
	f.Call(client.CopyConfig(client.Candidate, lab.OnePeer(peer2)))
	lab.Equal(t, "candidate", peers(f.NETCONF, client.Candidate), "192.0.2.2")
	lab.Equal(t, "intended", peers(f.NETCONF, client.Intended), "192.0.2.1")
	f.Call("<copy-config><target><running/></target><source><candidate/></source></copy-config>")
	lab.Equal(t, "running", peers(f.NETCONF, client.Running), "192.0.2.2")
	f.Call(nmda("edit-data", "running", "<default-operation>replace</default-operation><config/>"))
	lab.Equal(t, "emptied", peers(f.NETCONF, client.Running), "")
}

func TestValidate(t *testing.T) {
	f := start(t)
	f.Call(client.EditConfig(client.Candidate, invalid))
	byIdentity := func(name string) string { return lab.Top("ietf-netconf-nmda", "datastore", name) }
	for _, source := range []string{"<running/>", byIdentity("intended"), lab.X("config", lab.OnePeer(peer1))} {
		f.Call(lab.X("validate/source", source))
	}
	for _, source := range []string{"<candidate/>", byIdentity("candidate"), lab.X("config", invalid)} {
		lab.Equal(t, source, f.Refused(lab.X("validate/source", source)).AppTag, "must-violation")
	}
	lab.Equal(t, "operational", f.Refused(lab.X("validate/source", byIdentity("operational"))).Tag, "invalid-value")
	lab.Equal(t, "running", peers(f.NETCONF, client.Running), "")
}

func TestAction(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1))
	lab.Equal(t, "reply", f.Act(lab.X("sa-cache/clear/entry/group", "233.252.0.1")).Has("ok"), true)
	contains(t, f.backend.invoked.Load().(string), "[name='default']/ietf-msdp:msdp/sa-cache/clear 233.252.0.1")
	f.Act(lab.X("peers", lab.PeerEntry(peer1, "<clear-peer/>")))
	contains(t, f.backend.invoked.Load().(string), "/peer[address='192.0.2.1']/clear-peer")
	contains(t, must(f.Try(client.Action(lab.MSDP(lab.X("x:explain/x:rp-address", peer1))))),
		`"><accepted xmlns="urn:msdpd:yang:msdpd">true</accepted></rpc-reply>`)
}

func TestAccessControlAppliesToEveryOperation(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1, lab.Password("secret")))
	guest := f.login("guest")
	lab.Equal(t, "key", guest.Config().Has(lab.MSDPPath+"/peers/peer/authentication/key"), false)
	for _, operation := range []string{
		editWith("", lab.OnePeer(peer2)),
		nmda("edit-data", "candidate", lab.X("config", lab.OnePeer(peer2))),
		client.CopyConfig(client.Running, ""),
		client.Lock(client.Running),
		client.Action(lab.MSDP("<clear-all-peers/>")),
	} {
		lab.Equal(t, operation, guest.Refused(operation).Tag, "access-denied")
	}
	e := guest.Refused(lab.X("kill-session/session-id", f.Client.SessionID()))
	lab.Equal(t, "kill-session", []string{e.Type, e.Tag, e.Path}, []string{"protocol", "access-denied", "/nc:rpc/nc:kill-session"})
}
