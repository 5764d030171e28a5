package netconf

import (
	"io"
	"slices"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func TestDataIsInTheNamespaceOfItsOperation(t *testing.T) {
	f := start(t)
	for operation, want := range map[string]string{
		getNothing:                                  baseNamespace,
		client.GetConfig(client.Running, ""):        baseNamespace,
		client.GetData(client.Running, ""):          nmdaNamespace,
		getSchema("<identifier>msdpd</identifier>"): monitoringNamespace,
	} {
		lab.Equal(t, operation, f.Call(operation).At("data").XMLName.Space, want)
	}
}

func TestWhatEachReadReturns(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1, "<description>a</description>", lab.X("timer/holdtime-interval", 75)))
	f.backend.entries.Store(1)
	// One leaf of each kind: configured, configured to its default, default, and state.
	leaves := map[string]string{
		"set": "peers/peer/description", "same": "peers/peer/timer/holdtime-interval", "default": "peers/peer/timer/keepalive-interval", "state": "sa-cache/entry",
	}
	mode := func(name string) string { return lab.Top("ietf-netconf-with-defaults", "with-defaults", name) }
	for operation, want := range map[string]string{
		"<get/>":                             "same set state",
		lab.X("get", mode("report-all")):     "default same set state",
		client.GetConfig(client.Running, ""): "same set",
		lab.X("get-config", "<source><running/></source>", mode("explicit")):     "same set",
		lab.X("get-config", "<source><running/></source>", mode("trim")):         "set",
		lab.X("get-config", "<source><candidate/></source>", mode("report-all")): "default same set",

		nmda("get-data", "intended"):                                                                                     "same set",
		nmda("get-data", "operational"):                                                                                  "default same set state",
		nmda("get-data", "operational", "<with-defaults>trim</with-defaults>"):                                           "set state",
		nmda("get-data", "operational", "<max-depth>unbounded</max-depth>"):                                              "default same set state",
		nmda("get-data", "operational", "<max-depth>7</max-depth>"):                                                      "set state",
		nmda("get-data", "operational", "<config-filter>true</config-filter>"):                                           "default same set",
		nmda("get-data", "operational", "<config-filter>false</config-filter>"):                                          "state",
		nmda("get-data", "operational", "<subtree-filter/>"):                                                             "",
		nmda("get-data", "operational", "<origin-filter>default</origin-filter>"):                                        "default state",
		nmda("get-data", "operational", "<negated-origin-filter>default</negated-origin-filter>"):                        "same set state",
		nmda("get-data", "operational", `<xpath-filter xmlns:m="`+msdpNS+`">//m:description | //m:entry</xpath-filter>`): "set state",
	} {
		msdp := f.Call(operation).At("data/" + lab.MSDPPath)
		var got []string
		for kind, path := range leaves {
			if msdp.Has(path) {
				got = append(got, kind)
			}
		}
		slices.Sort(got)
		lab.Equal(t, operation, strings.Join(got, " "), want)
	}
}

func TestAnnotations(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1))
	contains(t, must(f.Try(nmda("get-data", "running", "<with-defaults>report-all-tagged</with-defaults>"))),
		`<keepalive-interval xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0" wd:default="true">60<`)
	contains(t, must(f.Try(nmda("get-data", "operational", "<with-origin/>"))), `or:origin="or:intended"`, `or:origin="or:default"`)
	lab.Equal(t, "origin unasked", strings.Contains(must(f.Try(nmda("get-data", "operational"))), "or:origin"), false)
}

func TestContentMatchesAloneSelectWholeEntries(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1, "<description>a</description><peer-as>1</peer-as>"), lab.OnePeer(peer2, "<peer-as>2</peer-as>"))
	reply := f.Call(client.GetConfig(client.Running, lab.MSDP(lab.X("peers/peer/peer-as", 1))))
	lab.Equal(t, "peers", reply.At("data/"+lab.MSDPPath+"/peers").String(), "peers{peer{address=192.0.2.1 description=a peer-as=1}}")
}

func TestGetSchema(t *testing.T) {
	w := start(t).wire()
	for _, m := range model.Modules {
		// As ncclient writes it: with no default namespace for the format's identity.
		reply := w.succeed(prefixed(lab.X(`m:get-schema xmlns:m="`+monitoringNamespace+`"`,
			lab.X("m:identifier", m.Name), lab.X("m:version", m.Revision), lab.X("m:format", "yang"))))
		lab.Equal(t, m.Name, reply.Text("data"), m.Text)
	}
}

func TestCapabilities(t *testing.T) {
	f := start(t)
	announced := f.Client.Capabilities()
	data := f.Get("<netconf-state/><yang-library/><modules-state/>")
	lab.Equal(t, "monitored", slices.Sorted(slices.Values(data.Texts("netconf-state/capabilities/capability"))), slices.Sorted(slices.Values(announced)))
	all := strings.Join(announced, "\n") + "\n"
	contains(t, all,
		"yang-library:1.1?revision=2019-01-04&content-id="+data.Text("yang-library/content-id")+"\n",
		"yang-library:1.0?revision=2019-01-04&module-set-id="+data.Text("modules-state/module-set-id")+"\n",
		monitoringNamespace+"?module=ietf-netconf-monitoring&revision=2010-10-04",
		baseNamespace+"?module=ietf-netconf&revision=2011-06-01&features=")
	lab.Equal(t, "a YANG 1.1 module", strings.Contains(all, "module=ietf-msdp"), false)

	// Each of these features stands for the capability of its name (RFC 6241 appendix C).
	for _, feature := range []string{"writable-running", "candidate", "confirmed-commit", "rollback-on-error", "validate", "startup", "url", "xpath"} {
		lab.Equal(t, feature, strings.Contains(all, capability+feature+":"), slices.Contains(model.Module("ietf-netconf").Features, feature))
	}
}

func TestRepliesStream(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1))
	const entries = 100_000_000
	f.backend.entries.Store(entries)
	reader := f.login("guest")
	reply := must(reader.Client.Stream(t.Context(), client.GetData(client.Operational, lab.MSDP("<sa-cache/>"))))
	contains(t, string(must(io.ReadAll(io.LimitReader(reply, 100_000)))), "<group>233.252.1.0</group>")

	f.Edit(lab.OnePeer(peer2)) // the slow reader holds nobody up
	reader.Client.Close()
	f.waitAlone()
	if produced := f.backend.produced.Load(); produced > entries/1000 {
		t.Errorf("%d entries were produced for a client that read a thousand", produced)
	}
}
