package e2e

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func previewRequest(input ...any) string { return x("preview"+inMsdpd, input...) }

func TestCtlSaysThatASecondPeerEndsTheOnlyPeerRule(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.Speaker(h.Addr(100))
	first, session := d.AddPeer(h.Addr(1))
	d.Feed(first.Addr, session, from(h.Addr(77), 1).Groups(3)...)
	o, second := localOperator(t, d), h.Addr(2)
	effect := []string{
		fmt.Sprintf("3 cached entries from %s are no longer refreshed", first.Addr), "no longer the only one",
		fmt.Sprintf("Peer %s gains 3 entries once its session is up.", second),
	}

	before := o.run("config show")
	tried := o.run("peer add --dry-run", second)
	lab.Mentions(t, tried, append(effect, "nothing was changed")...)
	lab.Equal(t, "it claims to have added the peer", strings.Contains(tried, "Added"), false)
	lab.Equal(t, "configuration", o.run("config show"), before)
	lab.Equal(t, "with a static RPF peer", strings.Contains(o.run("peer set --dry-run --static-rpf 0.0.0.0/0", first.Addr), "No session resets"), true)
	lab.Mentions(t, o.exits(1, "peer add --dry-run", first.Addr), "exists")

	lab.Mentions(t, o.run("peer add", second), append(effect, "Added peer")...)
	session.Announce(from(h.Addr(77), 1).Groups(3)...)
	d.WaitPeer(first.Addr, refused("rpf-failure"), 3)
}

func TestCtlSaysThatLocalSourcesMove(t *testing.T) {
	t.Parallel()
	r := newRelay(lab.Loopback(t))
	o := localOperator(t, r.Daemon)
	o.run("source add 10.0.0.1 239.1.1.1 --originating-rp 192.0.2.1")
	o.run("source add 10.0.0.2 239.1.1.2")
	lab.Mentions(t, o.run("source add 10.0.0.3 239.1.1.3 --originating-rp 192.0.2.2"),
		"2 local sources move from RP 192.0.2.1 to RP 192.0.2.2.", "1 new local source is announced.",
		fmt.Sprintf("Peer %s gains 3 entries and loses 2 entries.", r.downPeer.Addr))
}

func TestEveryWayToPreviewAFilter(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		r := newRelay(h)
		r.feed(r.sa(1), r.sa(2), r.sa(3))
		o, up, down := localOperator(t, r.Daemon), r.upPeer.Addr, r.downPeer.Addr
		edit := lab.ACLs(lab.ACL("in", "one accept 10.0.0.1/32 any")) + lab.OnePeer(up, x("sa-filter/in", "in"))
		words := []string{fmt.Sprintf("2 cached entries from %s are dropped.", up), fmt.Sprintf("Peer %s loses 2 entries.", down)}
		leaves := func(reply lab.Node) []string {
			return append(reply.Texts("instance/peer/dropped"), reply.Texts("instance/peer/lost")...)
		}
		want := []string{"2", "0", "0", "2"}

		lab.Equal(t, "inline", leaves(r.Call(previewRequest(x("config", edit)))), want)
		lab.Mentions(t, o.typing(edit).exits(7, "config diff --merge -"), words...)
		r.Call(client.Lock(client.Running)) // a dry run is not kept out by a lock
		lab.Mentions(t, o.typing(edit).run("config load --merge --dry-run --confirm 60 -"), words...)
		r.Call(client.Unlock(client.Running))
		r.Call(client.EditConfig(client.Candidate, edit))
		lab.Equal(t, "the candidate", leaves(r.Call(previewRequest(x("candidate")))), want)
		lab.Mentions(t, o.exits(7, "config diff"), words...)
		o.run("config discard")
		r.WaitCache(r.sa(1), r.sa(2), r.sa(3))

		lab.Mentions(t, o.typing(edit).run("config load --merge -"), words...)
		r.WaitCache(r.sa(1))

		o.run("config rollback")
		r.feed(r.sa(1), r.sa(2), r.sa(3))
		lab.Mentions(t, o.exits(7, "config diff 1"), words...)
		lab.Mentions(t, o.run("config rollback --dry-run"), append(words, "nothing was changed")...)
		r.WaitCache(r.sa(1), r.sa(2), r.sa(3))
		lab.Mentions(t, o.run("config rollback"), words...)
		r.WaitCache(r.sa(1))
	})
}

func TestPreviewRefusesWhatACommitWould(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		for _, edit := range []string{
			lab.OnePeer(h.Addr(1), x("sa-filter/in", "absent")),
			lab.OnePeer(h.Addr(1), x("timer/keepalive-interval", 100)),
			lab.OnePeer(h.Addr(1), x("no-such-leaf")),
		} {
			lab.Equal(t, "refusal", d.Refused(previewRequest(x("config", edit))).Error(), d.Refused(client.EditConfig(client.Running, edit)).Error())
		}
		lab.Mentions(t, d.Refused(previewRequest()).Error(), "source")
	})
}

