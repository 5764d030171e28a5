package restconf

import (
	"bufio"
	"strings"
	"testing"

	"msdpd/internal/mgmt/datastore"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/test/lab"
)

var example = st.Site(`<motto>a &lt;b&gt;</motto><tag>x</tag><tag>y</tag>
	<host><name>a</name><port>22</port><login><password>s3cret</password></login></host><host><name>b</name></host>
	<rule><chain>,'":" /</chain><id>1</id></rule><rule><chain/><id>2</id></rule>`)

func TestDiscovery(t *testing.T) {
	f := start(t, "")
	meta := f.as("").do("GET /.well-known/host-meta").want(200, `<Link rel="restconf" href="/restconf"/>`)
	lab.Equal(t, "type", meta.Header.Get("Content-Type"), "application/xrd+xml")
	const operations = `{"daemon-management:get-history":[null],"daemon-management:get-history-config":[null],` +
		`"daemon-management:rollback":[null],"daemon-management:clear-history":[null],` +
		`"example-site:open":[null],"ietf-netconf:commit":[null],"ietf-netconf:discard-changes":[null]}`
	f.do("GET /restconf").is(`{"ietf-restconf:restconf":{"data":{},"operations":` + operations + `,"yang-library-version":"2019-01-04"}}`)
	f.do("GET /restconf/?depth=1").is(`{"ietf-restconf:restconf":{}}`)
	f.do("GET /restconf?fields=data").is(`{"ietf-restconf:restconf":{"data":{}}}`)
	f.do("GET /restconf/operations").is(`{"ietf-restconf:operations":` + operations + `}`)
	f.do("GET /restconf/yang-library-version", asXML).is(`<yang-library-version xmlns="` + restconfNamespace + `">2019-01-04</yang-library-version>`)
	f.do("GET "+data+"/ietf-restconf-monitoring:restconf-state").
		want(200, "defaults:1.0?basic-mode=explicit", "with-origin:1.0", `"location":"https://`+f.address+`/streams/NETCONF/json"`)
	for _, path := range []string{"/", "/restconf/date", "/restconf/ds", ds + "startup", "/restconf/ds/running", "/streams/SNMP/xml", "/yang/x", "/yang/ietf-origin@2000-01-01.yang"} {
		f.do("GET "+path).want(404, `"error-tag":"invalid-value"`)
	}
}

func TestSchemaRetrieval(t *testing.T) {
	f := start(t, "")
	const path = "/yang/ietf-origin@2018-02-14.yang"
	f.do("GET " + data + "/ietf-yang-library:modules-state/module=ietf-origin,2018-02-14/schema").is(`{"ietf-yang-library:schema":"https://` + f.address + path + `"}`)
	f.do("GET "+data+"/ietf-yang-library:yang-library").want(200, `"location":["https://`+f.address+path, "/yang/ietf-inet-types@2013-07-15.yang")
	module := f.do("GET " + path).want(200)
	lab.Equal(t, "module", module.Header.Get("Content-Type")+module.text(), "application/yang"+f.schema.Module("ietf-origin").Text)
	overNETCONF := must(f.netconf.Read(datastore.Query{Datastore: datastore.Operational}))
	lab.Mentions(t, st.Text(t, overNETCONF), "https://router.example:443"+path, "https://router.example:443/streams/NETCONF/xml")
}

