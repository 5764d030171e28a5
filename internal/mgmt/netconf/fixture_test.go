package netconf

import (
	"context"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"iter"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"
	"golang.org/x/crypto/bcrypt"
	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/mgmt/quota"
	"msdpd/internal/mgmt/statedir"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/test/lab"
	msdpdyang "msdpd/yang/msdpd"
)

// users are "admin" and "guest", who log in with clientKey or password.
var users *access.Users

func TestMain(m *testing.M) {
	path := must(os.MkdirTemp("", "netconf"))
	users = access.NewUsers(must(statedir.Open("exampled", path)))
	hash := must(bcrypt.GenerateFromPassword([]byte(password), bcrypt.MinCost))
	for _, name := range []string{"admin", "guest"} {
		account := access.Account{Name: name, Admin: name == "admin", PasswordHash: string(hash)}
		account.Keys = []string{strings.TrimSpace(string(ssh.MarshalAuthorizedKey(clientKey.PublicKey())))}
		must(name, users.Add(account))
	}
	goleak.VerifyTestMain(m, goleak.Cleanup(func(status int) {
		os.RemoveAll(path)
		os.Exit(status)
	}))
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

const password = "open sesame"

var (
	model     = must(msdpdyang.Modules.Load(""))
	clientKey = newKey()
	hostKeys  = []ssh.Signer{
		newKey(),
		must(ssh.NewSignerFromKey(must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader)))),
		must(ssh.NewSignerFromKey(must(rsa.GenerateKey(rand.Reader, 2048)))),
	}
	peer1 = netip.MustParseAddr("192.0.2.1") // never dialled: the backend is a fake
	peer2 = netip.MustParseAddr("192.0.2.2")
)

func newKey() ssh.Signer {
	_, key, err := ed25519.GenerateKey(nil)
	return must(ssh.NewSignerFromKey(must(key, err)))
}

// fixture is a server on a real store.
type fixture struct {
	*Server
	*lab.NETCONF // a first session, on the local socket

	t       testing.TB
	backend *backend
	socket  string
	address string
	logFile string
	stop    func()
}

func start(t testing.TB, adjust ...func(*quota.Limits)) *fixture {
	t.Helper()
	dir := lab.TempDir(t)
	f := &fixture{t: t, backend: &backend{}, socket: filepath.Join(dir, "socket"), logFile: filepath.Join(dir, "log")}
	log := must(os.Create(f.logFile))
	t.Cleanup(func() { log.Close() })
	logger := slog.New(slog.NewTextHandler(log, nil))

	limits := quota.Default
	for _, change := range adjust {
		change(&limits)
	}
	publisher := subscribe.New(subscribe.Options{Schema: model, Logger: logger})
	store := must(datastore.New(datastore.Options{Schema: model, Backends: []datastore.Backend{f.backend, publisher}, Logger: logger}))
	t.Cleanup(publisher.Attach(store))
	t.Cleanup(store.Close)
	f.Server = newServer(Options{Daemon: "exampled", Store: store, Publisher: publisher, Logins: access.NewLogins(users, logger), HostKeys: hostKeys, Logger: logger}, limits)

	local, remote := must(net.ListenUnix("unix", &net.UnixAddr{Name: f.socket})), must(net.Listen("tcp", "127.0.0.1:0"))
	f.address = remote.Addr().String()
	ctx, cancel := context.WithCancel(context.Background())
	var serving sync.WaitGroup
	serving.Go(func() { lab.Equal(t, "ServeLocal", f.ServeLocal(ctx, local), nil) })
	serving.Go(func() { lab.Equal(t, "ServeSSH", f.ServeSSH(ctx, remote), nil) })
	f.stop = func() {
		cancel()
		serving.Wait()
	}
	t.Cleanup(f.stop)
	f.NETCONF = f.local()
	return f
}

func (f *fixture) local() *lab.NETCONF {
	f.t.Helper()
	c, err := client.DialUnix(f.t.Context(), f.socket)
	lab.Must(f.t, err)
	return lab.NewNETCONF(f.t, c)
}

