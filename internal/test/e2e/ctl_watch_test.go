package e2e

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"msdpd/internal/test/lab"
)

func (o operator) watch(words string) *lab.Process {
	o.t.Helper()
	p := o.d.Host.Start(o.command("watch " + words))
	p.WaitLog("watching")
	return p
}

func TestCtlWatches(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	r := newRelay(h)
	r.AddUser("monitor", "")
	local, remote, up, down := localOperator(t, r.Daemon), sshOperator(t, r.Daemon, "monitor"), r.upPeer.Addr, r.downPeer.Addr
	r.feed(r.sa(1))
	cache, copied := remote.watch("sa"), local.watch("sa 239.1.1.1 --sync --json")
	peers, peersJSON := local.watch("peers"), remote.watch("peers --json")
	events, eventsJSON := remote.watch(""), local.watch("events --json")
	copied.WaitOutput("added") // the daemon reads the cache for --sync only after its reply

	r.feed(r.sa(2))
	cache.WaitOutput(fmt.Sprintf("added    (10.0.0.2, 239.1.1.2) RP %s from %[1]s\n", up))
	r.Feed(down, r.down, from(down, 2))
	cache.WaitOutput(fmt.Sprintf("changed  (10.0.0.2, 239.1.1.2) RP %s from %[1]s; RP %s from %[2]s\n", up, down))
	r.Edit(lab.OnePeer(up, x("enabled", false)))
	cache.WaitOutput("removed  (10.0.0.1, 239.1.1.1)\n")

	copied.WaitOutput("removed")
	var changes string
	for line := range strings.Lines(copied.Output()) {
		_, change, _ := strings.Cut(line, `Z","instance":"default",`)
		changes += change
	}
	lab.Equal(t, "changes", changes, fmt.Sprintf(`"change":"reset","source":null,"group":null,"origins":[]}
"change":"added","source":"10.0.0.1","group":"239.1.1.1","origins":[{"rp":"%s","peer":"%[1]s","local":false}]}
"change":"removed","source":"10.0.0.1","group":"239.1.1.1","origins":[]}
`, up))

	peers.WaitOutput("disabled, was established: disabled in the configuration\n")
	lab.Equal(t, "peers that were up at the start", strings.Count(peers.Output(), " established\n"), 2)
	peersJSON.WaitOutput(fmt.Sprintf(`Z","instance":"default","peer":"%s","state":"disabled","previous_state":"established",`+
		`"reason":"disabled in the configuration","suppressed":`, up))
	events.WaitOutput(fmt.Sprintf(`state-changed instance=default peer=%s previous_state=established reason="disabled in`, up))
	eventsJSON.WaitOutput(`"event":"netconf-config-change"`)
	lab.Mentions(t, eventsJSON.Output(), `"username":"admin"`, fmt.Sprintf(` peers/peer[address='%s']/enabled"]}`, up))

	cache.Signal(os.Interrupt)
	lab.Equal(t, "status after Ctrl-C", cache.Wait(), 0)
	r.Stop()
	lab.Equal(t, "status without the daemon", copied.Wait(), 3)
}

func TestCtlShowsBGPThatIsDown(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.StartDaemon()
	o := localOperator(t, d)
	lab.Mentions(t, o.run("show bgp"), "No BGP neighbors")
	lab.Mentions(t, o.run("show pim"), "not configured")
	d.Edit(lab.BGP(x("x:local-as", 64500), lab.NeighborEntry(h.Addr(1), x("x:port", h.MSDPPort))))
	lab.Eventually(t, func() error {
		return lab.Contains(o.table("show bgp"), h.Addr(1).String()+" 64500 idle", "REASON", "refused")
	})
}
