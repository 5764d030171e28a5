package restconf

import (
	"bufio"
	"io"
	"net/url"
	"strings"
	"testing"
	"time"

	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
	"msdpd/internal/test/lab"
)

// listen opens a stream, and returns a function that waits for the data of its next event.
func (f *fixture) listen(target string) (next func() string) {
	f.t.Helper()
	stream := f.do("GET /streams/NETCONF/"+target, "Accept: "+eventStream)
	lab.Equal(f.t, "type", stream.Header.Get("Content-Type"), eventStream)
	lines := bufio.NewScanner(stream.Body)
	return func() string {
		f.t.Helper()
		var parts []string
		for lines.Scan() && lines.Text() != "" {
			part, isData := strings.CutPrefix(lines.Text(), "data: ")
			lab.Equal(f.t, lines.Text()+" is data", isData, true)
			parts = append(parts, part)
		}
		st.Must(f.t, lines.Err())
		return strings.Join(parts, "\n")
	}
}

func (f *fixture) crash(host string) {
	path := must(codec.DecodeResource(f.schema, "/site/host="+url.PathEscape(host)))
	f.Publisher.Publish(path, tree.New(path[1].Schema.Find("crashed")), time.Unix(0, 0))
}

func TestStream(t *testing.T) {
	f := start(t, example)
	nextJSON, nextXML := f.listen("json"), f.listen("xml")
	filtered := f.listen("json?filter=" + url.QueryEscape("/ietf-netconf-notifications:netconf-config-change[changed-by/username = 'admin']"))
	f.crash("a\n\nevent: b")
	lab.Equal(t, "JSON", nextJSON(),
		`{"ietf-restconf:notification":{"eventTime":"1970-01-01T00:00:00.000Z","example-site:site":{"host":[{"name":"a\n\nevent: b","crashed":{}}]}}}`)
	lab.Equal(t, "XML", nextXML(), `<notification xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"><eventTime>1970-01-01T00:00:00.000Z</eventTime>`+
		"<site xmlns=\"urn:example:site\"><host><name>a\n\nevent: b</name><crashed></crashed></host></site></notification>")
	f.do("DELETE " + site + "/motto").want(204)
	lab.Mentions(t, filtered(), `"username":"admin","session-id":0,"source-host":"127.0.0.1"`, `"target":"/example-site:site/motto"`)
}

func TestStreamReplay(t *testing.T) {
	f := start(t, example+st.NACM("", "deny read /site/host[name='b']"))
	f.crash("b")
	f.crash("a")
	next := f.as("joe").listen("json?start-time=1970-01-01T01:00:00+01:00&stop-time=1970-01-02T00:00:00Z")
	lab.Mentions(t, next(), `"eventTime":"1970-01-01T00:00:00.000Z"`, `"name":"a"`)
	lab.Mentions(t, next(), "replayComplete")
	lab.Mentions(t, next(), "notificationComplete")
	lab.Equal(t, "the rest of the stream", next(), "")
}

func TestStreamEndsWithItsUser(t *testing.T) {
	f := start(t, example)
	st.Must(t, users.Replace(account("leaver")))
	next := f.as("leaver").listen("json")
	f.crash("a")
	lab.Mentions(t, next(), "crashed")
	st.Must(t, users.Remove("leaver"))
	f.crash("a")
	lab.Equal(t, "the rest of the stream", next(), "")
}

func TestStreamRefusals(t *testing.T) {
	f := start(t, "")
	const stream = "GET /streams/NETCONF/xml"
	f.do(stream, asXML).want(406, eventStream)
	f.do(stream+"?filter=[").want(400, "invalid-value")
	f.do(stream+"?depth=1").want(400, "not a query parameter")
	f.do(stream+"?start-time=yesterday").want(400, "date-and-time")
	f.do(stream+"?start-time=2999-01-01T00:00:00Z").want(400, "later than the current time")
	f.do(stream+"?stop-time=2999-01-01T00:00:00Z").want(400, "needs a start time")
	f.do(stream+"?start-time=2020-01-02T00:00:00Z&stop-time=2020-01-01T00:00:00Z").want(400, "later than the start time")
	f.do(stream, "{}").want(400, "takes no body")
	lab.Equal(t, "listeners", f.Publisher.HasListeners(), false)
}

func TestStreamKeepsToAccessRules(t *testing.T) {
	f := start(t, example+st.NACM("", "deny read /site/host[name='b']"))
	next := f.as("joe").listen("json")
	f.crash("b")
	f.crash("a")
	lab.Mentions(t, next(), `"name":"a"`)
}

func TestStreamEnds(t *testing.T) {
	f := start(t, "")
	f.do("GET /streams/NETCONF/json").Body.Close()
	lab.WaitFor(t, "listeners after the client has left", false, f.Publisher.HasListeners)
	f.waitRequests(0)

	slow := f.do("GET /streams/NETCONF/json")
	for range 20_000 { // more than a queue and two socket buffers hold
		f.crash(strings.Repeat("x", 1000))
	}
	text := slow.text()
	lab.Mentions(t, text[max(0, len(text)-200):], "notificationComplete")

	open := f.do("GET /streams/NETCONF/json")
	f.stop()
	_, _ = io.Copy(io.Discard, open.Body)
	lab.Equal(t, "listeners after a stop", f.Publisher.HasListeners(), false)
}
