package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

var keyWithoutAlgorithm = x("authentication/key", "hunter2")

func TestCheckWarns(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		file := lab.File(t, "config.xml",
			lab.ACLs("\n", lab.ACL("li\u009bst", "all accept any any", "late drop 10.0.0.0/8 any"))+
				lab.OnePeer(h.Addr(1), "\n", keyWithoutAlgorithm))
		r := msdpd(t, h, "check", file)
		lab.Equal(t, "result", lab.Result{Stdout: r.Stdout, Status: r.Status}, lab.Result{Stdout: file + ": valid\n"})
		lines := slices.Collect(strings.Lines(r.Stderr))
		if len(lines) != 2 || strings.Contains(r.Stderr, "hunter2") {
			t.Fatalf("got:\n%s", r.Stderr)
		}
		lab.Mentions(t, "\n"+lines[0], "\nwarning: "+file+":2: ", `acl[name='li\u009bst']/aces/ace[name='late']: `, `"all" hides`)
		lab.Mentions(t, "\n"+lines[1], "\nwarning: "+file+":3: ", "/authentication/key: ", "crypto-algorithm")

		printed := msdpd(t, h, "check", "--print", file)
		lab.Equal(t, "--print gives JSON", json.Valid([]byte(printed.Stdout)), true)
		lab.Equal(t, "warnings with --print", printed.Stderr, r.Stderr)
	})
}

func TestTheLogWarns(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	peer := func(n byte, settings ...any) string {
		return lab.OnePeer(h.Addr(n), x("enabled", false), keyWithoutAlgorithm, fmt.Sprint(settings...))
	}
	path := lab.File(t, "config.xml", peer(1))
	d := h.StartDaemon("--config", path)
	warned := func() (addrs []string) {
		for _, line := range d.Logged("warning") {
			lab.Mentions(t, fmt.Sprint(line["problem"]), "not signed")
			_, rest, _ := strings.Cut(fmt.Sprint(line["node"]), "address='")
			addr, _, _ := strings.Cut(rest, "'")
			addrs = append(addrs, addr)
		}
		return addrs
	}
	peers := func(numbers ...byte) (addrs []string) {
		for _, n := range numbers {
			addrs = append(addrs, h.Addr(n).String())
		}
		return addrs
	}
	lab.Equal(t, "warnings at the start", warned(), peers(1))

	d.Edit(peer(2))
	lab.WaitFor(t, "warnings after an edit", peers(1, 2), warned)
	d.Call(client.EditConfig(client.Candidate, peer(3)))
	d.Call("<commit/>")
	lab.WaitFor(t, "warnings after a commit", peers(1, 2, 3), warned)

	d.Stop()
	d.Start()
	lab.Equal(t, "warnings about the saved configuration", warned(), peers(1, 2, 3))
	lab.Must(t, os.WriteFile(path, []byte(peer(1, x("description", "changed"))), 0o600))
	hangUp(t, d, "configuration file applied")
	lab.WaitFor(t, "warnings after a reload", peers(1, 2, 3, 1), warned)

	d.Edit(peer(2)) // it was gone, so it is new again
	d.Stop()
	lab.Equal(t, "warnings at the end", warned(), peers(1, 2, 3, 1, 2))
	lab.Equal(t, "the key is in the log", strings.Contains(d.Log(), "hunter2"), false)
}

func TestEveryReaderNamesAComment(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	o := localOperator(t, h.StartDaemon())
	file := lab.File(t, "config.json", "\ufeff\r\n// the border\r\n{}\r\n")
	const want = ":2: the file starts with a comment"
	for _, r := range []lab.Result{msdpd(t, h, "check", file), h.Exec(h.NewDaemon("--config", file).Command())} {
		lab.Equal(t, "exit status", r.Status, 1)
		lab.Mentions(t, r.Stderr, file+want)
	}
	lab.Mentions(t, o.exits(1, "config load", file), file+want)
	lab.Mentions(t, o.exits(1, "config diff", file), file+want)
	lab.Mentions(t, o.editing("cp "+file+` "$1"`).exits(1, "config edit"), want)
}
