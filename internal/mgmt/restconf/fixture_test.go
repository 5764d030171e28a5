package restconf

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"io"
	"iter"
	"log/slog"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"
	"golang.org/x/crypto/bcrypt"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/mgmt/quota"
	"msdpd/internal/mgmt/statedir"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/test/lab"
)

const (
	password = "open sesame"
	data     = "/restconf/data"
	site     = data + "/example-site:site"
	ds       = "/restconf/ds/ietf-datastores:"
	asXML    = "Accept: application/yang-data+xml"
)

// What all servers share: a certificate, and the users admin and joe.
var (
	certificate *access.Certificate
	trusting    = &tls.Config{RootCAs: x509.NewCertPool()}
	users       *access.Users
)

func TestMain(m *testing.M) {
	path := must(os.MkdirTemp("", "restconf"))
	dir := must(statedir.Open("exampled", path))
	certificate = must(access.OwnCertificate(dir, []string{"127.0.0.1"}, slog.New(slog.DiscardHandler)))
	trusting.RootCAs.AddCert(must(certificate.Get(nil)).Leaf)
	users = access.NewUsers(dir)
	for _, name := range []string{"admin", "joe"} {
		must(name, users.Add(account(name)))
	}
	goleak.VerifyTestMain(m, goleak.Cleanup(func(status int) {
		os.RemoveAll(path)
		os.Exit(status)
	}))
}

func account(name string) access.Account {
	return access.Account{Name: name, Admin: name == "admin", PasswordHash: string(must(bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost)))}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// fixture is a server for example-site on a real store, and a client of it.
type fixture struct {
	*Server
	t       testing.TB
	backend *backend
	netconf *datastore.Session // an administrator's
	address string
	logFile string
	stop    func()

	client         *http.Client
	user, password string
}

// start serves a configuration that is given as XML.
func start(t testing.TB, config string, adjust ...func(*quota.Limits)) *fixture {
	t.Helper()
	model := st.Schema(t)
	f := &fixture{t: t, backend: &backend{site: model.Root.Find("site")}, logFile: filepath.Join(t.TempDir(), "log"), user: "admin", password: password}
	log := must(os.Create(f.logFile))
	t.Cleanup(func() { log.Close() })
	logger := slog.New(slog.NewTextHandler(log, nil))
	publisher := subscribe.New(subscribe.Options{Schema: model, Logger: logger})
	store := must(datastore.New(datastore.Options{Schema: model, Backends: []datastore.Backend{f.backend, publisher}, Logger: logger}))
	t.Cleanup(store.Close)
	t.Cleanup(publisher.Attach(store))
	st.Must(t, store.Install(st.Data(t, config), nil))
	f.netconf = store.NewSession(datastore.Client{User: access.User{Name: "root", Recovery: true}, Transport: datastore.TransportSSH})

	opts := Options{Daemon: "exampled", Store: store, Publisher: publisher, Logins: access.NewLogins(users, logger), Certificate: certificate,
		Authority: "router.example:443", Limits: quota.Default, Logger: logger}
	for _, change := range adjust {
		change(&opts.Limits)
	}
	f.Server = NewServer(opts)
	f.dates = newDates(time.Now().Add(-time.Hour)) // no earlier run has used this second
	l := must(net.Listen("tcp", "127.0.0.1:0"))
	ctx, cancel := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	serving.Go(func() { lab.Equal(t, "Serve", f.Serve(ctx, l), nil) })
	f.address, f.client = l.Addr().String(), &http.Client{Transport: &http.Transport{TLSClientConfig: trusting}, Timeout: lab.Patience}
	f.stop = func() {
		cancel()
		serving.Wait()
	}
	t.Cleanup(f.stop)
	return f
}

func (f *fixture) as(user string) *fixture {
	other := *f
	other.user = user
	return &other
}

// reply is a response whose body is read when it is first asked for.
type reply struct {
	*http.Response
	t    testing.TB
	text func() string
}

