package restconf

import (
	"bufio"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httputil"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/mgmt/quota"
	"msdpd/internal/model/tree"
	"msdpd/internal/test/lab"
)

// dial connects from a loopback address.
func (f *fixture) dial(source string) net.Conn {
	conn := must(tls.DialWithDialer(&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(source)}}, "tcp", f.address, trusting))
	f.t.Cleanup(func() { conn.Close() })
	st.Must(f.t, conn.SetDeadline(time.Now().Add(lab.Patience)))
	return conn
}

// write sends the start of an administrator's request.
func (f *fixture) write(conn net.Conn, line, rest string) error {
	_, err := fmt.Fprintf(conn, "%s HTTP/1.1\r\nHost: x\r\nAuthorization: Basic %s\r\nContent-Type: application/json\r\n%s",
		line, base64.StdEncoding.EncodeToString([]byte("admin:"+password)), rest)
	return err
}

// raw writes a request on a new connection, and returns the reply or why none came.
func (f *fixture) raw(line, rest string) string {
	conn := f.dial("127.0.0.1")
	_ = f.write(conn, line, rest) // the server may reply and hang up before it has read all
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	if err != nil {
		return err.Error()
	}
	defer response.Body.Close()
	return string(must(httputil.DumpResponse(response, true)))
}

func (f *fixture) untilClosed(conn net.Conn) {
	f.t.Helper()
	if _, err := io.ReadAll(conn); errors.Is(err, os.ErrDeadlineExceeded) {
		f.t.Fatal("the connection stayed open")
	}
}

func padded(size int) string { return "{" + strings.Repeat(" ", size-2) + "}" }

func TestOnlyTLS(t *testing.T) {
	f := start(t, "")
	plain, err := f.client.Get("http://" + f.address + hostMetaPath)
	st.Must(t, err)
	defer plain.Body.Close()
	lab.Equal(t, "without TLS", plain.StatusCode, 400)
	old := &tls.Config{RootCAs: trusting.RootCAs, MinVersion: tls.VersionTLS10, MaxVersion: tls.VersionTLS11}
	_, err = tls.Dial("tcp", f.address, old)
	st.Mentions(t, err, "protocol version")
}

func TestSizes(t *testing.T) {
	const limit = 1000
	f := start(t, "", func(l *quota.Limits) { l.MessageSize = limit })
	f.do("PATCH "+data, padded(limit)).want(204)
	// Neither refusal waits for the end of the body.
	lab.Mentions(t, f.raw("PATCH "+data, "Content-Length: 1000000000\r\nExpect: 100-continue\r\n\r\n"), " 413 ", "too-big", "1000 bytes")
	lab.Mentions(t, f.raw("PATCH "+data, fmt.Sprintf("Transfer-Encoding: chunked\r\n\r\nfffff\r\n%s", padded(5*limit))), " 413 ", "too-big")
	lab.Mentions(t, f.raw("GET "+data, "X: "+padded(2*maxHeaderBytes)), " 431 ")
}

func TestRequestMemory(t *testing.T) {
	const budget = 1 << 20
	f := start(t, "", func(l *quota.Limits) { l.RequestMemory = budget })
	f.do("PATCH "+data, `{"site":{"tag":[`+strings.Repeat("1,", 10_000)+"1]}}").want(409, "resource-denied")
	f.do("PATCH "+data, padded(400_000)).want(204)
	st.Must(t, f.quota.Memory.Acquire(t.Context(), budget)) // all of it comes back
	f.do("PATCH "+data, padded(1000)).want(204)             // and an everyday request needs none
}

func TestSlowClients(t *testing.T) {
	t.Parallel()
	f := start(t, "", func(l *quota.Limits) { l.StallTime, l.LoginTime = time.Second, 3*time.Second })
	next := f.listen("json")
	silent, unfinished := must(net.Dial("tcp", f.address)), f.dial("127.0.0.1")
	defer silent.Close()
	st.Must(t, silent.SetDeadline(time.Now().Add(lab.Patience)))
	must(io.WriteString(unfinished, "GET /restconf HTTP/1.1\r\n"))
	f.backend.visits.Store(4_000_000_000)
	f.do("GET " + site) // and is never read

	lab.Mentions(t, f.raw("PATCH "+data, "Content-Length: 2\r\n\r\n{"), " 408 ", "no progress for 1s")
	lab.Mentions(t, f.raw("GET /yang/ietf-origin", "Content-Length: 2\r\n\r\n{"), "Connection: close")
	f.untilClosed(silent)
	f.untilClosed(unfinished)
	f.waitRequests(1)
	f.crash("a") // a stream that is merely quiet stays
	lab.Mentions(t, next(), "crashed")
}

func TestRequestsInProgress(t *testing.T) {
	f := start(t, "", func(l *quota.Limits) { l.Sessions, l.UserSessions = 3, 2 })
	joe := f.as("joe")
	joe.listen("xml")
	joe.listen("xml")
	joe.do("GET /restconf").want(409, "resource-denied", "2 for one user")
	f.listen("xml")
	f.do("GET /restconf").want(200) // an administrator gets into a full server
}

func TestIdleConnectionsShutNobodyOut(t *testing.T) {
	f := start(t, "", func(l *quota.Limits) { l.Logins = 3 })
	next, oldest := f.listen("json"), f.dial("127.0.0.2")
	for range 10 {
		f.dial("127.0.0.2")
	}
	f.untilClosed(oldest)
	f.do("GET /restconf").want(200)
	f.crash("a")
	lab.Mentions(t, next(), "crashed")
	lab.Mentions(t, f.log(), "too many logins are unfinished")
}

func TestABugEndsOnlyItsRequest(t *testing.T) {
	f := start(t, example)
	const body = `{"input":{"delay":13}}`
	lab.Equal(t, "reply", f.raw("POST "+site+"/host=a/reboot", fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(body), body)), "unexpected EOF")
	lab.Mentions(t, f.log(), "level=ERROR", "a bug in a backend")
	f.waitRequests(0)
	f.do("GET " + site).want(200)
}

// writeSizes records the size of each write.
type writeSizes []int

func (w *writeSizes) Write(p []byte) (int, error) {
	*w = append(*w, len(p))
	return len(p), nil
}

func TestErrorsAreNotHeldAllAtOnce(t *testing.T) {
	const size = 10_000
	faults := slices.Repeat(tree.Errors{tree.Errorf(tree.UnknownNamespace, nil, "wrong").WithInfo("bad-namespace", strings.Repeat("x", size))}, 10)
	for _, e := range encodings {
		var sizes writeSizes
		lab.Must(t, e.errors(&sizes, faults))
		lab.Equal(t, "errors in the largest write of "+e.name, slices.Max(sizes)/size, 1)
	}
}