func sshConfig(user string, auth ...ssh.AuthMethod) *ssh.ClientConfig {
	if auth == nil {
		auth = []ssh.AuthMethod{ssh.PublicKeys(clientKey)}
	}
	return &ssh.ClientConfig{
		User: user, Auth: auth,
		HostKeyCallback: ssh.FixedHostKey(hostKeys[0].PublicKey()), HostKeyAlgorithms: []string{ssh.KeyAlgoED25519},
	}
}

func (f *fixture) tryLogin(config *ssh.ClientConfig) (*lab.NETCONF, error) {
	c, err := client.DialSSH(f.t.Context(), f.address, config)
	if err != nil {
		return nil, err
	}
	return lab.NewNETCONF(f.t, c), nil
}

func (f *fixture) login(user string) *lab.NETCONF {
	f.t.Helper()
	n, err := f.tryLogin(sshConfig(user))
	lab.Must(f.t, err)
	return n
}

func (f *fixture) waitLog(text string) {
	f.t.Helper()
	lab.WaitFor(f.t, "a log line with "+text, true, func() bool { return strings.Contains(string(must(os.ReadFile(f.logFile))), text) })
}

func (f *fixture) monitoring() lab.Node {
	f.t.Helper()
	return f.Get(lab.Top("ietf-netconf-monitoring", "netconf-state", "<sessions/><statistics/>")).At("netconf-state")
}

// waitAlone waits until only the first session is left.
func (f *fixture) waitAlone() {
	f.t.Helper()
	lab.WaitFor(f.t, "sessions", 1, func() int { return len(f.monitoring().All("sessions/session")) })
}

// peers returns the addresses of the peers in a datastore.
func peers(n *lab.NETCONF, source client.Datastore) string {
	return strings.Join(n.Call(client.GetData(source, "")).Texts("data/"+lab.MSDPPath+"/peers/peer/address"), " ")
}

func contains(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("want %q in %.3000q", part, text)
		}
	}
}

// backend has an SA cache of any size, and records the actions that it runs.
type backend struct {
	entries  atomic.Int64
	produced atomic.Int64
	invoked  atomic.Value // the last action's path and group
}

func (*backend) Check(*tree.Node) error                         { return nil }
func (b *backend) Prepare(*tree.Node) (datastore.Change, error) { return b, nil }
func (*backend) Apply()                                         {}
func (*backend) Abort()                                         {}

func (b *backend) State(config *tree.Node) *tree.Node {
	entry := model.Root.Find(lab.MSDPPath + "/sa-cache/entry")
	state := tree.NewLazyList(entry, func(tree.Keys) iter.Seq[*tree.Node] { return b.cache(entry) })
	for s := entry.Parent; s != nil; s = s.Parent {
		if s.Kind != schema.List {
			state = tree.New(s, state)
			continue
		}
		instance := config.Get("routing/control-plane-protocols/control-plane-protocol").Entry("ietf-msdp:msdp", lab.InstanceName)
		if instance == nil {
			return tree.New(model.Root)
		}
		state = tree.NewList(s, instance.Bare().With(state))
	}
	return state
}

func (b *backend) cache(entry *schema.Node) iter.Seq[*tree.Node] {
	source := tree.Leaf(entry.Keys[1], "198.51.100.1")
	return func(yield func(*tree.Node) bool) {
		group := netip.MustParseAddr("233.252.0.0")
		for range b.entries.Load() {
			b.produced.Add(1)
			group = group.Next()
			if !yield(tree.New(entry, tree.Leaf(entry.Keys[0], group.String()), source)) {
				return
			}
		}
	}
}

func (b *backend) Invoke(_ context.Context, operation tree.Path, input *tree.Node, _ datastore.Caller) (*tree.Node, error) {
	b.invoked.Store(operation.String() + " " + input.Lookup("entry/group").Text())
	switch action := operation[len(operation)-1].Schema; action.Name {
	case "explain":
		return tree.New(action.Find("output"), tree.Leaf(action.Find("output/accepted"), "true")), nil
	case "clear-statistics":
		panic("a bug in a backend")
	}
	return nil, nil
}
