package e2e

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

// cacheCopy holds cache entries by "group,source", without their timers.
type cacheCopy map[string]string

func (c cacheCopy) add(entries []lab.Node) {
	for _, e := range entries {
		facts := []string{e.Text("state-attributes/peer-learned-from")}
		for _, rp := range e.All("origin-rp") {
			facts = append(facts, rp.Text("rp-address"), rp.Text("is-local-rp"), rp.Text("peer-learned-from"))
		}
		c[e.Text("group")+","+e.Text("source-addr")] = strings.Join(facts, " ")
	}
}

func (c cacheCopy) update(notification lab.Node) {
	if contents := notification.All("push-update/datastore-contents"); contents != nil {
		clear(c)
		c.add(contents[0].All(lab.MSDPPath + "/sa-cache/entry"))
	}
	for _, edit := range notification.All("push-change-update/datastore-changes/yang-patch/edit") {
		_, keys, _ := strings.Cut(edit.Text("target"), "/entry=")
		delete(c, keys)
		c.add(edit.All("value/entry"))
	}
}

func TestSubscribersKeepAnExactCopyOfTheCache(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.Speaker(h.Addr(100))
	a, aSession := d.AddPeer(h.Addr(1))
	b, bSession := d.AddPeer(h.Addr(2))
	peers, sessions := []*lab.Peer{a, b}, []*lab.Session{aSession, bSession}
	follow := client.OnChange(client.Operational, lab.MSDP("<sa-cache/>"), true)
	requests := []string{follow, follow, strings.Replace(follow, "<yp:on-change>", "<yp:on-change><yp:dampening-period>20</yp:dampening-period>", 1)}

	// The subscribers join amid the churn, and read nothing until it is over.
	var subscribers []*lab.NETCONF
	random := rand.New(rand.NewPCG(7, 0))
	for step := range 120 {
		if step%40 == 0 {
			subscribers = append(subscribers, d.Local())
			subscribers[step/40].Call(requests[step/40])
		}
		i := random.IntN(2)
		sa := lab.NewSA(fmt.Sprint("198.51.100.", 1+random.IntN(4)), fmt.Sprint("233.252.0.", random.IntN(50)), peers[i].Addr.String())
		switch random.IntN(10) {
		case 0:
			d.Act(lab.X("sa-cache/clear/peer-address", peers[i].Addr))
		case 1, 2:
			d.Act(lab.X("sa-cache/clear/entry", lab.X("group", sa.Group), lab.X("source-addr", "*")))
		case 3:
			sa.RP = d.Addr
			d.Edit(lab.Global(lab.Originate(sa)))
		default:
			sessions[i].Announce(sa.Groups(1 + random.IntN(100))...)
		}
	}
	var last []string // what each peer sent before these has been dealt with
	for i, session := range sessions {
		sa := lab.NewSA("198.51.100.99", fmt.Sprint("233.253.0.", i), peers[i].Addr.String())
		session.Announce(sa)
		last = append(last, fmt.Sprintf("%v,%v", sa.Group, sa.Source))
	}

	for i, subscriber := range subscribers {
		got, want := cacheCopy{}, cacheCopy{}
		for slices.ContainsFunc(last, func(keys string) bool { return got[keys] == "" }) {
			got.update(subscriber.Notification())
		}
		want.add(d.State("<sa-cache/>").All("sa-cache/entry"))
		if diff := cmp.Diff(want, got); diff != "" || len(want) < 100 {
			t.Errorf("subscriber %d, of %d entries (-get-data +copy):\n%s", i, len(want), diff)
		}
	}
}

func TestSessionStateIsPushedWithoutTimers(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.Speaker(h.Addr(100))
	_, session := d.AddPeer(h.Addr(1))
	d.WaitEstablished(h.Addr(1))
	subscriber := d.Local()
	subscriber.Call(client.OnChange(client.Operational, lab.MSDP("<peers/>"), true))
	peer := subscriber.Notification().At("push-update/datastore-contents/" + lab.MSDPPath + "/peers/peer")
	lab.Equal(t, "state", peer.Text("session-state"), "established")
	lab.Equal(t, "timers or counters", peer.Has("elapsed-time") || peer.Has("statistics"), false)

	session.Close()
	edits := subscriber.Notification().All("push-change-update/datastore-changes/yang-patch/edit")
	lab.Equal(t, "edits", len(edits), 1)
	lab.Equal(t, "new state", edits[0].Text("value/session-state"), "listen")
}

func TestHiddenPeerIsHiddenInNotifications(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.Speaker(h.Addr(100))
	hidden, shown := h.Addr(1), h.Addr(2)
	d.Edit(lab.Top("ietf-netconf-acm", "nacm", lab.X("groups/group", "<name>staff</name><user-name>joe</user-name>"),
		lab.X("rule-list", "<name>staff</name><group>staff</group>", lab.X("rule", "<name>hide</name><action>deny</action>",
			lab.X("path", "/rt:routing/rt:control-plane-protocols/rt:control-plane-protocol/msdp:msdp/msdp:peers/msdp:peer[msdp:address='", hidden, "']")))))
	d.AddUser("joe", "")
	var subscribers []*lab.NETCONF
	for _, request := range []string{client.CreateSubscription("<routing/>"), client.OnChange(client.Operational, "<routing/>", true)} {
		joe, err := d.Login("joe", lab.UserKey())
		lab.Must(t, err)
		joe.Call(request)
		subscribers = append(subscribers, joe)
	}
	mention := regexp.MustCompile(regexp.QuoteMeta(hidden.String()) + `\b`)
	d.AddPeer(hidden)
	d.AddPeer(shown)
	for _, joe := range subscribers {
		for text := ""; !strings.Contains(text, "state=established"); {
			text = joe.Notification().String()
			if mention.MatchString(text) {
				t.Fatalf("joe was sent %s", text)
			}
		}
	}
}
