package restconf

import (
	"bufio"
	"context"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"slices"
	"strings"
	"testing"

	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

func FuzzResource(f *testing.F) {
	for _, seed := range []string{"/example-site:site/host=a/login", `/site/rule=%2C%27"%3A"%20%2F,01/id`, "/site/tag=", "/site/host/port", "//", "/site/host=%zz/ping"} {
		f.Add(seed)
	}
	model := st.Schema(f)
	f.Fuzz(func(t *testing.T, text string) {
		path, err := codec.DecodeResource(model, text)
		if err != nil {
			return
		}
		if again, err := codec.DecodeResource(model, path.Resource()); err != nil || !slices.EqualFunc(path, again, tree.Step.Equal) {
			t.Errorf("%q is %s, but %q is %s (%v)", text, path, path.Resource(), again, err)
		}
	})
}

// FuzzRequest wants a well-formed reply, and no change from a request that is refused.
func FuzzRequest(f *testing.F) {
	for _, seed := range [][3]string{
		{"GET", "data/site?fields=host(port;login/agent);tag&depth=2&content=config&with-defaults=trim"},
		{"GET", "ds/ietf-datastores:operational/site/visit=1?with-origin"},
		{"GET", "?fields=operations(commit)"},
		{"POST", "data/site?insert=after&point=%2Fsite%2Frule%3D%2C2", `{"rule":[{"chain":"c","id":3}]}`},
		{"POST", "data/site/host=a/reboot", `{"host":{"input":{"delay":1}}}`},
		{"POST", "operations/example-site:open", `<input/>`},
		{"PUT", "data/site/step=a?insert=first", `<step>a</step>`},
		{"PUT", "data", `<data><site><size>300</size></site></data>`},
		{"PATCH", "data/site/host=a", `{"host":[{"port":1}]}`},
		{"DELETE", "data/site/rule=,2"},
	} {
		f.Add(seed[0], seed[1], seed[2])
	}
	s, config := start(f, example), st.Data(f, example)
	s.backend.visits.Store(3)
	conn := &connection{tracked: s.quota.Connect(netip.Addr{}, func(string) {})}
	defer conn.tracked.Close()
	f.Fuzz(func(t *testing.T, verb, target, body string) {
		parsed, err := http.ReadRequest(bufio.NewReader(strings.NewReader(verb + " /restconf/" + target + " HTTP/1.1\r\n\r\n")))
		if err != nil || !strings.HasPrefix(parsed.RequestURI, rootPath) || strings.Contains(body, "13") { // which makes the backend panic
			return
		}
		req := httptest.NewRequestWithContext(context.WithValue(t.Context(), connectionKey{}, conn), parsed.Method, parsed.RequestURI, strings.NewReader(body))
		req.SetBasicAuth("admin", password)
		e := inJSON
		if strings.HasPrefix(body, "<") {
			e = inXML
		}
		req.Header.Set("Content-Type", e.mediaType)
		st.Must(t, s.Store.Install(config, nil))
		before, w := s.Store.Running(), httptest.NewRecorder()
		s.handle(w, req)
		_, badXML := xmldoc.Parse(w.Body.Bytes())
		wellFormed := w.Body.Len() == 0 && w.Code < 300 || e == inJSON && json.Valid(w.Body.Bytes()) || e == inXML && badXML == nil
		if !wellFormed || w.Code == http.StatusInternalServerError || w.Code >= 300 && s.Store.Running() != before {
			t.Errorf("got %d %s", w.Code, w.Body)
		}
	})
}
