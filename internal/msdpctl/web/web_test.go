package web

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"

	"msdpd/internal/mgmt/cli/session"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// serve runs a server on loopback whose daemon never answers, until the test ends.
func serve(t *testing.T) *Server {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	s := New(listener, Options{Log: io.Discard, Dial: func(ctx context.Context) (*session.Session, error) {
		<-ctx.Done()
		return nil, ctx.Err()
	}})
	done := make(chan error)
	go func() { done <- s.Serve(t.Context()) }()
	t.Cleanup(func() { must(t, <-done) })
	return s
}

// request sends a request line and a Host header as they are. The body can be read until the test ends.
func request(t *testing.T, s *Server, line, host string) http.Response {
	t.Helper()
	conn, err := net.Dial("tcp", s.addr.String())
	must(t, err)
	t.Cleanup(func() { conn.Close() })
	_, err = io.WriteString(conn, line+" HTTP/1.1\r\nHost: "+host+"\r\n\r\n")
	must(t, err)
	reply, err := http.ReadResponse(bufio.NewReader(conn), nil) //nolint:bodyclose // the connection is closed instead
	must(t, err)
	return *reply
}

func get(t *testing.T, s *Server, path string) http.Response {
	t.Helper()
	return request(t, s, "GET /"+s.token+"/"+path, s.addr.String())
}

func TestNothingIsServedWithoutTheToken(t *testing.T) {
	s, other := serve(t), serve(t)
	lines := []string{"OPTIONS *", "GET /" + s.token + "x/", "GET /" + s.token[1:] + "/", "GET /" + strings.ToLower(s.token) + "/"}
	for name := range s.routes() {
		lines = append(lines, "GET /"+name, "GET //"+name, "GET /"+other.token+"/"+name, "GET /"+name+"?token="+s.token)
	}
	for _, line := range lines {
		reply := request(t, s, line, s.addr.String())
		body, err := io.ReadAll(reply.Body)
		must(t, err)
		if reply.StatusCode != http.StatusForbidden || !reply.Close || !strings.HasPrefix(string(body), "Open the whole address") {
			t.Errorf("%s: %s, %q", line, reply.Status, body)
		}
	}
}

func TestRequestsWithTheToken(t *testing.T) {
	s := serve(t)
	root := "/" + s.token
	for _, c := range []struct {
		line, host string
		want       int
	}{
		{"GET " + root + "/", "127.0.0.1", http.StatusOK},
		{"GET " + root + "/main.js", "localhost:8639", http.StatusOK},
		{"GET " + root + "/", "[::1]:8639", http.StatusOK},
		{"GET " + root, "localhost", http.StatusFound},
		{"GET " + root + "/", "rebound.example:8639", http.StatusMisdirectedRequest},
		{"GET " + root + "/", "localhost.example", http.StatusMisdirectedRequest},
		{"POST " + root + "/search", "localhost", http.StatusMethodNotAllowed},
		{"DELETE " + root + "/peer", "localhost", http.StatusMethodNotAllowed},
		{"GET " + root + "/../web.go", "localhost", http.StatusNotFound},
		{"GET " + root + "/peer?peer=192.0.2.1&instance=none", "localhost", http.StatusNotFound},
		{"GET " + root + "/peer?peer=2001:db8::1", "localhost", http.StatusBadRequest},
		{"GET " + root + "/explain?source=192.0.2.1", "localhost", http.StatusBadRequest},
		{"GET " + root + "/search?list=cached&group=233.252.0.0/33", "localhost", http.StatusBadRequest},
		{"GET " + root + "/search?list=all", "localhost", http.StatusBadRequest},
	} {
		reply := request(t, s, c.line, c.host)
		if reply.StatusCode != c.want {
			t.Errorf("%s at %s: %s, want %d", c.line, c.host, reply.Status, c.want)
		}
		policy := reply.Header.Get("Content-Security-Policy")
		if !strings.HasPrefix(policy, "default-src 'none';") || reply.Header.Get("Referrer-Policy") != "no-referrer" || len(reply.Cookies()) > 0 {
			t.Errorf("%s: headers %v", c.line, reply.Header)
		}
	}
}

func TestPageNamesNoOtherHostAndMakesNoMarkup(t *testing.T) {
	s := serve(t)
	forbidden := regexp.MustCompile(`https?://|(inner|outer|Adjacent)HTML|document\.write`)
	for name := range pageFiles() {
		reply := get(t, s, name)
		body, err := io.ReadAll(reply.Body)
		must(t, err)
		text := strings.ReplaceAll(string(body), `"http://www.w3.org/2000/svg"`, "") // a namespace, which nothing loads
		if found := forbidden.FindString(text); found != "" || reply.Header.Get("Content-Type") == "" {
			t.Errorf("%s has %q, and the type %q", name, found, reply.Header.Get("Content-Type"))
		}
	}
}

