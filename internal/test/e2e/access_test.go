package e2e

import (
	"fmt"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

// loginJoe adds the user joe, who has no special rights, and opens a session.
func loginJoe(t *testing.T, d *lab.Daemon) *lab.NETCONF {
	t.Helper()
	d.AddUser("joe", "")
	session, err := d.Login("joe", lab.UserKey())
	lab.Must(t, err)
	return session
}

func explainRequest(sa lab.SA, more ...any) string {
	return client.Action(lab.MSDP(x("x:explain", append(more, x("x:rp-address", sa.RP), x("x:group", sa.Group), x("x:source-addr", sa.Source))...)))
}

func TestExplainKeepsToReadRules(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		up, hidden := r.upPeer.Addr, r.downPeer.Addr
		r.Edit(lab.OnePeer(up, x("sa-filter/in", "in")), lab.ACLs(lab.ACL("in", "secret-entry drop 10.0.0.2/32 any", "rest accept any any")),
			nacm(rulesFor("joe", fmt.Sprintf("deny read %s/peer[address='%v']", peersRule, hidden), "deny read "+aclsRule)))
		joe, o := loginJoe(t, r.Daemon), sshOperator(t, r.Daemon, "joe")

		lab.Equal(t, "peers for admin", len(r.Call(explainRequest(r.sa(1))).All("forwarding")), 2)
		lab.Equal(t, "peers for joe", joe.Call(explainRequest(r.sa(1))).Texts("forwarding/peer-address"), []string{up.String()})
		lab.HasLeaves(t, joe.Call(explainRequest(r.sa(2))), "accepted=false", "cause=sa-filter", "acl=", "ace=")
		lab.HasLeaves(t, joe.Call(explainRequest(from(hidden, 1))), "accepted=true", "peer-address=", "rpf/peer-address=")
		lab.Mentions(t, o.exits(7, "explain --rp", up, r.sa(2).Source, r.sa(2).Group), "an access list that you may not read")
		if told := o.run("explain --rp", up, r.sa(1).Source, r.sa(1).Group); strings.Contains(told, hidden.String()) {
			t.Errorf("the hidden peer is in:\n%s", told)
		}

		absent := h.Addr(77)
		refusal := func(peer any) string { return joe.Refused(explainRequest(r.sa(1), x("x:peer-address", peer))).Error() }
		lab.Equal(t, "the error for a hidden peer", strings.ReplaceAll(refusal(hidden), hidden.String(), absent.String()), refusal(absent))
	})
}

func TestRuleHidesAPartOfAnActionsOutput(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		r.Edit(nacm(rulesFor("joe", "deny read "+instanceRule+"/explain/output/forwarding")))
		lab.HasLeaves(t, loginJoe(t, r.Daemon).Call(explainRequest(r.sa(1))), "accepted=true", "forwarding/peer-address=")
	})
}

func TestRuleWithThePathOfAnOperation(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.StartDaemon()
		joe := loginJoe(t, d)
		d.Edit(nacm(rulesFor("joe", "deny exec /ietf-netconf:get-config", "deny read /ietf-netconf:get")))
		lab.Equal(t, "get-config", joe.Refused(client.GetConfig(client.Running, "")).Tag, "access-denied")
		joe.Call(x("get/filter"))
		d.WaitLog("access rule can match nothing")
		lab.Mentions(t, fmt.Sprint(d.Logged("access rule can match nothing")[0]["rule"]), "rule[name='1']")
	})
}

func TestCtlCannotEndAChangeThatItsUserCouldNotMake(t *testing.T) {
	t.Parallel()
	d := described(lab.Loopback(t))
	d.Edit(nacm(rulesFor("joe", "permit * "+aclsRule)))
	d.AddUser("joe", "")
	admin, joe := localOperator(t, d), sshOperator(t, d, "joe")

	admin.typing(strings.Replace(admin.run("config show"), "first", "second", 1)).run("config load --confirm 600 -")
	lab.Mentions(t, joe.exits(4, "config cancel"), "cannot undo the commit by")
	lab.Mentions(t, joe.exits(4, "config confirm"), "cannot keep the commit by")
	lab.HasLeaves(t, configuredPeer(d), "description=second")
	admin.run("config cancel")
	lab.HasLeaves(t, configuredPeer(d), "description=first")

	admin.typing(lab.ACLs(lab.ACL("new"))).run("config load --merge --confirm 600 -")
	joe.run("config confirm")
	lab.HasLeaves(t, d.Config(), "acls/acl/name=new")
}

func TestCtlAsARecoveryUserCancelsAForgottenCommit(t *testing.T) {
	t.Parallel()
	d := lab.Loopback(t).StartDaemon()
	d.Edit(nacm(x("write-default", "permit")))
	forgetful := loginJoe(t, d)
	forgetful.Call(client.EditConfig(client.Candidate, lab.ACLs(lab.ACL("new"))))
	forgetful.Call(x("commit", x("confirmed"), x("persist", "forgotten")))

	lab.Mentions(t, sshOperator(t, d, "joe").exits(5, "config cancel"), "persistent commit by user joe", "recovery user")
	localOperator(t, d).run("config cancel")
	lab.Equal(t, "the commit's list is left", d.Config().Has("acls"), false)
	d.Edit(lab.ACLs(lab.ACL("next")))
}

// move writes an edit that puts an entry of the access list f first or last.
func move(ace, place string) string {
	const yang = ` xmlns:y="urn:ietf:params:xml:ns:yang:1"`
	return lab.ACLs(x("acl", x("name", "f"), x("aces/ace"+yang+` y:insert="`+place+`"/name`, ace)))
}

func TestMovingAnEntryChangesItAlone(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.StartDaemon()
		d.Edit(lab.ACLs(lab.ACL("f", "a accept any any", "b accept any any", "c accept any any", "d accept any any")),
			nacm(rulesFor("joe", "permit update "+aclsRule+"/acl/aces/ace[name='a']")))
		joe, events, changes := loginJoe(t, d), d.Local(), d.Local()
		events.Call(client.CreateSubscription("<netconf-config-change/>"))
		changes.Call(client.OnChange(client.Running, "<acls/>", false))

		for _, place := range []string{"last", "first"} {
			joe.Edit(move("a", place))
			targets := events.Notification().Texts("netconf-config-change/edit/target")
			lab.Equal(t, "edits in the event", len(targets), 1)
			lab.Mentions(t, targets[0], "name='a'")
			edits := changes.Notification().All("push-change-update/datastore-changes/yang-patch/edit")
			lab.Equal(t, "edits in the patch", len(edits), 1)
			lab.HasLeaves(t, edits[0], "operation=move")
			lab.Mentions(t, edits[0].Text("target"), "ace=a")
		}
		lab.Equal(t, "moving another", joe.Refused(client.EditConfig(client.Running, move("d", "first"))).Tag, "access-denied")
	})
}
