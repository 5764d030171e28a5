package restconf

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"msdpd/internal/mgmt/datastore"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/test/lab"
)

const hostA = "<host><name>a</name><port>22</port></host>"

func TestEdits(t *testing.T) {
	for _, c := range []struct {
		request, body string
		status        int
		running       string
	}{
		{"POST " + site, `{"example-site:host":[{"name":"b"}]}`, 201, hostA + "<host><name>b</name></host>"},
		{"POST " + site, `<alarm xmlns="urn:example:site"/>`, 201, hostA + "<alarm/>"},
		{"POST " + site + "/audit", `{"level":1}`, 201, hostA + "<audit><level>1</level></audit>"},
		{"PUT " + site + "/host=a", `{"example-site:host":[{"name":"a"}]}`, 204, "<host><name>a</name></host>"},
		{"PUT " + site + "/host=b", `<host xmlns="urn:example:site"><name>b</name></host>`, 201, hostA + "<host><name>b</name></host>"},
		{"PUT " + site + "/size", `{"example-site:size":3}`, 201, hostA + "<size>3</size>"},
		{"PUT " + site + "/tag=x", `{"example-site:tag":["x"]}`, 201, hostA + "<tag>x</tag>"},
		{"PUT " + site, `{"example-site:site":{"motto":"m"}}`, 204, "<motto>m</motto>"},
		{"PUT " + data, `{"ietf-restconf:data":{"example-site:site":{"motto":"m"}}}`, 204, "<motto>m</motto>"},
		{"PUT " + data, `<data xmlns="` + restconfNamespace + `"/>`, 204, ""},
		{"PUT " + ds + "running", `{"example-site:site":{"motto":"m"}}`, 204, "<motto>m</motto>"},
		{"PATCH " + data, `<site xmlns="urn:example:site"><motto>m</motto></site>`, 204, hostA + "<motto>m</motto>"},
		{"PATCH " + site + "/size", `{"size":4}`, 204, hostA + "<size>4</size>"},
		{"PATCH " + site + "/host=a", `<host><port>23</port></host>`, 204, "<host><name>a</name><port>23</port></host>"},
		{"PATCH " + site + "/host=a", `{"host":[ {"port":23} ]}`, 204, "<host><name>a</name><port>23</port></host>"},
		{"DELETE " + site + "/host=a/port", "X: no body", 204, "<host><name>a</name></host>"},
		{"DELETE " + site + "/host=a", "X: no body", 204, ""},
		{"DELETE " + site + "/audit", "X: no body", 204, hostA},
	} {
		f := start(t, st.Site(hostA))
		f.do(c.request, c.body).want(c.status)
		f.wantRunning(c.running)
	}
}

func TestTaggedDefaultIsUnset(t *testing.T) {
	const tagged = `"size":3,"@size":{"ietf-netconf-with-defaults:default":true}`
	for request, body := range map[string]string{"PATCH " + site: `{"site":{` + tagged + `}}`, "PUT " + site + "/size": "{" + tagged + "}"} {
		f := start(t, st.Site(hostA+"<size>4</size>"))
		f.do(request, body).want(204)
		f.wantRunning(hostA)
	}
}

