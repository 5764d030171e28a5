package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

// described is a daemon with one peer, which has a key and the description "first".
func described(h *lab.Host) *lab.Daemon {
	d := h.Speaker(h.Addr(100))
	d.Edit(lab.OnePeer(h.Addr(1), x("enabled", false), x("description", "first"), lab.Password("hunter2")))
	return d
}

func configuredPeer(d *lab.Daemon) lab.Node { return d.Config().At(lab.MSDPPath + "/peers/peer") }

func TestCtlLoadsFiles(t *testing.T) {
	overEachTransport(t, func(t *testing.T, h *lab.Host, operate func(*lab.Daemon) operator) {
		d := described(h)
		o := operate(d)
		saved := o.run("config show")
		lab.Equal(t, "difference", o.typing(o.run("config show --xml")).run("config diff -"), "No changes.\n")

		next := lab.File(t, "next.json", "\ufeff"+strings.NewReplacer("first", "second", "hunter2", "hunter3", "\n", "\r\n").Replace(saved))
		diff := o.exits(7, "config diff", next)
		if strings.Contains(diff, "hunter") || !regexp.MustCompile(`\n- +description first\n\+ +description second\n`).MatchString(diff) {
			t.Errorf("wrong difference:\n%s", diff)
		}
		lab.HasLeaves(t, configuredPeer(d), "description=first")
		lab.Mentions(t, o.run("config load", next), diff)
		lab.HasLeaves(t, configuredPeer(d), "description=second", "authentication/key=hunter3")

		acls := lab.File(t, "acls.xml", lab.ACLs(lab.ACL("added")))
		o.run("config load --merge", acls)
		lab.HasLeaves(t, d.Config(), "acls/acl/name=added", lab.MSDPPath+"/peers/peer/description=second")
		o.run("config load", acls)
		lab.HasLeaves(t, d.Config(), "acls/acl/name=added", lab.MSDPPath+"/peers/peer/description=")
	})
}

func TestCtlReportsFilesAsCheckDoes(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := described(h)
	o := localOperator(t, d)
	saved, before := o.run("config show"), d.Config().String()
	for _, wrong := range []string{`"remark": "x"`, `"sa-limit": -1`, `"description": ,`, `"timer": {"keepalive-interval": 99}`} {
		file := lab.File(t, "wrong.json", strings.Replace(saved, `"description": "first"`, wrong, 1))
		checked := h.Exec(exec.Command(lab.Binary(t, "msdpd"), "check", file)).Stderr
		lab.Mentions(t, checked, file+":")
		lab.Equal(t, "error", o.exits(1, "config load", file), "msdpctl: "+checked)
	}
	lab.Mentions(t, o.exits(1, "config load", filepath.Join(o.home, "absent")), "no such file")
	lab.Equal(t, "configuration", d.Config().String(), before)
}

func TestCtlConfirms(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := described(h)
	o := localOperator(t, d)
	next := lab.File(t, "next.json", strings.Replace(o.run("config show"), "first", "second", 1))
	description := func() string { return configuredPeer(d).Text("description") }

	o.run("config load --confirm 1", next)
	lab.WaitFor(t, "description", "first", description)
	lab.Mentions(t, o.exits(5, "config confirm"), "time has run out")

	o.run("config load --confirm 600", next)
	lab.Equal(t, "description", description(), "second")
	lab.Mentions(t, o.exits(6, "peer remove", h.Addr(1)), "config confirm")
	lab.Mentions(t, o.exits(6, "config load --confirm 5", next), "config confirm")
	o.run("config cancel")
	lab.Equal(t, "description", description(), "first")

	o.run("config load --confirm 600", next)
	d.Call(client.EditConfig(client.Candidate, lab.ACLs(lab.ACL("unfinished"))))
	lab.Mentions(t, o.exits(6, "config confirm"), "config discard")
	lab.Mentions(t, o.exits(7, "config diff"), "acl unfinished")
	o.run("config discard")
	o.run("config confirm")
	d.Stop()
	d.Start()
	lab.HasLeaves(t, d.Config(), "acls/acl/name=", lab.MSDPPath+"/peers/peer/description=second")

	d.Call(client.Lock(client.Running))
	lab.Mentions(t, o.exits(6, "config load", next), "locked by", "Try again")
}

