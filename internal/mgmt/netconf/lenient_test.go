package netconf

import (
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

// These tests send what is not to the letter, and has only one meaning.

func TestHelloWithTheNamespaceForACapability(t *testing.T) {
	f := start(t)
	w := f.dial()
	w.send(strings.Replace(hello10, base10, baseNamespace, 1) + end + rpc(getNothing) + end)
	contains(t, w.next(), "<data>")

	both := strings.Replace(hello11, "<capability>", "<capability>"+baseNamespace+"</capability><capability>", 1)
	contains(t, f.pipe(both+end+chunked(rpc(getNothing))).Stdout, "</rpc-reply>\n##\n")
}

// waysIn are the requests that take a configuration.
var waysIn = map[string]func(config string) string{
	"edit-config": func(config string) string { return editWith("<default-operation>replace</default-operation>", config) },
	"edit-data": func(config string) string {
		return nmda("edit-data", "running", "<default-operation>replace</default-operation>", lab.X("config", config))
	},
	"copy-config": func(config string) string {
		return lab.X("copy-config", "<target><running/></target>", lab.X("source/config", config))
	},
	"validate": func(config string) string { return lab.X("validate/source/config", config) },
}

func TestSavedDataInsideConfig(t *testing.T) {
	f := start(t)
	w, saved := f.wire(), lab.OnePeer(peer1)
	for name, request := range waysIn {
		for _, wrapped := range []string{
			lab.X("data", saved),
			lab.X(`data xmlns=""`, saved),
			lab.X(`data xmlns="`+baseNamespace+`"`, saved),
			lab.X(`data xmlns="`+nmdaNamespace+`"`, saved),
			lab.X(`data xmlns="urn:ietf:params:xml:ns:yang:ietf-restconf"`, saved),
			lab.X(`rpc-reply message-id="7" xmlns="`+baseNamespace+`"/data`, saved),
			lab.X("config", saved),
		} {
			w.succeed(rpc(waysIn["copy-config"](lab.OnePeer(peer2))))
			w.succeed(rpc(request(wrapped)))
			want := peer1
			if name == "validate" {
				want = peer2
			}
			lab.Equal(t, name+" "+wrapped, peers(f.NETCONF, client.Running), want.String())
		}
	}
}

func TestWrapperHidesNothing(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer2))
	w, saved := f.wire(), lab.OnePeer(peer1)
	for name, request := range waysIn {
		for wrapped, want := range map[string]string{
			lab.X(`data operation="delete"`, saved):           "unknown-attribute bad-attribute=operation bad-element=data",
			lab.X(`data colour="red"`, saved):                 "unknown-attribute bad-attribute=colour bad-element=data",
			lab.X(`rpc-reply operation="delete"/data`, saved): "unknown-attribute bad-attribute=operation bad-element=rpc-reply",
			lab.X("rpc-reply", "text", lab.X("data", saved)):  "bad-element bad-element=rpc-reply",
			lab.X("data", "text", saved):                      "bad-element bad-element=data",
			lab.X("data", saved) + lab.ACLs():                 "bad-element=data",
			`<data xmlns="urn:example"/>`:                     "bad-element=data",
			"<rpc-reply><ok/></rpc-reply>":                    "missing-element bad-element=data",
			"<rpc-reply/>":                                    "missing-element bad-element=data",
			lab.X("data", lab.MSDP("<peer/>")):                "unknown-element bad-element=peer",
		} {
			if got := summary(w.ask(rpc(request(wrapped)))); !strings.Contains(got, want) {
				t.Errorf("%s of %s\ngot  %s\nwant %s", name, wrapped, got, want)
			}
		}
	}
	lab.Equal(t, "peers", peers(f.NETCONF, client.Running), peer2.String())
}

func typedACL(attributes, identity string) string {
	return lab.ACLs(lab.X("acl", "<name>a</name>", lab.X("type"+attributes, identity)))
}

func TestIdentityWithAnUndeclaredPrefix(t *testing.T) {
	f := start(t)
	// A client may well have chosen the prefix that another module calls its own.
	for _, prefix := range []string{"ns0", "rt"} {
		undeclared := strings.NewReplacer(` xmlns:msdp="`+msdpNS+`">msdp:`, ">"+prefix+":")
		f.Call(waysIn["copy-config"](typedACL("", prefix+":ipv4-acl-type") + undeclared.Replace(lab.OnePeer(peer1))))
		lab.Equal(t, "a leaf", f.Config().Text("acls/acl/type"), "acl:ipv4-acl-type")
		lab.Equal(t, "a key", peers(f.NETCONF, client.Running), peer1.String())

		lab.Equal(t, "a content match", f.Get(typedACL("", prefix+":ipv4-acl-type")).Text("acls/acl/name"), "a")
		lab.Equal(t, "an action", f.Call(client.Action(undeclared.Replace(lab.MSDP("<clear-all-peers/>")))).Has("ok"), true)
		input := f.Call(lab.Top("ietf-netconf-nmda", "get-data", lab.X("datastore", prefix, ":running")))
		lab.Equal(t, "input", input.Text("data/acls/acl/name"), "a")
	}
	for _, wrong := range []string{
		typedACL(` xmlns:x="urn:example"`, "x:ipv4-acl-type"),
		typedACL(` xmlns:x="`+msdpNS+`"`, "x:ipv4-acl-type"),
		typedACL("", "x:accept"),
		typedACL("", "not a prefix:ipv4-acl-type"),
	} {
		lab.Equal(t, wrong, f.Refused(client.EditConfig(client.Running, wrong)).Tag, "invalid-value")
		lab.Equal(t, "matches "+wrong, f.Get(wrong).Has("acls"), false)
	}
}

