package msdpd

import (
	"context"
	"encoding/json"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"go.uber.org/goleak"

	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/mgmt/server"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const patience = time.Minute

// logLines hands each line of a JSON log to the test.
type logLines chan map[string]any

func (l logLines) Write(line []byte) (int, error) {
	var attributes map[string]any
	err := json.Unmarshal(line, &attributes)
	l <- attributes
	return len(line), err
}

// fixture runs the daemon in this process. It has no peers, and its
// configurations differ only in the name of an access list.
type fixture struct {
	server.Options
	t      *testing.T
	log    logLines
	reload chan os.Signal
	ended  chan error
	stop   func()
	client *client.Client
}

// rsaKey is made by the first daemon and lent to the others, to save time.
var rsaKey []byte

func newFixture(t *testing.T) *fixture {
	t.Helper()
	f := &fixture{t: t, log: make(logLines, 1000), reload: make(chan os.Signal, 1)}
	f.Options = server.Options{
		StateDir: t.TempDir(), NETCONFListen: "127.0.0.1:0",
		Logger: slog.New(slog.NewJSONHandler(f.log, nil)), Reload: f.reload,
	}
	keyFile := filepath.Join(f.StateDir, "ssh_host_rsa_key")
	if rsaKey != nil {
		st.Must(t, os.WriteFile(keyFile, rsaKey, 0o600))
	} else {
		t.Cleanup(func() { rsaKey, _ = os.ReadFile(keyFile) })
	}
	return f
}

// start runs the daemon, and returns the line that says it is ready.
func (f *fixture) start() map[string]any {
	f.t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	ended, opts := make(chan error, 1), f.Options
	go func() {
		ended <- New().Run(ctx, opts)
		close(ended)
	}()
	f.ended, f.stop = ended, sync.OnceFunc(func() {
		cancel()
		if err := <-ended; err != nil {
			f.t.Errorf("the daemon stopped with: %v", err)
		}
	})
	f.t.Cleanup(f.stop)
	ready := f.logged("ready")
	f.t.Chdir(filepath.Dir(ready["socket"].(string))) // the path may be too long to dial
	session, err := client.DialUnix(f.t.Context(), filepath.Base(ready["socket"].(string)))
	st.Must(f.t, err)
	f.t.Cleanup(func() { session.Close() })
	f.client = session
	return ready
}

func (f *fixture) restart() {
	f.t.Helper()
	f.stop()
	f.start()
}

// refusal returns the error of a start that must fail.
func (f *fixture) refusal() error {
	ctx, cancel := context.WithCancel(f.t.Context())
	cancel()
	return New().Run(ctx, f.Options)
}

// logged waits for a line whose message starts with prefix.
func (f *fixture) logged(prefix string) map[string]any {
	f.t.Helper()
	for {
		select {
		case line := <-f.log:
			if strings.HasPrefix(line["msg"].(string), prefix) {
				return line
			}
		case err := <-f.ended:
			f.t.Fatalf("the daemon ended with %v before it logged %q", err, prefix)
		case <-time.After(patience):
			f.t.Fatalf("%q was not logged", prefix)
		}
	}
}

func (f *fixture) hangUp(wantLogged string) map[string]any {
	f.t.Helper()
	f.reload <- syscall.SIGHUP
	return f.logged(wantLogged)
}

func (f *fixture) call(operations ...string) (reply string) {
	f.t.Helper()
	for _, operation := range operations {
		var err error
		reply, err = f.client.Call(f.t.Context(), operation)
		st.Must(f.t, err)
	}
	return reply
}

func acl(name string) string {
	return `<acls xmlns="urn:ietf:params:xml:ns:yang:ietf-access-control-list"><acl><name>` + name + "</name></acl></acls>"
}

func (f *fixture) writeConfig(text string) {
	f.t.Helper()
	if f.ConfigFile == "" {
		f.ConfigFile = filepath.Join(f.t.TempDir(), "config")
	}
	st.Must(f.t, os.WriteFile(f.ConfigFile, []byte(text), 0o600))
}

func (f *fixture) wantACLs(want string) {
	f.t.Helper()
	var names []string
	for _, match := range regexp.MustCompile(`<name>(.*?)</name>`).FindAllStringSubmatch(f.call(client.GetConfig(client.Running, "")), -1) {
		names = append(names, match[1])
	}
	if got := strings.Join(names, " "); got != want {
		f.t.Errorf("running has the access lists %q, want %q", got, want)
	}
}

func wantMode(t *testing.T, path string, want fs.FileMode) {
	t.Helper()
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != want {
		t.Errorf("%s: got %v (%v), want mode %v", path, info, err, want)
	}
}
