package e2e

import (
	"fmt"
	"os"
	"syscall"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

// hangUp sends SIGHUP, and returns the next log line that has the message.
func hangUp(t *testing.T, d *lab.Daemon, message string) map[string]any {
	t.Helper()
	before := len(d.Logged(message))
	d.Signal(syscall.SIGHUP)
	lab.WaitFor(t, "a log line "+message, true, func() bool { return len(d.Logged(message)) > before })
	return d.Logged(message)[before]
}

func TestConfigFileAndSIGHUP(t *testing.T) {
	const (
		applied   = "configuration file applied"
		unchanged = "configuration file unchanged since it was last applied; keeping running"
		rejected  = "reload refused; running is unchanged"
	)
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		peer := h.Peer(h.Addr(1), h.Addr(100))
		config := func(settings string) string {
			return lab.MSDP(x("global/x:local-address", peer.Remote), x("peers", lab.PeerEntry(peer.Addr, "\n", settings)))
		}
		path := lab.File(t, "msdpd.conf", config(x("description", "first")))
		write := func(text string) { lab.Must(t, os.WriteFile(path, []byte(text), 0o600)) }
		d := h.StartDaemon("--config", path)
		description := func() string { return d.Peer(peer.Addr).Text("description") }
		lab.Equal(t, "description from the file", description(), "first")

		d.Edit(lab.OnePeer(peer.Addr, x("description", "edited")))
		hangUp(t, d, unchanged)
		d.Stop()
		d.Start()
		lab.Equal(t, "description after a reload and a restart", description(), "edited")
		s := peer.Connect()

		write(config(x("dscription", "second")))
		lab.Mentions(t, fmt.Sprint(hangUp(t, d, rejected)["error"]), path+":2", "description")
		write(config(x("description", "second")))
		d.Call(client.Lock(client.Running))
		lab.Mentions(t, fmt.Sprint(hangUp(t, d, rejected)["error"]), "lock")
		d.Call(client.Unlock(client.Running))
		lab.Equal(t, "description after refused reloads", description(), "edited")

		backup := fmt.Sprint(hangUp(t, d, applied)["backup"])
		lab.Equal(t, "description after a reload", description(), "second")
		d.Feed(peer.Addr, s, from(peer.Addr, 1)) // on the same session

		d.Stop()
		d.Args = append(d.Args, "--config", backup)
		d.Start()
		lab.Equal(t, "description from the backup", description(), "edited")
	})
}

func TestCheck(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		good := lab.File(t, "good.json", `{"ietf-routing:routing": {"router-id": "192.0.2.1"}}`)
		lab.Equal(t, "a good file", msdpd(t, h, "check", good), lab.Result{Stdout: good + ": valid\n"})

		bad := lab.File(t, "bad.xml", lab.MSDP(x("peers",
			"\n", lab.PeerEntry(h.Addr(1), x("ttl-threshold", 0)),
			"\n", lab.PeerEntry(h.Addr(2), x("sa-filter/in", "nowhere")),
			"\n", lab.PeerEntry(h.Addr(3), x("mesh-grup", "core")),
			"\n", x("peer/address", "239.1.1.1"))))
		r := msdpd(t, h, "check", bad)
		lab.Equal(t, "exit status", r.Status, 1)
		lab.Mentions(t, r.Stderr, bad+":2:", "ttl-threshold", bad+":3:", "nowhere", bad+":4:", "mesh-group", bad+":5:", "unicast")

		r = h.Exec(h.NewDaemon("--config", bad).Command())
		lab.Equal(t, "exit status of a start with it", r.Status, 1)
		lab.Mentions(t, r.Stderr, bad+":2:")
	})
}