// waitMessage reads a stream until a message is wanted.
func waitMessage(t *testing.T, stream *bufio.Reader, isWanted func(message) bool) {
	t.Helper()
	for {
		line, err := stream.ReadString('\n')
		must(t, err)
		data, isData := strings.CutPrefix(line, "data: ")
		if !isData {
			continue
		}
		var m message
		must(t, json.Unmarshal([]byte(data), &m))
		if isWanted(m) {
			return
		}
	}
}

// stuckBrowser takes no byte until the test ends.
type stuckBrowser struct {
	http.ResponseWriter
	ctx   context.Context
	stuck chan<- struct{}
}

func (b stuckBrowser) SetWriteDeadline(time.Time) error { return nil }

func (b stuckBrowser) Write([]byte) (int, error) {
	close(b.stuck)
	<-b.ctx.Done()
	return 0, b.ctx.Err()
}

func TestStuckBrowserDelaysNobody(t *testing.T) {
	s := serve(t)
	stuck := make(chan struct{})
	go s.serveStream(stuckBrowser{httptest.NewRecorder(), t.Context(), stuck}, httptest.NewRequest(http.MethodGet, "/", nil))
	<-stuck

	stream := bufio.NewReader(get(t, s, "stream").Body)
	const events = 10 * maxEvents
	for range events {
		s.board.record(session.Event{Name: "state-changed"})
	}
	waitMessage(t, stream, func(m message) bool { return len(m.Events) > 0 && m.Events[len(m.Events)-1].ID == events })
	s.board.lose(errors.New("line one\n\ndata: line two"), time.Now())
	waitMessage(t, stream, func(m message) bool { return m.View != nil && m.View.Lost.Reason == "line one\n\ndata: line two" })
}

func TestStreamsAreBounded(t *testing.T) {
	s := serve(t)
	for i := range maxStreams + 1 {
		if refused := get(t, s, "stream").StatusCode != http.StatusOK; refused != (i == maxStreams) {
			t.Errorf("stream %d: refused is %v", i, refused)
		}
	}
}

func TestQuestionsAreBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d := newDesk()
		answers := make(chan error)
		ask := func() { answers <- d.ask(t.Context(), func(*session.Session) error { return nil }) }
		for range maxQuestions + 1 {
			go ask()
		}
		if err := <-answers; !errors.Is(err, errBusy) {
			t.Errorf("one question too many: %v", err)
		}
		go func() { _ = d.serve(t.Context(), nil) }()
		for range maxQuestions {
			must(t, <-answers)
		}
	})
}

func TestLoginsPushOutNoOtherEvent(t *testing.T) {
	var l eventLog
	red := []session.Label{{Name: "instance", Value: new("red")}}
	l.add(session.Event{Name: "state-changed", Labels: red, Details: map[string]string{"reason": "x" + strings.Repeat("é", maxText)}})
	for range 3 * maxEvents {
		l.add(session.Event{Name: "netconf-session-start"})
	}
	events := l.after(0, "red")
	wantReason := "x" + strings.Repeat("é", maxText/2-1) + "…"
	if len(events) != 1+maxEvents || events[0].Details["reason"] != wantReason {
		t.Errorf("%d events, the first %v", len(events), events[0])
	}
	if events := l.after(0, "blue"); len(events) != maxEvents {
		t.Errorf("another instance gets %d events", len(events))
	}
}

func TestSearchTakesAddressesPrefixesAndTheirBeginnings(t *testing.T) {
	for text, want := range map[string]string{
		"233.252.0.1":       "233.252.0.1/32",
		"233.252.0.9/24":    "233.252.0.0/24",
		"233.252.":          "233.252.0.0/16",
		"233.252.7":         "233.252.7.0/24",
		"233":               "233.0.0.0/8",
		"233.252.0.1.":      "",
		"233.252.0.1.2":     "",
		"233..1":            "",
		"256":               "",
		"ff3e::/16":         "",
		"::ffff:192.0.2.1":  "",
		"233.252.0.0/24/24": "",
	} {
		q, err := parseSearch(url.Values{"list": {"cached"}, "group": {" " + text + " "}})
		if (err != nil) != (want == "") || err == nil && q.match.Group.String() != want {
			t.Errorf("%q: %v, %v; want %q", text, q.match.Group, err, want)
		}
	}
}