func TestGet(t *testing.T) {
	f := start(t, example)
	f.backend.visits.Store(2)
	const operational = ds + "operational/example-site:site"
	for target, want := range map[string]string{
		site + "/motto":                                  `{"example-site:motto":"a <b>"}`,
		data + "/example-site%3Asite/tag=y/":             `{"example-site:tag":["y"]}`,
		data + "/site/tag":                               `{"example-site:tag":["x","y"]}`,
		site + "/host=b":                                 `{"example-site:host":[{"name":"b"}]}`,
		site + "/host=b/login":                           `{"example-site:login":{}}`,
		site + `/rule=%2C%27"%3A"%20%2F,01/id`:           `{"example-site:id":1}`,
		site + "/rule=,2":                                `{"example-site:rule":[{"chain":"","id":2}]}`,
		site + "/size":                                   `{"example-site:size":3}`,
		site + "/size?with-defaults=report-all-tagged":   `{"example-site:size":3,"@example-site:size":{"ietf-netconf-with-defaults:default":true}}`,
		site + "?depth=1":                                `{"example-site:site":{}}`,
		data + "?depth=1":                                `{"ietf-restconf:data":{}}`,
		site + "/host=a?depth=2":                         `{"example-site:host":[{"name":"a","port":22,"login":{}}]}`,
		site + "/host?depth=1":                           `{"example-site:host":[{"name":"a"},{"name":"b"}]}`,
		site + "/host=a?content=nonconfig":               `{"example-site:host":[{"name":"a"}]}`,
		site + "?content=nonconfig&depth=2":              `{"example-site:site":{"uptime":7,"visit":[{"number":0},{"number":1}]}}`,
		site + "?content=config&fields=uptime;tag":       `{"example-site:site":{"tag":["x","y"]}}`,
		site + "?fields=size":                            `{"example-site:site":{}}`,
		site + "?fields=size&with-defaults=report-all":   `{"example-site:site":{"size":3}}`,
		site + "?fields=host(port;login);uptime&depth=1": `{"example-site:site":{"uptime":7,"host":[{"name":"a","port":22,"login":{}}]}}`,
		site + "?fields=host/name%3Bhost/port":           `{"example-site:site":{"host":[{"name":"a","port":22},{"name":"b"}]}}`,
		data + "?fields=example-site:site/uptime":        `{"ietf-restconf:data":{"example-site:site":{"uptime":7}}}`,
		ds + "intended?fields=site/tag":                  `{"ietf-restconf:data":{"example-site:site":{"tag":["x","y"]}}}`,
		operational + "?fields=size;uptime":              `{"example-site:site":{"size":3,"uptime":7}}`,
		operational + "/size?with-origin":                `{"example-site:size":3,"@example-site:size":{"ietf-origin:origin":"ietf-origin:default"}}`,
	} {
		f.do("GET " + target).is(want)
	}
	f.do("GET "+site+"/motto", asXML).is(`<motto xmlns="urn:example:site">a &lt;b&gt;</motto>`)
	f.do("GET "+data+"?fields=site/uptime", asXML).is(`<data xmlns="` + restconfNamespace + `"><site xmlns="urn:example:site"><uptime>7</uptime></site></data>`)
	f.do("GET "+site+"/host", asXML).want(400, "XML cannot hold several")
	head := f.do("HEAD " + site).want(200)
	lab.Equal(t, "HEAD", head.Header.Get("Content-Type")+head.text(), inJSON.mediaType)

	for _, absent := range []string{
		site + "/host=c", site + "/host=c/login", site + "/host=b/port", site + "/alarm", site + "/step", site + "/visit=2",
		site + "/uptime?content=config", site + "/size?with-defaults=explicit", operational + "/size?with-defaults=trim",
		ds + "running/site/size", ds + "running/site/uptime", ds + "running/netconf-state", site + "/host=a/ping/output",
	} {
		f.do("GET "+absent).want(404, "invalid-value")
	}
	f.do("GET "+site+"/moto").want(404, `did you mean \"motto\"?`)
}

func TestBadURLs(t *testing.T) {
	f := start(t, example)
	for target, reason := range map[string]string{
		"/host/port":           "host=NAME",
		"/rule=a":              "rule=CHAIN,ID",
		"/rule=a,256":          `invalid value \"256\"`,
		"/motto=a":             "motto has no keys",
		"?depth=0":             "from 1 to 65535",
		"?depth=65536":         "from 1 to 65535",
		"?depth=1&depth=1":     "given twice",
		"?content=state":       "config, nonconfig or all",
		"?with-defaults=all":   "report-all",
		"?with-origin":         "not a query parameter",
		"?insert=first":        "not a query parameter",
		"?fields=%zz":          "percent-encoded",
		"?fields=":             "ends too early",
		"?fields=host(port":    "ends too early",
		"?fields=host(port))":  "cannot go on",
		"?fields=motto;;tag":   "cannot go on",
		"?fields=host/prot":    "did you mean",
		"?fields=motto/length": "unknown node",
	} {
		f.do("GET "+site+target).want(400, `"error-tag":"invalid-value"`, reason)
	}
}