func TestRefusedEditsChangeNothing(t *testing.T) {
	f := start(t, st.Site(hostA))
	for _, c := range []struct {
		request, body string
		status        int
		reason        string
	}{
		{"POST " + site, `{"host":[{"name":"a"}]}`, 409, `"error-type":"application","error-tag":"data-exists","error-path":"/example-site:site/host[name='a']"`},
		{"POST " + site, `{"host":[{"name":"b"},{"name":"c"}]}`, 400, "exactly one"},
		{"POST " + site, `{"host":[{"port":1}]}`, 400, `"error-info":{"ietf-netconf:bad-element":"name"}`},
		{"POST " + site, `<host/>`, 400, `<error-info><bad-element xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">name<`},
		{"POST " + site, `{"uptime":1}`, 400, "state data"},
		{"POST " + site, `{"head":"nobody"}`, 409, `"error-app-tag":"instance-required"`},
		{"POST " + site + "/host=a", `{"name":"b"}`, 400, "a key comes only with its entry"},
		{"POST " + site + "/host=b", `{"port":1}`, 404, "host does not exist"},
		{"PUT " + site + "/host=b/port", `{"port":1}`, 404, "host does not exist"},
		{"PUT " + site + "/host=a", `{"host":[{"name":"b"}]}`, 400, "a key cannot be changed"},
		{"PUT " + site + "/host=a", `{"host":[{"name":"a"},{"name":"b"}]}`, 400, "exactly one"},
		{"PUT " + site + "/host=a", `{"host":[]}`, 400, "exactly one"},
		{"PUT " + site + "/host=a", `{"host":[{"name":"a"}],"motto":"m"}`, 400, "exactly one"},
		{"PUT " + site + "/tag=x", `{"tag":["y"]}`, 400, "a key cannot be changed"},
		{"PUT " + site + "/motto", `{"size":1}`, 400, "must hold motto"},
		{"PUT " + site + "/size", `<size>many</size>`, 400, `<error-path xmlns:site="urn:example:site">/site:site/site:size<`},
		{"PUT " + site + "/host=a/port", `{"port":13}`, 412, "must-violation"},
		{"PUT " + site, `<site operation="delete"/>`, 400, "bad-attribute"},
		{"PUT " + site, `{"site":{}} trailing`, 400, "malformed-message"},
		{"PUT " + data, "{\n\n,}", 400, "line 3"},
		{"PUT " + data, "<site>", 400, "<error-type>rpc</error-type><error-tag>malformed-message<"},
		{"PUT " + data, "<!-- nothing -->", 400, "malformed-message"},
		{"PUT " + data, "X: no body", 400, "needs a body"},
		{"PUT " + data + "?insert=first", "{}", 400, "no query parameter"},
		{"PATCH " + site + "/host=b", `{"host":[{"name":"b"}]}`, 404, "host does not exist"},
		{"PATCH " + site + "/alarm", `{"alarm":{}}`, 404, "alarm does not exist"},
		{"DELETE " + site + "/host=b", "X: no body", 404, "host does not exist"},
		{"DELETE " + site + "/size", "X: no body", 404, "size does not exist"},
		{"DELETE " + site, `{"site":{"motto":"m"}}`, 400, "takes no body"},
	} {
		f.do(c.request, c.body).want(c.status, c.reason)
		f.wantRunning(hostA)
	}
}

func TestLocationLeadsToWhatWasCreated(t *testing.T) {
	f := start(t, "")
	const rule = `{"example-site:rule":[{"chain":"a,b/c=d%e+f é?#","id":1}]}`
	location := f.do("POST "+ds+"running/example-site:site", rule).want(201).Header.Get("Location")
	lab.Mentions(t, location, ds+"running/example-site:site/rule=")
	f.do("GET " + strings.TrimPrefix(location, "https://"+f.address)).is(rule)
}

func TestInsert(t *testing.T) {
	f := start(t, st.Site("<step>b</step>"+hostA))
	point := func(resource string) string { return "&point=" + url.QueryEscape("/example-site:site/"+resource) }
	f.do("POST "+site+"?insert=first", `{"step":["a"]}`).want(201)
	f.do("POST "+site+"?insert=after"+point("step=a"), `{"step":["c,d"]}`).want(201)
	f.do("PUT "+site+"/step=b?insert=before"+point("step=c%2Cd"), `{"step":["b"]}`).want(204)
	f.do("PUT "+site+"/step=a?insert=last", `{"step":["a"]}`).want(204)
	f.do("POST "+site, `{"rule":[{"chain":"in","id":1}]}`).want(201)
	f.do("PUT "+site+"/rule=in,2?insert=before"+point("rule=in,1"), `{"rule":[{"chain":"in","id":2}]}`).want(201)
	for query, reason := range map[string]string{
		"insert=middle":                  "first, last, before or after",
		"insert=after":                   "they need it",
		"insert=first" + point("step=a"): "point goes with",
		"insert=after" + point("step=z"): "missing-instance",
		"insert=after" + point("step"):   "same list",
		"insert=after" + point("host=a"): "same list",
		"insert=after" + point("stop=a"): "unknown node",
		"insert=after&point=":            "same list",
	} {
		f.do("POST "+site+"?"+query, `{"step":["e"]}`).want(400, reason)
	}
	f.do("POST "+site+"?insert=first", `{"tag":["x"]}`).want(400, "a list that the user orders")
	f.wantRunning(hostA + "<step>b</step><step>c,d</step><step>a</step><rule><chain>in</chain><id>2</id></rule><rule><chain>in</chain><id>1</id></rule>")
}

