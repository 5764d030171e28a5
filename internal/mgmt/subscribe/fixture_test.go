package subscribe

import (
	"cmp"
	_ "embed"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

//go:embed testdata/example-net.yang
var exampleNet string

var (
	model, modelErr = storetest.Compile(exampleNet, "ietf-routing", "ietf-interfaces")

	zone   = model.Root.Find("net/zone")
	status = zone.Find("status")
	row    = zone.Find("table/row")
)

// fixture is a publisher on a store that has the zone "a", in virtual time.
type fixture struct {
	publisher  *Publisher
	device     *device
	t          *testing.T
	admin, joe *datastore.Session
}

func scenario(t *testing.T, test func(f *fixture)) {
	t.Helper()
	storetest.Must(t, modelErr)
	synctest.Test(t, func(t *testing.T) {
		d := &device{status: map[string]string{}, rows: map[string]map[string]string{}, feeds: map[*schema.Node][]*testFeed{}}
		p := New(Options{Schema: model, Sources: []Source{
			{Leaves: []*schema.Node{status}, Follow: d.follow(status)},
			{Leaves: []*schema.Node{row.Find("colour")}, List: row, Follow: d.follow(row)},
		}})
		d.Backend = p
		store, err := datastore.New(datastore.Options{Schema: model, Backends: []datastore.Backend{d, p}})
		storetest.Must(t, err)
		defer store.Close()
		defer p.Attach(store)()
		f := &fixture{publisher: p, device: d, t: t}
		f.admin, f.joe = f.login("admin"), f.login("joe")
		f.edit(inZone("a", ""))
		test(f)
	})
}

func (f *fixture) login(name string) *datastore.Session {
	return f.publisher.store.NewSession(datastore.Client{
		User: access.User{Name: name, Recovery: name == "admin"}, Transport: datastore.TransportSSH,
		Source: netip.MustParseAddr("192.0.2.1"), Kill: func() {},
	})
}

func inZone(name, content string) string {
	return "<net><zone><name>" + name + "</name>" + content + "</zone></net>"
}

func (f *fixture) editOf(target datastore.Name, config string) {
	f.t.Helper()
	changes, err := codec.DecodeXML(storetest.XML(f.t, config), model.Root, nil, codec.Changes)
	storetest.Must(f.t, err)
	storetest.Must(f.t, f.admin.Edit(datastore.Edit{Target: target, Changes: changes}))
}

func (f *fixture) edit(config string) {
	f.t.Helper()
	f.editOf(datastore.Running, config)
}

func (f *fixture) input(rpc, parameters string) *tree.Node {
	f.t.Helper()
	input, err := codec.DecodeInput(storetest.XML(f.t, "<rpc>"+parameters+"</rpc>").Children[0], tree.Path{{Schema: model.Root.Find(rpc)}})
	storetest.Must(f.t, err)
	return input
}

// receiver records what a subscription sends.
type receiver struct {
	f   *fixture
	sub *Subscription

	mu    sync.Mutex
	got   []*tree.Node
	gate  chan struct{} // while it is set, the receiver does not read
	ended error
}

func (f *fixture) run(sub *Subscription, err error) *receiver {
	f.t.Helper()
	storetest.Must(f.t, err)
	r := &receiver{f: f, sub: sub}
	go func() {
		err := sub.Run(r.receive)
		r.mu.Lock()
		defer r.mu.Unlock()
		r.ended = err
	}()
	synctest.Wait()
	return r
}

func (f *fixture) establish(session *datastore.Session, parameters string) *receiver {
	f.t.Helper()
	return f.run(f.publisher.Establish(f.t.Context(), session, f.input("establish-subscription", parameters)))
}

func (r *receiver) receive(n Notification) error {
	r.mu.Lock()
	gate := r.gate
	r.mu.Unlock()
	if gate != nil {
		<-gate
	}
	root := unpacked(n.Root)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.got = append(r.got, root)
	return nil
}

// unpacked reads n to its end, as an encoder would, and keeps it.
func unpacked(n *tree.Node) *tree.Node {
	if content := n.Content().Tree; content != nil {
		return tree.NewAnyData(n.Schema, tree.Content{Tree: frozen(content)})
	}
	return frozen(n.Map(unpacked))
}

// stall stops the receiver until the function is called.
func (r *receiver) stall() (resume func()) {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	gate := make(chan struct{})
	r.gate = gate
	return func() { close(gate) }
}

func (r *receiver) take() (got []*tree.Node) {
	synctest.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	got, r.got = r.got, nil
	return got
}

// expect checks the notifications that have come since the last call.
func (r *receiver) expect(want ...string) {
	r.f.t.Helper()
	var got []string
	for _, root := range r.take() {
		got = append(got, brief(root))
	}
	if !slices.Equal(got, want) {
		r.f.t.Errorf("got:\n\t%s\nwant:\n\t%s", strings.Join(got, "\n\t"), strings.Join(want, "\n\t"))
	}
}

func (r *receiver) about(rpc, parameters string) *tree.Node {
	return r.f.input(rpc, fmt.Sprintf("<id>%d</id>%s", r.sub.id, parameters))
}

// brief writes data as "a{b=1 c=2}", and a patch as its id and its edits, without
// the subscription's id and the prefixes of names.
func brief(n *tree.Node) string {
	var parts []string
	for _, c := range slices.Concat(n.Children(), slices.Collect(n.Entries())) {
		if c.Schema.Name != "edit-id" && (c.Schema.Name != "id" || c.Schema.IsKey()) {
			parts = append(parts, brief(c))
		}
	}
	inner := strings.Join(parts, " ")
	text := strings.NewReplacer(sn, "", yp, "", "example-net:", "").Replace(n.Text())
	switch name := n.Schema.Name; {
	case n.IsList() || n.Schema.Kind == schema.Root || name == "datastore-changes" || name == "yang-patch":
		return inner
	case n.Schema.Kind == schema.AnyData:
		return brief(n.Content().Tree)
	case name == "edit":
		return "[" + inner + "]"
	case n.Schema.Parent.Name == "edit" || name == "patch-id":
		return text
	case n.Schema.Type != nil:
		return name + "=" + text
	}
	return cmp.Or(map[string]string{"push-change-update": "patch", "push-update": "all"}[n.Schema.Name], n.Schema.Name) + "{" + inner + "}"
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
