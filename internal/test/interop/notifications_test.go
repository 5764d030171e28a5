//go:build interop

package interop

import (
	"context"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// subscribe starts ncclient on the request in a file, or else on the events of peers that go down.
func subscribe(t *testing.T, d *lab.Daemon, request ...string) *lab.Process {
	t.Helper()
	ncclient(t, d, "get-config", "") // skips the test if there is no ncclient
	args := []string{"testdata/notifications.py", fmt.Sprint(d.SSHAddr.Port()), lab.Admin, lab.AdminPassword}
	p := d.Host.Start(exec.Command("/usr/bin/python3", append(args, request...)...))
	p.WaitOutput("subscribed\n")
	return p
}

func TestNcclientIsToldOfAPeerGoingDown(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	d := h.Speaker(h.Addr(100))
	peer, session := d.AddPeer(h.Addr(1))
	subscriber := subscribe(t, d)
	session.Close()
	subscriber.WaitOutput("</notification>")

	reported := lab.Parse(t, subscriber.Output()).At(lab.MSDPPath + "/peers/peer")
	lab.Equal(t, "peer", reported.Text("address"), peer.Addr.String())
	lab.Equal(t, "previous state", reported.Text("state-changed/previous-state"), "established")
	lab.Equal(t, "reason", reported.Text("state-changed/reason"), d.Peer(peer.Addr).Text("status/last-reset-reason"))
}

func TestNcclientReplaysAPeerGoingDown(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	start := time.Now().Format(time.RFC3339)
	d := h.Speaker(h.Addr(100))
	peer, session := d.AddPeer(h.Addr(1))
	d.WaitEstablished(peer.Addr)
	session.Close()
	d.WaitPeer(peer.Addr, "session-state", "listen")

	request := x(`create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0"`, x("startTime", start))
	subscriber := subscribe(t, d, lab.File(t, "replay.xml", request))
	subscriber.WaitOutput("replayComplete")
	subscriber.WaitOutput("<previous-state>established<")
	replayed, _, _ := strings.Cut(subscriber.Output(), "replayComplete")
	lab.Mentions(t, replayed, "<netconf-session-start", "<netconf-config-change", "<state>established<")
}

// This test is not parallel, since it takes a time.
func TestNcclientHearsOfANewSAWithinASecond(t *testing.T) {
	h := lab.Namespace(t)
	d := h.Speaker(h.Addr(100))
	peer, session := d.AddPeer(h.Addr(1))
	subscriber := subscribe(t, d, testenv.Repo(t, "docs", "requests", "follow-sa-cache.xml"))
	subscriber.WaitOutput("</push-update>")

	watch := startStopwatch(t)
	session.Announce(lab.NewSA("198.51.100.1", "233.252.0.1", peer.Addr.String()))
	subscriber.WaitOutput("</push-change-update></notification>")
	delay := watch.elapsed()
	t.Log("the update took", delay)
	if delay > time.Second {
		t.Error("that is more than a second")
	}
	lines := strings.Split(strings.TrimSpace(subscriber.Output()), "\n")
	edit := lab.Parse(t, lines[len(lines)-1]).At("push-change-update/datastore-changes/yang-patch/edit[operation=create]")
	lab.Equal(t, "target", edit.Text("target"), "/ietf-routing:routing/control-plane-protocols/control-plane-protocol="+
		"ietf-msdp%3Amsdp,default/ietf-msdp:msdp/sa-cache/entry=233.252.0.1,198.51.100.1")
	lab.Equal(t, "RP", edit.Text("value/entry/origin-rp/rp-address"), peer.Addr.String())
}

func TestNotificationsValidate(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	d := h.Speaker(h.Addr(100))
	subscriber := d.Local()
	subscriber.Call(client.OnChange(client.Operational, "<routing/>", true))
	next := func() string {
		ctx, cancel := context.WithTimeout(t.Context(), lab.Patience)
		defer cancel()
		text, err := subscriber.Client.Notification(ctx)
		lab.Must(t, err)
		return text
	}
	// The first update is read after the reply. An SA that came sooner would be part of it, and no change.
	firstUpdate := next()
	lab.Mentions(t, firstUpdate, "<push-update")
	id := subscriber.Call(lab.Top("ietf-subscribed-notifications", "establish-subscription", x("stream", "NETCONF"))).Text("id")
	peer, session := d.AddPeer(h.Addr(1))
	session.Announce(lab.NewSA("198.51.100.1", "233.252.0.1", peer.Addr.String()))
	d.Call(x("kill-session/session-id", d.Local().Client.SessionID()))
	modules := announcedModules(t, d)
	state := lab.File(t, "state.xml", lab.Data(t, d.Reply(x("get"))))
	yanglint(t, h, modules, state, "-t", "data") // with the subscriptions in it

	validate := func(text string) {
		yanglint(t, h, modules, lab.File(t, "notification.xml", text), "-t", "nc-notif", "-O", state)
	}
	validate(firstUpdate)
	awaited := []string{"sa-cache/entry=", "<netconf-config-change", "<state-changed", "<netconf-session-start", "<killed-by"}
	validateUntilAllHaveCome := func() {
		for len(awaited) > 0 {
			text := next()
			validate(text)
			awaited = slices.DeleteFunc(awaited, func(part string) bool { return strings.Contains(text, part) })
		}
	}
	validateUntilAllHaveCome()
	d.Call(lab.Top("ietf-subscribed-notifications", "kill-subscription", x("id", id)))
	awaited = []string{"<subscription-terminated"}
	validateUntilAllHaveCome()
}
