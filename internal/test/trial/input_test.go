//go:build interop

package trial

import (
	"fmt"
	"net/http"
	"strings"
	"sync"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func subtree(content string) string { return x("get/filter", content) }

func xpath(expression string) string {
	return x("get", `<filter type="xpath" select="`+expression+`"/>`)
}

func numbered(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i)
	}
	return b.String()
}

func nested(n int, open, inner, end string) string {
	return strings.Repeat(open, n) + inner + strings.Repeat(end, n)
}

// oversizedInput goes just past each limit of docs/netconf.md and docs/restconf.md.
func oversizedInput(r *rig) func() {
	const envelope = 3 // rpc, get and filter
	r.daemon.Edit(lab.OnePeer(r.healthy[0].endpoint.Addr, x("description", strings.Repeat("a", 64<<10))))
	n := r.login()
	defer n.Client.Close()
	for _, c := range []struct{ request, limit string }{
		{readNothing + strings.Repeat(" ", 32<<20), "33554432 bytes"},
		{subtree(nested(65-envelope, "<a>", "", "</a>")), "64"},
		{subtree(strings.Repeat("<a/>", 1_000_001-envelope)), "1000000"},
		{subtree("<a" + numbered(129, ` a%d=""`) + "/>"), "128"},
		{subtree(lab.MSDP(x("peers", numbered(1025, "<peer><description>%d</description></peer>")))), "1024"},
		{xpath("/routing" + strings.Repeat(" ", 64<<10+1-len("/routing"))), "65536"},
		{xpath(nested(33, "(", "/routing", ")")), "32"},
		{xpath("/routing[re-match('a', '" + strings.Repeat("a", 1025) + "')]"), "1024"},
		{xpath(nested(4, "//*[count(", "//*", ") > 0]")), "20000000 steps"},
		{xpath("/*[concat(" + strings.Repeat("/routing/*/*/msdp/peers/peer/description,", 64) + "'!')]"), "4194304 bytes"},
	} {
		refusal := n.Refused(c.request)
		lab.Mentions(r.t, refusal.Error(), "(too-big)", c.limit)
		n.Call(readNothing)
	}
	r.daemon.Edit(lab.OnePeer(r.healthy[0].endpoint.Addr, x("description"+lab.Delete)))
	_, err := n.Try(client.EditConfig(client.Running, lab.MSDP(x("peers", numbered(1001, "<peer><address>bad%d</address></peer>")))))
	lab.Equal(r.t, "errors, and a note that there are more", strings.Count(fmt.Sprint(err), "\n")+1, 1001)

	lab.Equal(r.t, "a large body", r.restconf("PATCH", "data", strings.Repeat(" ", 32<<20+1)), http.StatusRequestEntityTooLarge)
	lab.Equal(r.t, "a large header", r.restconf("GET", strings.Repeat("a", 72<<10), ""), http.StatusRequestHeaderFieldsTooLarge)
	r.tooManyAtOnce()
	r.tooManySessions()
	return func() {}
}

// tooManyAtOnce sends requests that are each within the limits, but not together.
func (r *rig) tooManyAtOnce() {
	const clients = 12
	requests := []string{subtree(strings.Repeat("<a/>", 990_000)), readNothing + strings.Repeat(" ", 31<<20)}
	outcomes := make([]error, clients)
	var sessions []*lab.NETCONF
	for range clients {
		sessions = append(sessions, r.login())
	}
	var calls sync.WaitGroup
	for i, n := range sessions {
		calls.Go(func() { _, outcomes[i] = n.Try(requests[i%len(requests)]) })
	}
	calls.Wait()
	var denied int
	for i, n := range sessions {
		if outcomes[i] != nil {
			denied++
			lab.Mentions(r.t, outcomes[i].Error(), "(resource-denied)", "512 MiB")
		}
		n.Call(readNothing)
		n.Client.Close()
	}
	if denied == 0 || denied == clients {
		r.t.Errorf("%d of %d large requests were denied", denied, clients)
	}
}

func (r *rig) tooManySessions() {
	for range 128 {
		n, err := r.daemon.Login(lab.Admin, lab.UserKey())
		if err != nil {
			lab.Mentions(r.t, err.Error(), "the limit is 128 for one user")
			return
		}
		defer func() { lab.Must(r.t, n.Client.CloseSession(r.t.Context())) }()
	}
	r.t.Error("one user has over 128 sessions")
}
