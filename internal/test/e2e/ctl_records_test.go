package e2e

import (
	"fmt"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/proto/msdp/entrylog"
	"msdpd/internal/test/lab"
)

// groupsIn returns the groups that a listing names, each without its first two numbers.
func groupsIn(listing string) (groups []string) {
	for word := range strings.FieldsSeq(listing) {
		if group, ok := strings.CutPrefix(word, "239.1."); ok {
			groups = append(groups, group)
		}
	}
	return groups
}

func TestCtlFindsEveryRefusedEntry(t *testing.T) {
	t.Parallel()
	r := newRelay(lab.Loopback(t))
	o, up := localOperator(t, r.Daemon), r.upPeer.Addr
	r.Edit(lab.ACLs(lab.ACL("edge", "low drop any 239.1.1.0/30", "high drop any any")), lab.OnePeer(up, x("sa-filter/in", "edge")))
	r.feed(r.sa(1), r.sa(2), r.sa(5))

	lab.Mentions(t, o.table("show rejected"), " 3 sa-filter", "--entries lists them all")
	lab.Mentions(t, o.table("show rejected 239.1.1.5"), " 1 sa-filter (access list edge, entry high)\n")
	lab.Equal(t, "a prefix", groupsIn(o.run("show rejected 239.1.1.0/30")), []string{"1.1", "1.2"})
	latest := o.run("show rejected --limit 2")
	lab.Equal(t, "the latest", groupsIn(latest), []string{"1.2", "1.5"})
	lab.Mentions(t, latest, "the latest 2 of 3")

	r.feed(lab.NewSA("10.0.0.9", "239.2.0.0", up.String()).Groups(entrylog.MaxEntries)...)
	lab.Mentions(t, o.run("show rejected 239.1.1.5"), "No refusals", "has overflowed")
	lab.Mentions(t, o.exits(7, "explain 10.0.0.5 239.1.1.5"), "has overflowed, so it may have been refused")
	lab.Mentions(t, o.exits(7, "explain 10.0.0.9 239.2.0.1"), `entry "high"`)
}

func TestCtlSaysWhyAnEntryLeft(t *testing.T) {
	t.Parallel()
	r := newRelay(lab.Loopback(t))
	o, up, down := sshOperator(t, r.Daemon, lab.Admin), r.upPeer.Addr, r.downPeer.Addr
	r.feed(r.sa(1), r.sa(2), r.sa(3))
	r.Feed(down, r.down, from(down, 4))

	lab.Equal(t, "clear sa", o.run("clear sa 239.1.1.0/31"), "Cleared 1 entry.\n")
	lab.Mentions(t, o.exits(7, "explain 10.0.0.1 239.1.1.1"), "left the cache", "user admin cleared it", "will be back")
	r.Edit(lab.ACLs(lab.ACL("edge", "no-twos drop any 239.1.1.2/32", "rest accept any any")), lab.OnePeer(up, x("sa-filter/in", "edge")))
	lab.Mentions(t, o.exits(7, "explain 10.0.0.2 239.1.1.2"), `after a change, an SA filter applies, and entry "no-twos"`, "is still refused")
	o.run("peer remove", down)
	lab.Mentions(t, o.exits(7, "explain 10.0.0.4 239.1.1.4"), fmt.Sprintf("its peer %s was removed", down))

	lab.Mentions(t, o.table("show sa --gone"), fmt.Sprintln("10.0.0.1 239.1.1.1", up, up, "cleared by admin"),
		"filtered: sa-filter (access list edge, entry no-twos)\n", "peer-removed\n")
	lab.Equal(t, "from the removed peer", groupsIn(o.run("show sa --gone --peer", down)), []string{"1.4"})

	r.feed(r.sa(1))
	if told := o.run("explain 10.0.0.1 239.1.1.1"); strings.Contains(told, "left the cache") {
		t.Errorf("an entry that has come back is explained as:\n%s", told)
	}
}

func TestCtlSelectsByPrefix(t *testing.T) {
	t.Parallel()
	r := newRelay(lab.Loopback(t))
	o := localOperator(t, r.Daemon)
	watch := o.watch("sa 239.1.1.2/31")
	r.feed(r.sa(1), r.sa(4), r.sa(2), r.sa(3))
	watch.WaitOutput("239.1.1.3")
	lab.Equal(t, "watched", strings.Count(watch.Output(), "added"), 2)
	lab.Equal(t, "groups", groupsIn(o.run("show sa 239.1.1.2/31")), []string{"1.2", "1.3"})
	lab.Equal(t, "sources and RPs", groupsIn(o.run("show sa 10.0.0.4/30 --rp 127.0.0.0/8")), []string{"1.4"})

	// These are more than one search lists.
	r.feed(lab.NewSA("10.0.0.9", "239.1.16.0", r.upPeer.Addr.String()).Groups(1100)...)
	lab.Equal(t, "lines", len(groupsIn(o.run("show sa 239.1.16.0/22"))), 1024)
	lab.Equal(t, "clear sa", o.compact("clear sa 239.1.16.0/20 10.0.0.8/31"), `{"instance":"default","removed":1100}`)
	r.WaitCache(r.sa(1), r.sa(2), r.sa(3), r.sa(4))
	lab.Mentions(t, r.Reply(client.Action(lab.MSDP(x("sa-cache/clear")))), "<ok/>") // as the standard has it
}

func TestSearchesKeepToAccessRules(t *testing.T) {
	t.Parallel()
	r := newRelay(lab.Loopback(t))
	up, hidden := r.upPeer.Addr, r.downPeer.Addr
	r.feed(r.sa(1), r.sa(2), r.sa(3), from(hidden, 5), from(hidden, 6))
	r.Feed(hidden, r.down, from(hidden, 4))
	r.Call(client.Action(lab.MSDP(x("sa-cache/clear"))))
	r.feed(r.sa(2), r.sa(3))
	r.Edit(nacm(rulesFor("joe",
		fmt.Sprintf("deny read %s/peer[address='%v']", peersRule, hidden),
		"deny read "+instanceRule+"/sa-cache/entry[group='239.1.1.2']",
		"deny read /ietf-netconf-monitoring:netconf-state/sessions",
		"deny exec "+instanceRule+"/search-refused",
		"permit exec "+instanceRule+"/sa-cache/clear")))
	r.AddUser("joe", "")
	o := sshOperator(t, r.Daemon, "joe")

	lab.Equal(t, "cached", groupsIn(o.run("show sa --peer", up)), []string{"1.3"})
	gone := o.run("show sa --gone")
	lab.Equal(t, "gone", groupsIn(gone), []string{"1.1", "1.3"})
	lab.Mentions(t, gone, " cleared\n")
	lab.Mentions(t, o.run("show rejected 239.1.1.5"), "rpf-failure", "only the first entry")
	lab.Mentions(t, o.exits(7, "explain 10.0.0.6 239.1.1.6"), "may have been refused all the same")
	lab.Equal(t, "clear sa", o.run("clear sa"), "Cleared the matching entries.\n")
	r.WaitLog("count-removed") // the input of that last action
	lab.Equal(t, "actions in the log", len(r.Logged("action")), 2)
}
