package restconf

import (
	"testing"

	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/test/lab"
)

const (
	chunked   = "Transfer-Encoding: chunked\r\n\r\n"
	lastChunk = "0\r\n\r\n"
)

func TestDeleteTakesNoBodyHoweverItIsSent(t *testing.T) {
	f := start(t, st.Site(hostA))
	for _, body := range []string{
		"Content-Length: 2\r\n\r\n{}",
		chunked + "2\r\n{}\r\n" + lastChunk,
		chunked + "1\r\n \r\n" + lastChunk,
		"Content-Length: 0\r\n" + chunked + "2\r\n{}\r\n" + lastChunk,
	} {
		lab.Mentions(t, f.raw("DELETE "+site, body), " 400 ", "DELETE takes no body")
	}
	lab.Mentions(t, f.raw("DELETE "+site, chunked+"not a chunk\r\n"), " 400 ", "malformed-message")
	f.wantRunning(hostA)
}

func TestAnEmptyChunkedBodyIsNoBody(t *testing.T) {
	f := start(t, st.Site(hostA))
	lab.Mentions(t, f.raw("PUT "+data, chunked+lastChunk), " 400 ", "needs a body")
	lab.Mentions(t, f.raw("POST "+site+"/host=a/reboot", chunked+lastChunk), "HTTP/1.1 20")
	lab.Mentions(t, f.raw("DELETE "+site, chunked+lastChunk), " 204 ")

	stream := f.dial("127.0.0.1")
	st.Must(t, f.write(stream, "GET /streams/NETCONF/json", chunked+lastChunk))
	lab.WaitFor(t, "listeners", true, f.Publisher.HasListeners)
	stream.Close()
	lab.WaitFor(t, "listeners after the client has left", false, f.Publisher.HasListeners)
}

func TestNoPartOfAChangeIsIgnored(t *testing.T) {
	f := start(t, st.Site(hostA))
	const (
		motto   = `{"site":{"motto":"m"}}`
		wrapper = `<data xmlns="` + restconfNamespace + `"`
	)
	f.do("PUT "+site, motto, "Content-Range: bytes 0-21/100").want(400, "Content-Range")
	f.do("PUT "+site, motto, "X-HTTP-Method-Override: PATCH").want(400, "X-HTTP-Method-Override")
	coded := f.do("PUT "+site, motto, "Content-Encoding: gzip").want(415, "Content-Encoding")
	lab.Equal(t, "Accept-Encoding", coded.Header.Get("Accept-Encoding"), "identity")
	f.do("PUT "+site, motto, "If-Match: ").want(412, "If-Match")
	f.do("PUT "+data, wrapper+` xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0" nc:operation="merge"/>`).want(400, "unknown-attribute")
	f.do("PUT "+data, wrapper+"/>text").want(400)
	f.do("POST "+site+"/host=a/reboot", `If-Match: "old"`).want(412, "If-Match")
	f.do("POST /restconf/operations/ietf-netconf:commit", `If-Match: "old"`).want(412, "If-Match")
	f.wantRunning(hostA)
	lab.Equal(t, "the action that ran", f.backend.invoked.Load(), nil)

	f.do("PATCH "+site, motto, "Content-Encoding: identity", "X-HTTP-Method-Override: PATCH").want(204)
	f.do("POST /restconf/operations/ietf-netconf:commit", "If-Match: *").want(204)
}
