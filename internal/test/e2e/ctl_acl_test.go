package e2e

import (
	"fmt"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func entryNames(d *lab.Daemon, list string) []string {
	return d.Config().Texts("acls/acl[name=" + list + "]/aces/ace/name")
}

func TestCtlFiltersWithAnAccessList(t *testing.T) {
	t.Parallel()
	r := newRelay(lab.Loopback(t))
	o, peer := localOperator(t, r.Daemon), r.upPeer.Addr
	lab.Equal(t, "no lists", o.compact("show acl"), `{"acls":[]}`)

	lab.Mentions(t, o.run("acl add f --seq 100 permit any any"), `Added access list "f"`, "Added entry 100")
	o.run("acl add f --seq 20 deny 10.0.0.0/30 any")
	o.run("acl add f --seq 9 permit 10.0.0.2 239.1.1.0/24")
	o.run("peer set --sa-filter-in f", peer)
	r.feed(r.sa(1), r.sa(2), r.sa(3), r.sa(4))
	r.WaitCache(r.sa(2), r.sa(4))
	lab.Equal(t, "table", o.table("show acl f"), fmt.Sprintf(`Access list f
Used by peer %s --sa-filter-in
SEQ ACTION SOURCE GROUP MATCHES
9 permit 10.0.0.2 239.1.1.0/24 1
20 deny 10.0.0.0/30 any 2
100 permit any any 1
implicit deny any any -
`, peer))

	lab.Mentions(t, o.exits(1, "acl add f --seq 20 permit any any"), "has an entry 20")
	lab.Mentions(t, o.exits(1, "acl remove f"), "in use", fmt.Sprintf("peer %s --sa-filter-in", peer))
	o.exits(5, "acl remove f --seq 21")
	o.run("acl remove f --seq 20")
	o.run("acl remove f --seq 100")
	lab.Equal(t, "JSON", o.compact("show acl"), `{"acls":[{"name":"f","entries":[`+
		`{"seq":9,"name":"9","action":"permit","source":"10.0.0.2/32","group":"239.1.1.0/24","matches":1}],"default_action":"deny",`+
		`"used_by":[{"instance":"default","user":"peer","address":"`+peer.String()+`","setting":"sa-filter-in"}]}]}`)

	lab.Mentions(t, o.run("acl remove f --seq 9"), "denies everything")
	r.feed(r.sa(2), r.sa(5))
	r.WaitCache()
	lab.Mentions(t, o.compact("show acl", "f"), `"entries":[]`)

	o.run("peer set --unset sa-filter-in", peer)
	o.run("acl remove f")
	lab.Equal(t, "lists", r.Config().Has("acls/acl"), false)
	o.exits(5, "acl remove f")
	o.exits(5, "show acl f")
}

func TestCtlEditsAnAccessListFromAFile(t *testing.T) {
	t.Parallel()
	d := lab.Loopback(t).StartDaemon()
	const odd = `a/b<'`
	d.Edit(lab.ACLs(lab.ACL("f", "first reject any 239.0.0.0/8", "a/b&lt;' drop any any", `'" accept any any`), untyped(lab.ACL("plain"))))
	o := localOperator(t, d)
	for _, flags := range []string{"--seq 15", "--seq 25", "--seq 5", "", "--name last"} {
		o.run("acl add f permit 192.0.2.1 any " + flags)
	}
	lab.Equal(t, "entries", entryNames(d, "f"), []string{"5", "first", "15", odd, "25", `'"`, "40", "last"})
	lab.Mentions(t, o.table("show acl f"), "Used by nothing", "10 deny any 239.0.0.0/8 0 first\n", "50 permit 192.0.2.1 any 0 last\n")
	lab.Mentions(t, o.completions("acl remove"), "f\nplain\n")
	lab.Mentions(t, o.completions("acl remove f --seq"), "5\n15\n25\n40\n:")

	lab.Mentions(t, o.exits(1, "acl add f --name last deny any any"), `has an entry "last"`)
	lab.Mentions(t, o.exits(1, "acl remove f --seq 10"), `--name "first"`)
	o.run("acl remove f --name", odd)
	lab.Equal(t, "entries", entryNames(d, "f"), []string{"5", "first", "15", "25", `'"`, "40", "last"})

	lab.Mentions(t, o.table("show acl plain"), "implicit deny")
	o.run("acl remove plain")
	o.exits(5, "acl remove", "")
	for range 2 {
		o.run("acl add", " f", "deny", "any", "any")
	}
	lab.Equal(t, "entries of a name with a space", entryNames(d, " f"), []string{"10", "20"})
}

func TestCtlAddsEntriesConcurrently(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.StartDaemon()
	o := localOperator(t, d)
	d.Call(client.Lock(client.Running)) // so that the commands queue up
	var commands []*lab.Process
	for _, seq := range []int{7, 300, 2, 41, 1000, 40} {
		commands = append(commands, h.Start(o.command("acl add numbered deny any any --seq", seq)), h.Start(o.command("acl add last deny any any")))
	}
	d.Call(client.Unlock(client.Running))
	for _, command := range commands {
		lab.Equal(t, "status", command.Wait(), 0)
	}
	lab.Equal(t, "with --seq", entryNames(d, "numbered"), strings.Fields("2 7 40 41 300 1000"))
	lab.Equal(t, "without --seq", entryNames(d, "last"), strings.Fields("10 20 30 40 50 60"))
}

func TestCtlFindsEveryUseOfAnAccessList(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.StartDaemon()
	o, peer := localOperator(t, d), h.Addr(1)
	d.Edit(lab.ACLs(lab.ACL("f,g"), lab.ACL("other")))
	const filters = " --sa-filter-in f,g --sa-filter-out f,g --rp-filter-in f,g --rp-filter-out f,g"
	o.run("instance set --instance blue" + filters)
	o.run("peer add --instance red --disabled --default-peer f,g --default-peer other"+filters, peer)

	lab.Mentions(t, o.table("show acl f,g"), fmt.Sprintf(`Used by instance --sa-filter-in (instance "blue")
instance --sa-filter-out (instance "blue")
instance --rp-filter-in (instance "blue")
instance --rp-filter-out (instance "blue")
peer %[1]s --sa-filter-in (instance "red")
peer %[1]s --sa-filter-out (instance "red")
peer %[1]s --rp-filter-in (instance "red")
peer %[1]s --rp-filter-out (instance "red")
peer %[1]s --default-peer (instance "red")
SEQ`, peer))
}
