package msdpd

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/mgmt/statedir"
)

const confirmedCommit = "<commit><confirmed/><persist>p</persist></commit>"

func TestFileIsAppliedOnlyWhenItHasChanged(t *testing.T) {
	f := newFixture(t)
	f.writeConfig(acl("file"))
	f.start()
	f.call(client.EditConfig(client.Running, acl("edit")))
	f.hangUp("configuration file unchanged")
	f.restart()
	f.wantACLs("edit file")

	f.writeConfig(acl("second"))
	backup := f.hangUp("configuration file applied")["backup"].(string)
	f.wantACLs("second")

	f.ConfigFile = backup
	f.restart()
	f.wantACLs("edit file")
}

func TestRefusedReloadChangesNothing(t *testing.T) {
	f := newFixture(t)
	f.writeConfig(acl("first"))
	f.start()
	refused := func(cause string) {
		t.Helper()
		if got := fmt.Sprint(f.hangUp("reload refused")["error"]); !strings.Contains(got, cause) {
			t.Errorf("refused because %q, want %q", got, cause)
		}
		f.wantACLs("first")
	}
	f.writeConfig("\n<acsl/>")
	refused(f.ConfigFile + `:2: unknown node "acsl"; did you mean "acls"?`)
	f.writeConfig("")
	refused("empty")
	st.Must(t, os.Remove(f.ConfigFile))
	refused("no such file")

	f.writeConfig(acl("second"))
	f.call(client.Lock(client.Running))
	refused("locked by")
	f.call(client.Unlock(client.Running), confirmedCommit)
	refused("awaits confirming")
	f.call("<cancel-commit><persist-id>p</persist-id></cancel-commit>")
	f.hangUp("configuration file applied")
	f.wantACLs("second")
}

func TestRestartRollsBackAnUnconfirmedCommit(t *testing.T) {
	f := newFixture(t)
	f.start()
	f.hangUp("nothing to reload")
	f.call(client.EditConfig(client.Running, acl("kept")), client.EditConfig(client.Candidate, acl("risky")), confirmedCommit)
	f.wantACLs("kept risky")
	f.restart()
	f.wantACLs("kept")
}

func TestTheWayBackFromDamageWorks(t *testing.T) {
	f := newFixture(t)
	f.start()
	st.Mentions(t, f.refusal(), "another msdpd")
	f.stop()
	running := filepath.Join(f.StateDir, "running")
	st.Must(t, os.Truncate(running, 10))
	st.Mentions(t, f.refusal(), running, "damaged", "move it away and start with --config")
	st.Must(t, os.Rename(running, running+".damaged"))
	st.Mentions(t, f.refusal(), running, "missing", "--config")
	f.writeConfig(acl("restored"))
	f.start()
	f.ConfigFile = ""
	f.restart()
	f.wantACLs("restored")
}

func TestSockets(t *testing.T) {
	f := newFixture(t)
	wantMode(t, f.start()["socket"].(string), 0o600)
	f.stop()
	if _, err := os.Stat(filepath.Join(f.StateDir, statedir.SocketFile)); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("the socket is left: %v", err)
	}

	f.Socket = filepath.Join(t.TempDir(), strings.Repeat("long", 40), "socket")
	st.Must(t, os.Mkdir(filepath.Dir(f.Socket), 0o700))
	st.Must(t, os.WriteFile(f.Socket, nil, 0o600))
	st.Mentions(t, f.refusal(), f.Socket, "not a socket")
	st.Must(t, os.Remove(f.Socket))
	t.Chdir(filepath.Dir(f.Socket)) // the whole path is too long to listen on
	other, err := net.ListenUnix("unix", &net.UnixAddr{Name: "socket"})
	st.Must(t, err)
	st.Mentions(t, f.refusal(), f.Socket, "another program")
	other.SetUnlinkOnClose(false) // as after a crash
	other.Close()
	wantMode(t, f.start()["socket"].(string), 0o660)
}

func TestAddressThatCannotBeUsed(t *testing.T) {
	f := newFixture(t)
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	st.Must(t, err)
	defer taken.Close()
	for _, f.NETCONFListen = range []string{taken.Addr().String(), "830", ""} {
		st.Mentions(t, f.refusal(), "--netconf-listen", f.NETCONFListen)
	}
}

func TestSystemdIsTold(t *testing.T) {
	name := fmt.Sprintf("@msdpd-test-%d", os.Getpid())
	manager, err := net.ListenPacket("unixgram", name)
	st.Must(t, err)
	defer manager.Close()
	t.Setenv("NOTIFY_SOCKET", name)
	st.Must(t, manager.SetDeadline(time.Now().Add(patience)))
	told := func(want string) {
		t.Helper()
		message := make([]byte, 100)
		if n, _, err := manager.ReadFrom(message); !strings.HasPrefix(string(message), want) {
			t.Fatalf("got %q (%v), want %q", message[:n], err, want)
		}
	}
	f := newFixture(t)
	f.start()
	told("READY=1")
	f.hangUp("nothing to reload")
	told("RELOADING=1\nMONOTONIC_USEC=")
	told("READY=1")
	f.stop()
	told("STOPPING=1")
}
