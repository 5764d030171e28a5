package datastore_test

import (
	"bytes"
	"context"
	"log/slog"
	"net/netip"
	"sync/atomic"
	"testing"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/filter"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

const (
	running   = datastore.Running
	candidate = datastore.Candidate
)

// fixture is a store of example-site, together with its backend and its disk.
type fixture struct {
	store *datastore.Store
	t     *testing.T
	admin *datastore.Session
	log   bytes.Buffer

	applied atomic.Pointer[tree.Node] // a rollback sets it from a timer
	saved   *tree.Node
	state   *tree.Node
	steps   []string
	input   *tree.Node
	killed  int

	refusal, diskError error
}

func newFixture(t *testing.T, config string) *fixture {
	t.Helper()
	f, s := &fixture{t: t}, st.Schema(t)
	var err error
	f.store, err = datastore.New(datastore.Options{
		Schema: s, Storage: f, Backends: []datastore.Backend{f},
		ReadOnlyActions: []*schema.Node{s.Root.Find("site/host/ping")},
		Logger:          slog.New(slog.NewTextHandler(&f.log, nil)),
	})
	st.Must(t, err)
	t.Cleanup(f.store.Close)
	st.Must(t, f.store.Install(st.Data(t, config), f.Save))
	f.admin, f.steps = f.login("admin"), nil
	return f
}

// login starts a session, which is a recovery session unless the user is joe.
func (f *fixture) login(name string) *datastore.Session {
	return f.store.NewSession(datastore.Client{
		User:      access.User{Name: name, Recovery: name != "joe"},
		Transport: datastore.TransportSSH, Source: netip.MustParseAddr("192.0.2.1"),
		Kill: func() { f.killed++ },
	})
}

func (f *fixture) Check(*tree.Node) error      { return f.refusal }
func (f *fixture) State(*tree.Node) *tree.Node { return f.state }

func (f *fixture) Prepare(config *tree.Node) (datastore.Change, error) {
	f.steps = append(f.steps, "prepare")
	return change{f, config}, f.refusal
}

func (f *fixture) Save(config *tree.Node) error {
	f.steps = append(f.steps, "save")
	if f.diskError == nil {
		f.saved = config
	}
	return f.diskError
}

func (f *fixture) Invoke(_ context.Context, operation tree.Path, input *tree.Node, _ datastore.Caller) (*tree.Node, error) {
	if operation[len(operation)-1].Schema.Name != "reboot" {
		return nil, datastore.ErrNotHandled
	}
	f.input = input
	return nil, nil
}

type change struct {
	backend *fixture
	config  *tree.Node
}

func (c change) Apply() {
	c.backend.steps = append(c.backend.steps, "apply")
	c.backend.applied.Store(c.config)
}

func (c change) Abort() { c.backend.steps = append(c.backend.steps, "abort") }

func (f *fixture) edit(s *datastore.Session, target datastore.Name, site string) error {
	f.t.Helper()
	return s.Edit(datastore.Edit{Target: target, Changes: st.Edit(f.t, st.Site(site))})
}

func (f *fixture) subtree(text string) *filter.Subtree {
	f.t.Helper()
	compiled, err := filter.CompileSubtree(f.store.Schema(), st.XML(f.t, text))
	st.Must(f.t, err)
	return compiled
}

func (f *fixture) read(s *datastore.Session, q datastore.Query) *tree.Node {
	f.t.Helper()
	root, err := s.Read(q)
	st.Must(f.t, err)
	return root
}

func (f *fixture) wantSite(what string, root *tree.Node, site string) {
	f.t.Helper()
	if got, want := st.Text(f.t, root.Get("site")), st.Text(f.t, st.Data(f.t, st.Site(site))); got != want {
		f.t.Errorf("%s is %s, want %s", what, got, want)
	}
}

// wantRunning checks what is read, and what is in effect.
func (f *fixture) wantRunning(site string) {
	f.t.Helper()
	f.wantSite("running", f.read(f.admin, datastore.Query{}), site)
	f.wantSite("the backend's configuration", f.applied.Load(), site)
}

func (f *fixture) wantCandidate(site string) {
	f.t.Helper()
	f.wantSite("the candidate", f.read(f.admin, datastore.Query{Datastore: candidate}), site)
}

func (f *fixture) want(tag tree.Tag, err error) {
	f.t.Helper()
	if st.Tag(err) != tag {
		f.t.Fatalf("got %q (%v), want %q", st.Tag(err), err, tag)
	}
}

func (f *fixture) ok(err error) {
	f.t.Helper()
	st.Must(f.t, err)
}

func motto(text string) string { return "<motto>" + text + "</motto>" }

func host(name, content string) string {
	return "<host><name>" + name + "</name>" + content + "</host>"
}
