//go:build interop

package interop

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func denyingRule(group, path string) string {
	return x("rule-list", x("name", group), x("group", group), x("rule", x("name", "r"), x("path", path), x("action", "deny")))
}

// Accounts from a directory such as LDAP are known to the kernel alone.
func TestCallerWhoIsNotInPasswdHasTheKernelsGroups(t *testing.T) {
	t.Parallel()
	const stranger, directoryGroup = 3_000_000, 3_000_001
	h := lab.Namespace(t)
	socket := filepath.Join(lab.TempDir(t), "netconf.sock")
	d := h.StartDaemon("--socket", socket)
	d.Edit(lab.ACLs(lab.ACL("by-name"), lab.ACL("by-number"), lab.ACL("open")), lab.Top("ietf-netconf-acm", "nacm",
		denyingRule("root", "/acls/acl[name='by-name']"),
		denyingRule(fmt.Sprint("gid:", directoryGroup), "/acls/acl[name='by-number']")))

	groups := []uint32{uint32(os.Getgid())} // which may open the socket
	for gid := uint32(directoryGroup - 100); gid <= directoryGroup; gid++ {
		groups = append(groups, gid) // more than a first guess at their number
	}
	cmd := exec.Command(lab.Binary(t, "msdpctl"), "--socket", socket, "config", "show", "--xml")
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: stranger, Gid: stranger, Groups: groups}}
	shown := lab.Parse(t, x("all", h.Exec(cmd).Stdout))
	lab.Equal(t, "lists shown", shown.Texts("config/acls/acl/name"), []string{"open"})
}

// This test is not parallel, since it takes times.
func TestRestatingALongListCostsAPlainUserLittleMore(t *testing.T) {
	d := lab.Loopback(t).StartDaemon()
	rules := make([]string, 20_000)
	for i := range rules {
		rules[i] = fmt.Sprintf("r%d accept 10.%d.%d.0/24 any", i, i/256, i%256)
	}
	long := lab.ACLs(lab.ACL("long", rules...))
	d.Edit(long, lab.ACLs(lab.ACL("hidden")), lab.Top("ietf-netconf-acm", "nacm", x("write-default", "permit"),
		x("groups/group", x("name", "staff"), x("user-name", "joe")), denyingRule("staff", "/acls/acl[name='hidden']")))
	d.AddUser("joe", "")
	joe, err := d.Login("joe", lab.UserKey())
	lab.Must(t, err)

	for name, request := range map[string]string{
		"merge":   client.EditConfig(client.Running, long),
		"replace": client.EditConfig(client.Running, lab.Top("ietf-access-control-list", `acls nc:operation="replace"`, lab.ACL("long", rules...))),
	} {
		cost := func(session *lab.NETCONF) time.Duration {
			before := d.ProcessorTime()
			session.Reply(request)
			return d.ProcessorTime() - before
		}
		var plain, admin time.Duration
		for range 3 { // in turns, since the machine's speed may change
			plain += cost(joe)
			d.Edit(lab.ACLs(x("acl"+lab.Delete, x("name", "hidden")))) // or the admin's replace would be a change
			admin += cost(d.NETCONF)
			d.Edit(lab.ACLs(lab.ACL("hidden")))
		}
		t.Logf("%s: %v for a plain user, %v for an admin", name, plain, admin)
		if plain > 3*admin {
			t.Errorf("%s takes a plain user more than three times as long", name)
		}
	}
}
