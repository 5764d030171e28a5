package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

const inMsdpd = ` xmlns="urn:msdpd:yang:msdpd"`

// origins returns the origins in the history, that of the running configuration first.
func origins(d *lab.Daemon) string {
	return strings.Join(d.Call(x("get-history"+inMsdpd)).Texts("entry/origin"), " ")
}

func TestRollbackAfterKill(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		o := localOperator(t, d)
		peer, local := h.Peer(h.Addr(1), d.Addr, lab.MD5("s3cret")), from(d.Addr, 1)
		d.Edit(lab.MSDP(x("global", lab.Originate(local)), x("peers", lab.PeerEntry(peer.Addr, lab.Password("s3cret")))))
		good := o.run("config show")
		d.Edit(lab.OnePeer(peer.Addr, lab.Password("mistyped"), x("enabled", false)))
		listed := o.run("config history")
		d.Kill()

		d.Start()
		lab.Equal(t, "the history", o.run("config history"), listed)
		d.Call(client.CreateSubscription("<netconf-config-change/>"))
		said := o.run("config rollback")
		lab.Mentions(t, said, "(admin, NETCONF over SSH from 127.", "key (secret)", "in effect, and saved")
		lab.Mentions(t, strings.Join(d.Notification().Texts("netconf-config-change/edit/target"), " "), "enabled")
		peer.Connect().Expect(local)
		if told := said + d.Log(); strings.Contains(told, "s3cret") || strings.Contains(told, "mistyped") {
			t.Errorf("a key is in:\n%s", told)
		}

		o.run("config rollback --confirm 600")
		d.Kill()
		d.Start()
		lab.Equal(t, "the configuration after an unconfirmed rollback", o.run("config show"), good)
		lab.Equal(t, "its entry", o.run("config show 0"), good)
		lab.Mentions(t, origins(d), "startup rollback rollback netconf-ssh netconf-ssh")
	})
}

func TestReleasedStateDirectoryGainsAHistory(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	fixture := testenv.Repo(t, "testdata", "state-format-1")
	released := filesIn(t, fixture)
	d := h.BareDaemon()
	lab.Must(t, os.CopyFS(d.StateDir, os.DirFS(filepath.Join(fixture, "state"))))
	d.AddUser(lab.Admin, "", "--admin")
	d.Start()
	o := localOperator(t, d)
	lab.Mentions(t, o.exits(5, "config rollback"), "no earlier configuration")
	o.typing("{}").run("config load -")
	d.Kill()

	d.Start()
	o.run("config rollback")
	lab.Equal(t, "configuration", o.run("config show"), released["config.json"])
	lab.Equal(t, "origins", origins(d), "rollback netconf-local startup")
	lab.Equal(t, "format", filesIn(t, d.StateDir)["format"], released["state/format"])
}