func TestEntityTags(t *testing.T) {
	f := start(t, st.Site(hostA))
	const host, change = site + "/host=a", `{"host":[{"port":23}]}`
	tagOf := func(target string, header ...string) string {
		return f.do("GET "+target, header...).want(200).Header.Get("ETag")
	}
	whole, tag, xmlTag := tagOf(data), tagOf(host), tagOf(host, asXML)
	f.backend.visits.Store(1)
	lab.Equal(t, "after a change of state", tagOf(data), whole)
	lab.Equal(t, "of state", tagOf(site+"/uptime")+tagOf(ds+"operational"), "")
	f.do("PUT "+site+"/motto", `{"motto":"m"}`).want(201)
	if tagOf(data) == whole || tagOf(host) != tag || tag == xmlTag {
		t.Errorf("after an edit elsewhere, the datastore has %s and the host %s, or %s in XML", tagOf(data), tagOf(host), xmlTag)
	}
	f.do("GET "+host+"?content=config", "If-None-Match: \"other\", W/"+tag).want(304)
	f.do("GET "+host+"?content=config", "If-None-Match: "+xmlTag).want(200)
	f.do("GET "+host, "If-None-Match: "+tag).want(200) // its load may have changed
	f.do("GET "+host, `If-Match: "other"`).want(412)

	f.do("PATCH "+data, "{}", "If-Match: "+whole).want(412, "operation-failed", "If-Match")
	f.do("PATCH "+host, change, "If-Match: W/"+tag).want(412)
	f.do("PUT "+host, change, "If-None-Match: *").want(412)
	f.do("PUT "+site+"/alarm", `{"alarm":{}}`, "If-Match: *").want(412)
	f.wantRunning(hostA + "<motto>m</motto>")
	f.do("PUT "+site+"/size", `{"size":4}`, "If-Match: "+tagOf(site+"/size")).want(201)
	f.do("PUT "+site+"/audit", `{"audit":{"level":1}}`, "If-None-Match: *").want(201)
	next := f.do("PATCH "+host, change, "If-Match: "+xmlTag).want(204).Header.Get("ETag")
	lab.Equal(t, "the tag in the reply to an edit", next, tagOf(host))
	f.do("DELETE "+host, "If-Match: "+tag).want(412)
	f.do("DELETE "+host, "If-Match: "+next).want(204)
}

func TestTimestamps(t *testing.T) {
	f := start(t, st.Site(hostA))
	const running = ds + "running"
	now := f.do("GET " + running).Header.Get("Last-Modified")
	earlier := must(http.ParseTime(now)).Add(-time.Second).Format(http.TimeFormat)
	f.do("GET "+running, "If-Modified-Since: "+now).want(304)
	f.do("GET "+running, "If-Modified-Since: "+earlier).want(200)
	f.do("DELETE "+site, "If-Unmodified-Since: "+earlier).want(412, "If-Unmodified-Since")
	f.do("DELETE "+site, "If-Unmodified-Since: "+now).want(204)
}