// foreign binds two prefixes to what the daemon lacks. The second is also a module's own.
const foreign = ` xmlns:x="urn:example" xmlns:acl="urn:example:acl" xmlns:a="` + aclNS + `"`

func TestXPathPrefixOfAnotherDevicesModule(t *testing.T) {
	f := start(t)
	f.Edit(lab.ACLs(lab.ACL("one"), lab.ACL("x:two")))
	for _, tt := range []struct{ expression, want string }{
		{"/x:acls", ""},
		{"/acl:acls", ""},
		{"/x:*", ""},
		{"//x:name", ""},
		{"/a:acls/x:acl/a:name", ""},
		{"/x:system | /a:acls/a:acl[a:name='one']", "one"},
		{"/a:acls/a:acl[x:name='one']", ""},
		{"/a:acls/a:acl[not(x:*)]", "one x:two"},
		{"/a:acls/a:acl[a:name='x:two']", "x:two"},
		{"/a:acls/a:acl[a:type='acl:ipv4-acl-type']", ""},
		{"/a:acls/a:acl[derived-from(a:type, 'x:acl-base')]", ""},
		{"/a:acls/a:acl[derived-from(a:type, 'acl:acl-base')]", ""},
		{"/a:acls/a:acl[derived-from(a:type, 'a:acl-base')][not(@xml:lang)]", "one x:two"},
	} {
		filter := `<filter type="xpath"` + foreign + ` select="` + tt.expression + `"/>`
		for _, request := range []string{
			lab.X("get", filter),
			lab.X("get-config", "<source><running/></source>", filter),
			nmda("get-data", "operational", lab.X("xpath-filter"+foreign, tt.expression)),
		} {
			lab.Equal(t, request, strings.Join(f.Call(request).Texts("data/acls/acl/name"), " "), tt.want)
		}

		subscriber := f.local()
		subscriber.Call(lab.Top("ietf-subscribed-notifications", `establish-subscription xmlns:p="urn:ietf:params:xml:ns:yang:ietf-yang-push"`,
			"<p:datastore>running</p:datastore>", lab.X("p:datastore-xpath-filter"+foreign, tt.expression), "<p:on-change/>"))
		pushed := subscriber.Notification()
		lab.Equal(t, "an update", pushed.Has("push-update"), true)
		lab.Equal(t, "pushed for "+tt.expression, strings.Join(pushed.Texts("push-update/datastore-contents/acls/acl/name"), " "), tt.want)
	}
	contains(t, f.Reply(lab.X("get/filter", lab.Top("ietf-subscribed-notifications", "subscriptions"))),
		` xmlns:unknown-module="urn:example:unknown-module">/unknown-module:acls<`)

	for _, request := range []string{`<get><filter select="/y:acls"/></get>`, nmda("get-data", "running", "<xpath-filter>/y:acls</xpath-filter>")} {
		lab.Equal(t, request, f.Refused(request).Tag, "invalid-value")
	}
}

func TestEventFilterWithAnotherDevicesModule(t *testing.T) {
	f := start(t)
	const expression = "/x:netconf-session-start | /netconf-config-change"
	for _, request := range []string{
		lab.X(`create-subscription xmlns="`+notificationNS+`"`, `<filter type="xpath"`+foreign+` select="`+expression+`"/>`),
		lab.Top("ietf-subscribed-notifications", "establish-subscription", "<stream>NETCONF</stream>", lab.X("stream-xpath-filter"+foreign, expression)),
	} {
		subscriber := f.local()
		subscriber.Call(request)
		f.local().Edit(lab.ACLs(lab.ACL(request[1:7])))
		lab.Equal(t, request, subscriber.Notification().Has("netconf-config-change"), true)
	}
}

// A rule that is accepted and can match nothing would deny nothing.
func TestRulePathWithAnotherDevicesModuleIsRefused(t *testing.T) {
	f := start(t)
	for _, path := range []string{"/x:acls", "/acl:acls", "/a:acls/a:acl[x:name='one']"} {
		rule := lab.X("rule", "<name>r</name>", lab.X("path"+foreign, path), "<action>deny</action>")
		edit := client.EditConfig(client.Candidate, lab.Top("ietf-netconf-acm", "nacm", lab.X("rule-list", "<name>l</name>", rule)))
		lab.Equal(t, path, f.Refused(edit).Tag, "invalid-value")
	}
}
