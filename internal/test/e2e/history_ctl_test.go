//go:build interop

// These tests run msdpctl dozens of times, which is too slow for "make test".

package e2e

import (
	"encoding/json"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"msdpd/internal/test/lab"
)

func TestHistoryOfEveryWayIn(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	keyed := func(key string) string { return lab.OnePeer(h.Addr(1), x("enabled", false), lab.Password(key)) }
	m := newManaged(t, h, keyed("old-key-1"))
	m.AddUser("joe", lab.AdminPassword)
	o := m.operators[lab.Admin]
	post := func(user, rpc, input string) error {
		return m.restconfAt(user, http.MethodPost, "/restconf/operations/msdpd:"+rpc, x("input"+inMsdpd, input))
	}
	lab.Must(t, m.reload(keyed("old-key-2")))
	lab.Must(t, m.restconf(lab.Admin, http.MethodPatch, "", x(`data xmlns="urn:ietf:params:xml:ns:yang:ietf-restconf"`, keyed("old-key-3"))))
	m.Edit(keyed("kept-key"))
	lab.Must(t, m.msdpctl(lab.Admin, "config load -", keyed("old-key-4")))
	lab.Must(t, post(lab.Admin, "rollback", ""))
	lab.Equal(t, "origins", origins(m.Daemon), "rollback netconf-local netconf-ssh restconf config-file config-file startup")
	entries := m.Call(x("get-history" + inMsdpd)).All("entry")
	lab.HasLeaves(t, entries[0], "number=0", "id=7", "restored-id=5", "user=admin", "address=127.0.0.1")
	lab.HasLeaves(t, entries[5], "number=5", "id=2", "user=", "address=")
	info, err := os.Stat(filepath.Join(m.StateDir, "history"))
	lab.Must(t, err)
	lab.Equal(t, "mode", info.Mode(), 0o600)

	joe := sshOperator(t, m.Daemon, "joe")
	lab.Mentions(t, o.run("config show --id 2"), "old-key-1")
	lab.Equal(t, "what joe reads", joe.run("config show --id 2"), joe.run("config show"))
	lab.Equal(t, "what joe compares", joe.run("config diff 1"), "No changes.\n")
	joe.exits(4, "config rollback")
	joe.exits(4, "config history clear")
	for _, rpc := range []string{"rollback", "clear-history"} {
		m.refuses(rpc+" by joe", func() error { return post("joe", rpc, "") }, "403")
	}

	holding := func() (names []string) {
		for name, content := range filesIn(t, m.StateDir) {
			if strings.Contains(content, "old-key") {
				names = append(names, name)
			}
		}
		return names
	}
	m.Edit(lab.OnePeer(h.Addr(1), lab.Password("old-key-5"), x("description", strings.Repeat("ballast ", 500))))
	m.Edit(keyed("kept-key"))
	lab.Equal(t, "files with old keys", len(holding()), 3) // running, the history and a backup
	o.run("config history clear")
	lab.Equal(t, "files with old keys", holding(), nil)
	m.Kill()
	m.Start()
	lab.HasLeaves(t, m.Call(x("get-history"+inMsdpd)), "entry/id=9", "entry/user=admin")
	lab.Equal(t, "origins", origins(m.Daemon), "netconf-ssh")
	lab.HasLeaves(t, configuredPeer(m.Daemon), "authentication/key=kept-key")
}

func TestCtlNamesEarlierConfigurations(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := described(h)
	o := localOperator(t, d)
	first := o.run("config show --xml")
	o.run("peer set --description second", h.Addr(1))

	diff := o.exits(7, "config diff 1")
	if !regexp.MustCompile(`\n- +description second\n\+ +description first\n`).MatchString(diff) {
		t.Errorf("wrong difference:\n%s", diff)
	}
	var listing struct{ Entries []map[string]any }
	lab.Must(t, json.Unmarshal([]byte(o.run("config history --json")), &listing))
	id := listing.Entries[1]["id"]
	lab.Equal(t, "--history", o.exits(7, "config diff --history 1"), diff)
	lab.Equal(t, "--id", o.exits(7, "config diff --id", id), diff)
	lab.Equal(t, "show", o.run("config show --xml 1"), first)

	lab.Must(t, os.WriteFile(filepath.Join(o.home, "1"), []byte(o.run("config show")), 0o600))
	besideFile := o.command("config diff 1")
	besideFile.Dir = o.home
	lab.Equal(t, "with a file of that name", h.Exec(besideFile), lab.Result{Stdout: "No changes.\n"})

	for _, words := range []string{"rollback 1 --id 1", "rollback last", "rollback --id 0", "diff --history 1 file", "diff --merge 1", "history 1"} {
		o.exits(2, "config "+words)
	}
	for _, words := range []string{"rollback 50", "diff 50", "show --id 99"} {
		lab.Mentions(t, o.exits(5, "config "+words), "the history has no configuration")
	}

	o.run("peer set --description third", h.Addr(1))
	o.run("config rollback --confirm 600 --id", id)
	lab.Mentions(t, o.exits(6, "config rollback"), "config confirm")
	o.run("config confirm")
	lab.Equal(t, "configuration", o.run("config show --xml"), first)
}

func TestRollbackByAUserWhoReadsOnlyAPart(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := described(h)
	d.Edit(nacm(x("read-default", "deny") + rulesFor("joe", "deny read "+peersRule+"/peer/authentication/key", "permit * /ietf-routing:routing")))
	d.Edit(lab.OnePeer(h.Addr(1), lab.Password("other")))
	lab.HasLeaves(t, loginJoe(t, d).Call(x("get-history"+inMsdpd)), "entry/origin=netconf-ssh", "entry/user=", "entry/address=")
	lab.Mentions(t, sshOperator(t, d, "joe").run("config rollback"), "Nothing that you may read has changed", "in effect, and saved")
	lab.HasLeaves(t, configuredPeer(d), "authentication/key=hunter2")
}

func TestUnusableHistoryStopsNothing(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := described(h)
	o := localOperator(t, d)
	saved := o.run("config show")
	d.Stop()
	path := filepath.Join(d.StateDir, "history")
	lab.Must(t, os.Remove(path))
	lab.Must(t, os.Mkdir(path, 0o700)) // not even root can read or replace that

	d.Start()
	lab.Equal(t, "warnings", len(d.Logged("part or all of the configuration history is lost")), 1)
	o.run("peer set --description second", h.Addr(1))
	lab.Mentions(t, o.run("config history"), "would not survive a restart", path)
	o.run("config rollback")
	lab.Equal(t, "configuration", o.run("config show"), saved)
}
