package e2e

import (
	"io/fs"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func msdpd(t *testing.T, h *lab.Host, args ...string) lab.Result {
	t.Helper()
	return h.Exec(exec.Command(lab.Binary(t, "msdpd"), slices.Concat(args, h.DaemonArgs)...))
}

func TestUsersCountFromTheNextLogin(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.StartDaemon()
	if _, err := d.Login("ada", lab.UserKey()); err == nil {
		t.Error("a user who does not exist logged in")
	}
	d.AddUser("ada", "a pass phrase", "--admin")
	ada, err := d.Login("ada", ssh.Password("a pass phrase"))
	lab.Must(t, err)
	ada.Call(client.Lock(client.Running))
	lab.Mentions(t, msdpd(t, h, "user", "list", "--state-dir", d.StateDir).Stdout, "ada", lab.Admin)

	lab.Equal(t, "user remove", msdpd(t, h, "user", "remove", "--state-dir", d.StateDir, "ada"), lab.Result{})
	if _, err := d.Login("ada", lab.UserKey()); err == nil {
		t.Error("a removed user logged in")
	}
	ada.Call(client.Unlock(client.Running))
}

func TestTheStateDirectoryIsPrivate(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.Speaker(h.Addr(1))
	lab.Must(t, filepath.WalkDir(d.StateDir, func(path string, entry fs.DirEntry, err error) error {
		lab.Must(t, err)
		info, err := entry.Info()
		if err == nil && info.Mode()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))

	second := h.Exec(d.Command())
	lab.Equal(t, "exit status of a second daemon", second.Status, 1)
	lab.Mentions(t, second.Stderr, "another msdpd", d.StateDir)
	d.Local().Edit(lab.OnePeer(h.Addr(2))) // the first still has its socket
}

func TestSIGTERMStopsABusyDaemon(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		r.feed(r.sa(1).Groups(20_000)...)
		r.Call(client.Lock(client.Candidate))
		_, err := r.Local().Client.Stream(t.Context(), client.GetData(client.Operational, "")) // and never read
		lab.Must(t, err)
		r.Stop()
		r.up.WaitEnd()
		r.down.WaitEnd()

		r.Start()
		r.upPeer.Connect().Announce(r.sa(1))
		r.downPeer.Connect().Expect(r.sa(1))
	})
}
