package e2e

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// filesIn returns the content of each regular file below dir.
func filesIn(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	lab.Must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		content, err := os.ReadFile(filepath.Join(dir, name))
		files[name] = string(content)
		return err
	}))
	return files
}

func TestReleasedStateDirectoryOpensWhole(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		fixture := testenv.Repo(t, "testdata", "state-format-1")
		printed, stored := filesIn(t, fixture), filesIn(t, filepath.Join(fixture, "state"))
		d := h.BareDaemon("--restconf-listen", "127.0.0.1:0")
		lab.Must(t, os.CopyFS(d.StateDir, os.DirFS(filepath.Join(fixture, "state"))))
		h.Run("chmod", "-R", "go=", d.StateDir) // git does not keep that
		users := h.Exec(exec.Command(lab.Binary(t, "msdpd"), "user", "list", "--state-dir", d.StateDir))
		lab.Equal(t, "users", users.Stdout, printed["users.txt"])

		d.AddUser(lab.Admin, "", "--admin")
		d.Start()
		o := localOperator(t, d)
		lab.Equal(t, "configuration", o.run("config show"), printed["config.json"])
		d.WaitCache(lab.NewSA("192.0.2.50", "233.252.0.1", "192.0.2.1"), lab.NewSA("192.0.2.51", "233.252.0.2", "192.0.2.1"))
		monitor, err := d.Login("monitor", ssh.Password(lab.AdminPassword))
		lab.Must(t, err)
		monitor.Act(x("clear-all-peers")) // as a stored rule allows
		now := filesIn(t, d.StateDir)
		for name, content := range stored {
			lab.Equal(t, name, now[name], content)
			if strings.HasPrefix(name, "backups/") {
				lab.Equal(t, "status of checking "+name, msdpd(t, h, "check", filepath.Join(d.StateDir, name)).Status, 0)
			}
		}

		// The list without a type filters, stands in the way of no edit, and keeps its matches.
		peer := h.Peer(h.Addr(1), h.Addr(100))
		d.Edit(lab.OnePeer(peer.Addr, x("x:local-address", peer.Remote), x("sa-filter/in", "untyped")))
		permitted, other := lab.NewSA("10.0.0.1", "233.252.0.1", peer.Addr.String()), lab.NewSA("10.0.0.1", "233.252.0.9", peer.Addr.String())
		d.Feed(peer.Addr, peer.Connect(), permitted, other)
		lab.HasLeaves(t, d.Peer(peer.Addr), "status/entries=1", refused("sa-filter")+"=1")
		lab.Mentions(t, d.Refused(client.EditConfig(client.Running, lab.ACLs(x("acl", x("name", "typed"), x("type"+lab.Delete))))).Message, "would lose its matches")
		o.run("config load", filepath.Join(fixture, "config.json"))

		d.Stop()
		d.Start()
		lab.Equal(t, "configuration after a restart", o.run("config show"), printed["config.json"])
	})
}