func TestPreviewKeepsToAccessRules(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	r := newRelay(h)
	r.feed(r.sa(1), r.sa(2))
	up, hidden, signed := r.upPeer.Addr, r.downPeer.Addr, h.Addr(3)
	r.Edit(lab.OnePeer(signed, x("enabled", false), lab.Password("right")))
	joe, o := loginJoe(t, r.Daemon), sshOperator(t, r.Daemon, "joe")
	disable := lab.OnePeer(up, x("enabled", false))

	lab.Equal(t, "for a reader", joe.Refused(previewRequest(x("config", disable))).Tag, "access-denied")
	o.exits(4, "peer disable --dry-run", up)
	o.exits(4, "config rollback --dry-run")
	lab.Mentions(t, o.typing(disable).exits(7, "config diff --merge -"), "enabled", "the effect on the live network is not known")

	r.Edit(nacm(rulesFor("joe", fmt.Sprintf("deny read %s/peer[address='%v']", peersRule, hidden),
		"deny read "+peersRule+"/peer/authentication/key", "permit * "+peersRule)))
	told := o.run("peer disable --dry-run", up)
	lab.Mentions(t, told, "2 cached entries", "on what you may not read")
	lab.Equal(t, "the hidden peer is named", strings.Contains(told, hidden.String()), false)

	// The answer must be the same for a right guess at a key as for a wrong one.
	for _, guess := range []string{"right", "wrong"} {
		edit := lab.OnePeer(signed, lab.Password(guess))
		lab.Mentions(t, joe.Refused(previewRequest(x("config", edit))).Error(), "the right to read all that the change sets")
		joe.Call(client.EditConfig(client.Candidate, edit))
		lab.Mentions(t, joe.Refused(previewRequest(x("candidate"))).Error(), "the right to read all that the change sets")
		r.Call(previewRequest(x("candidate")))
		joe.Call(x("discard-changes"))
	}
	lab.Mentions(t, o.typing("other\n").run("peer set --password-stdin", signed), "Changed peer", "is not known")
	r.Call(previewRequest(x("config", lab.OnePeer(signed, lab.Password("previewed")))))
	r.Stop() // so that the log is whole
	lab.Equal(t, "a key is in the log", strings.Contains(r.Log(), "previewed"), false)
}

func TestPreviewNeedsNoRuleForItsOutput(t *testing.T) {
	t.Parallel()
	r := newRelay(lab.Loopback(t))
	r.feed(r.sa(1))
	r.Edit(nacm(x("read-default", "deny"), rulesFor("joe", "permit * /ietf-routing:routing")))
	reply := loginJoe(t, r.Daemon).Call(previewRequest(x("config", lab.OnePeer(r.upPeer.Addr, x("enabled", false)))))
	lab.Equal(t, "dropped", reply.Texts("instance/peer/dropped"), []string{"1", "0"})
}

func TestPreviewOverRESTCONF(t *testing.T) {
	t.Parallel()
	m := newManaged(t, lab.Loopback(t), "")
	const input = `{"msdpd:input": {"config": {"ietf-routing:routing": {"router-id": "192.0.2.1", "control-plane-protocols": {"control-plane-protocol": [
		{"type": "ietf-msdp:msdp", "name": "new", "ietf-msdp:msdp": {"global": {"msdpd:local-source": [{"group": "239.1.1.1", "source-addr": "10.0.0.1"}]}}}]}}}}}`
	request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, "https://"+m.Ready("restconf")+"/restconf/operations/msdpd:preview", strings.NewReader(input))
	lab.Must(t, err)
	request.SetBasicAuth(lab.Admin, lab.AdminPassword)
	request.Header.Set("Content-Type", "application/yang-data+json")
	request.Header.Set("Accept", "application/yang-data+xml")
	response, err := m.https.Do(request)
	lab.Must(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	lab.Must(t, err)
	lab.HasLeaves(t, lab.Parse(t, string(text)), "instance/name=new", "instance/local-sources/added=1")
	lab.Equal(t, "the instance exists", m.Config().Has("routing"), false)
}

func TestCtlPrintsWarnings(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	o := localOperator(t, h.Speaker(h.Addr(100)))
	const warning = "\nwarning: peers/peer["
	unsigned := lab.OnePeer(h.Addr(1), x("enabled", false), x("authentication/key", "s3cret"))
	for _, words := range []string{"config load --merge --dry-run -", "config load --merge -", "config load --merge -"} {
		told := o.typing(unsigned).run(words)
		lab.Mentions(t, told, warning, "crypto-algorithm")
		lab.Equal(t, "the key is shown", strings.Contains(told, "s3cret"), false)
	}
	lab.Equal(t, "a command repeats an old warning", strings.Contains(o.run("acl add f permit 239.0.0.0/8 any"), warning), false)
	lab.Mentions(t, o.run("peer set --sa-filter-in f", h.Addr(1)), "\nwarning: acls/acl[")
}