// do sends a request such as "GET /restconf". The rest are header lines, and a
// body that starts with { or < and has the matching Content-Type.
func (f *fixture) do(line string, rest ...string) reply {
	f.t.Helper()
	verb, target, _ := strings.Cut(line, " ")
	header, body := http.Header{}, ""
	for _, item := range rest {
		if e := map[byte]*encoding{'{': inJSON, '<': inXML}[item[0]]; e != nil {
			body = item
			header.Set("Content-Type", e.mediaType)
		} else {
			name, value, _ := strings.Cut(item, ": ")
			header.Set(name, value)
		}
	}
	req := must(http.NewRequest(verb, "https://"+f.address+target, strings.NewReader(body)))
	req.URL.Opaque, _, _ = strings.Cut(target, "?") // as it is written
	req.Header = header
	if f.user != "" {
		req.SetBasicAuth(f.user, f.password)
	}
	response, err := f.client.Do(req)
	st.Must(f.t, err)
	f.t.Cleanup(func() { response.Body.Close() })
	lab.Equal(f.t, "Cache-Control", response.Header.Get("Cache-Control"), "no-cache")
	return reply{response, f.t, sync.OnceValue(func() string { return string(must(io.ReadAll(response.Body))) })}
}

// want checks the status, and that the body, without its layout, has all the parts.
func (r reply) want(status int, parts ...string) reply {
	r.t.Helper()
	if err := lab.Contains(r.compact(), parts...); r.StatusCode != status || err != nil {
		r.t.Errorf("%s %s: got %d %.2000s\nwant %d %q", r.Request.Method, r.Request.URL.RequestURI(), r.StatusCode, r.compact(), status, parts)
	}
	return r
}

// is checks for a success with exactly this body.
func (r reply) is(body string) {
	r.t.Helper()
	lab.Equal(r.t, r.Request.URL.RequestURI(), r.want(200).compact(), body)
}

func (r reply) compact() string {
	var text bytes.Buffer
	if json.Compact(&text, []byte(r.text())) != nil {
		for line := range strings.Lines(r.text()) {
			text.WriteString(strings.TrimSpace(line))
		}
	}
	return text.String()
}

func (f *fixture) wantRunning(content string) {
	f.t.Helper()
	lab.Equal(f.t, "running", st.Text(f.t, f.Store.Running().Config.Get("site")), st.Text(f.t, st.Data(f.t, st.Site(content)).Get("site")))
}

func (f *fixture) log() string { return string(must(os.ReadFile(f.logFile))) }

func (f *fixture) waitRequests(count int) {
	f.t.Helper()
	lab.WaitFor(f.t, "requests in progress", count, f.quota.OpenSessions)
}

// backend has any number of visits, and records the actions that it runs.
type backend struct {
	site             *schema.Node
	visits, produced atomic.Int64
	invoked          atomic.Value // the last operation's path and delay
	motto            atomic.Value // that the host supplies, if any
}

func (*backend) Check(*tree.Node) error                         { return nil }
func (b *backend) Prepare(*tree.Node) (datastore.Change, error) { return b, nil }
func (*backend) Apply()                                         {}
func (*backend) Abort()                                         {}

func (b *backend) State(*tree.Node) *tree.Node {
	visit := b.site.Find("visit")
	visits := func(query tree.Keys) iter.Seq[*tree.Node] {
		return func(yield func(*tree.Node) bool) {
			first, _ := strconv.ParseInt(query.At(0), 10, 64)
			for i := first; i < b.visits.Load() && (i == first || query.At(0) == ""); i++ {
				b.produced.Add(1)
				if !yield(tree.New(visit, tree.Leaf(visit.Keys[0], strconv.FormatInt(i, 10)), tree.Leaf(visit.Find("door"), "front"))) {
					return
				}
			}
		}
	}
	state := tree.New(b.site, tree.Leaf(b.site.Find("uptime"), "7"), tree.NewLazyList(visit, visits))
	if motto, supplied := b.motto.Load().(string); supplied {
		state = state.With(tree.Leaf(b.site.Find("motto"), motto).WithOrigin(tree.System))
	}
	return tree.New(b.site.Parent, state)
}

func (b *backend) Invoke(_ context.Context, path tree.Path, input *tree.Node, _ datastore.Caller) (*tree.Node, error) {
	b.invoked.Store(path.String() + " " + input.Lookup("delay").Text())
	if input.Lookup("delay").Text() == "13" {
		panic("a bug in a backend")
	}
	if answer := path[len(path)-1].Schema.Find("output/reply"); answer != nil {
		return tree.New(answer.Parent, tree.Leaf(answer, "pong")), nil
	}
	return nil, nil
}