func TestNegotiation(t *testing.T) {
	f := start(t, example)
	for accept, want := range map[string]*encoding{
		"*/*": inJSON, "application/*": inJSON, "application/xml": inXML, "text/html, application/xml;q=0.9, */*;q=0.8": inXML,
		"application/yang-data+json;q=0, */*": inXML, "Application/YANG-Data+XML; q=0.4, application/json; q=0.5": inJSON,
	} {
		lab.Equal(t, accept, f.do("GET "+site, "Accept: "+accept).want(200).Header.Get("Content-Type"), want.mediaType)
	}
	f.do("GET "+site, "Accept: text/html").want(406, "invalid-value")
	f.do("POST "+site, "<nothing/>").want(400, "<error-tag>unknown-element<") // in the request's encoding
	f.do("PATCH "+site, `{"site":{}}`, "Content-Type: application/yang-patch+json").want(415, inJSON.mediaType)
	f.do("PATCH "+site, `{"site":{}}`, "Content-Type: application/json; charset=utf-8").want(204)
}

func TestAllowedMethods(t *testing.T) {
	f := start(t, example)
	for target, want := range map[string]string{
		data:                                  "GET, HEAD, OPTIONS, PATCH, POST, PUT",
		site + "/host=a":                      "DELETE, GET, HEAD, OPTIONS, PATCH, POST, PUT",
		site + "/motto":                       "DELETE, GET, HEAD, OPTIONS, PATCH, PUT",
		site + "/host":                        "GET, HEAD, OPTIONS",
		site + "/host=a/name":                 "GET, HEAD, OPTIONS",
		site + "/uptime":                      "GET, HEAD, OPTIONS",
		ds + "intended":                       "GET, HEAD, OPTIONS",
		ds + "operational/site/motto":         "GET, HEAD, OPTIONS",
		ds + "operational/site/host=a/reboot": "OPTIONS, POST",
		ds + "running/site/host=a/reboot":     "OPTIONS",
	} {
		options := f.do("OPTIONS " + target).want(200)
		lab.Equal(t, target, options.Header.Get("Allow"), want)
		lab.Mentions(t, options.Header.Get("Accept-Patch"), inJSON.mediaType, inXML.mediaType)
		if !strings.Contains(want, "DELETE") {
			lab.Equal(t, target, f.do("DELETE "+target).want(405, "operation-not-supported").Header.Get("Allow"), want)
		}
	}
}

func TestLargeRepliesStream(t *testing.T) {
	f := start(t, example)
	f.backend.visits.Store(4_000_000_000)
	f.do("GET " + site + "/visit=3999999999").is(`{"example-site:visit":[{"number":3999999999,"door":"front"}]}`)
	f.do("HEAD " + site).want(200)
	f.do("GET " + site + "?fields=motto").want(200)
	f.do("GET "+site+"/visit", asXML).want(400)
	if produced := f.backend.produced.Load(); produced > 10 {
		t.Errorf("%d entries were produced", produced)
	}
	for _, target := range []string{data, site + "/visit", site + "?content=nonconfig&fields=visit/door"} {
		endless := f.as("joe").do("GET " + target)
		for lines := bufio.NewScanner(endless.Body); !strings.Contains(lines.Text(), `"number": 2000`); {
			if !lines.Scan() {
				t.Fatalf("%s ended early: %v", target, lines.Err())
			}
		}
		f.do("PUT "+site+"/motto", `{"motto":"a slow reader delays no edit"}`).want(204)
		endless.Body.Close()
		f.waitRequests(0)
	}
}