// editing returns an operator whose editor is a shell script, with the file in $1.
func (o operator) editing(script string) operator {
	return o.withEnv("EDITOR=sh " + lab.File(o.t, "editor", script))
}

// drafts returns the texts that config edit has left.
func (o operator) drafts() (texts []string) {
	paths, _ := filepath.Glob(filepath.Join(o.home, "msdpctl-*", "*"))
	for _, path := range paths {
		texts = append(texts, path+"\n"+o.read(path))
		lab.Must(o.t, os.RemoveAll(filepath.Dir(path)))
	}
	return texts
}

func TestCtlEdits(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := described(h)
	o := localOperator(t, d)
	meanwhile := func(setting string) string {
		return strings.Join(o.command("peer set "+setting, h.Addr(1)).Args, " ") + "\n"
	}
	kept := func(output, text string) {
		t.Helper()
		drafts := o.drafts()
		if len(drafts) != 1 {
			t.Fatalf("want one draft, got %q", drafts)
		}
		path, content, _ := strings.Cut(drafts[0], "\n")
		lab.Mentions(t, output, "kept in "+path)
		lab.Mentions(t, content, text)
		lab.HasLeaves(t, configuredPeer(d), "description=theirs")
	}

	lab.Mentions(t, o.editing(`stat -c %a "$1"`).run("config edit"), "No changes", "600")
	o.editing(meanwhile("--as 7") + `sed -i s/first/mine/ "$1"`).run("config edit --xml")
	lab.HasLeaves(t, configuredPeer(d), "description=mine", "peer-as=7", "authentication/key=hunter2")
	o.editing("exit 1").exits(1, "config edit")
	lab.Equal(t, "drafts", o.drafts(), nil)

	output := o.editing(meanwhile("--description theirs")+`sed -i s/mine/precious/ "$1"`).exits(6, "config edit")
	lab.Mentions(t, output, "conflict", "description theirs")
	kept(output, "precious")
	kept(o.editing(`echo precious >> "$1"`).exits(1, "config edit"), "precious")
	kept(o.editing(`sed -i s/theirs/precious/ "$1"; exit 1`).exits(1, "config edit"), "precious")

	// msdpctl finds the first mistake itself. Only the daemon finds the second, at the commit.
	for _, mistake := range []string{"typo", `, "timer": {"keepalive-interval": 99}`} {
		typist := o.editing(`if grep -q mended "$1"; then sed -i 's/` + mistake + `//' "$1"; else sed -i 's/"theirs"/"mended"` + mistake + `/' "$1"; fi`).
			onTerminal("config edit --confirm 600")
		typist.answer("again [Y/n]?", "\nn")
		lab.Equal(t, "status", typist.Wait(), 0)
		lab.HasLeaves(t, configuredPeer(d), "description=mended")
		o.run("config cancel")
		lab.HasLeaves(t, configuredPeer(d), "description=theirs")
	}
}

func TestCtlKeepsKeysThatItCannotRead(t *testing.T) {
	t.Parallel()
	d := described(lab.Loopback(t))
	d.Edit(lab.KeyChain("chain", lab.Key{ID: 1, Secret: "hunter4"}), lab.Top("ietf-netconf-acm", "nacm", x("write-default", "permit")))
	d.AddUser("writer", "")
	o := sshOperator(t, d, "writer")
	intact := func(description string) {
		t.Helper()
		lab.HasLeaves(t, configuredPeer(d), "description="+description, "authentication/key=hunter2")
		lab.HasLeaves(t, d.Config(), "key-chains/key-chain/key/key-string/keystring=hunter4", "nacm/write-default=permit")
	}

	shown := o.run("config show")
	if strings.Contains(shown, "hunter") {
		t.Errorf("a key is shown:\n%s", shown)
	}
	o.typing(strings.Replace(shown, "first", "loaded", 1)).run("config load -")
	intact("loaded")
	o.editing(`sed -i s/loaded/edited/ "$1"`).run("config edit --confirm 600")
	o.run("config confirm")
	intact("edited")
}