func TestOneOfRacingEditsWins(t *testing.T) {
	f := start(t, st.Site("<motto>old</motto>"))
	condition := "If-Match: " + f.do("GET "+site).Header.Get("ETag")
	var (
		editors sync.WaitGroup
		won     atomic.Int32
	)
	for i := range 8 {
		editors.Go(func() {
			if f.do("PATCH "+site, fmt.Sprintf(`{"site":{"motto":"%d"}}`, i), condition).StatusCode == http.StatusNoContent {
				won.Add(1)
			}
		})
	}
	editors.Wait()
	lab.Equal(t, "edits that succeeded", won.Load(), 1)
}

func TestNETCONFLocks(t *testing.T) {
	f := start(t, st.Site(hostA))
	st.Must(t, f.netconf.Lock(datastore.Running))
	f.do("DELETE "+site).want(409, `"error-tag":"in-use"`, "locked by user root")
	f.do("POST /restconf/operations/ietf-netconf:commit").want(409, "in-use")
	f.do("GET " + site).want(200)
	st.Must(t, f.netconf.Unlock(datastore.Running))
	st.Must(t, f.netconf.Commit(datastore.Commit{Confirmed: true}))
	f.do("DELETE "+site).want(409, "in-use", "awaits confirming")
	st.Must(t, f.netconf.Commit(datastore.Commit{}))
	f.do("DELETE " + site).want(204)
}

func TestCandidate(t *testing.T) {
	f := start(t, st.Site(hostA))
	const candidate, rpc = ds + "candidate/example-site:site", "POST /restconf/operations/ietf-netconf:"
	f.do("DELETE " + candidate).want(204)
	f.do(rpc + "discard-changes").want(204)
	f.do("PUT "+candidate+"/head", `{"head":"b"}`).want(201)
	f.do(rpc+"commit").want(409, "instance-required")
	f.do("POST "+candidate, `{"host":[{"name":"b"}]}`).want(201)
	f.do(rpc+"commit", `{"ietf-netconf:input":{"confirmed":[null]}}`).want(501, "needs a NETCONF session")
	f.wantRunning(hostA)
	f.do(rpc + "commit").want(204)
	f.wantRunning(hostA + "<head>b</head><host><name>b</name></host>")
	f.do(rpc + "lock").want(404)
}

func TestOperations(t *testing.T) {
	f := start(t, st.Site(hostA))
	const reboot = "POST " + site + "/host=a/reboot"
	for body, delay := range map[string]string{
		"X: no body": "5", "{}": "5",
		`{"example-site:input":{"delay":1}}`:                       "1",
		`<input xmlns="urn:example:site"><delay>2</delay></input>`: "2",
		`{"example-site:host":{"input":{"delay":3}}}`:              "3",
	} {
		f.do(reboot, body).want(204)
		lab.Equal(t, body, f.backend.invoked.Swap(""), any("/example-site:site/host[name='a']/reboot "+delay))
	}
	for body, reason := range map[string]string{
		`{"delay":1}`: "must hold just input", `{"output":{}}`: "must hold just input", `{"input":{"delay":-1}}`: "invalid-value",
		`{"input":{"dely":1}}`: "did you mean", `{"input":`: "malformed-message", `<input xmlns="urn:other"/>`: "must hold just input",
		`{"host":{"name":"b","input":{}}}`: "must hold just input",
	} {
		f.do(reboot, body).want(400, reason)
	}
	f.do("POST "+site+"/host=a/ping", "Accept: text/html").want(406)
	lab.Equal(t, "run after a refusal", f.backend.invoked.Load(), any(""))
	f.do("POST " + ds + "operational/site/host=a/ping").is(`{"example-site:output":{"reply":"pong"}}`)
	f.do("POST "+site+"/host=a/ping", asXML).is(`<output xmlns="urn:example:site"><reply>pong</reply></output>`)
	f.do("POST /restconf/operations/example-site:open").want(204)
	lab.Equal(t, "rpc", f.backend.invoked.Load(), any("/example-site:open "))
}
