//go:build bench

package bench

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

// configTimes are the runs of one size of configuration.
type configTimes struct {
	peers              int
	load, read, change []time.Duration
}

func (c *configTimes) run(t *testing.T) {
	r := newRig(t, c.peers-1)
	d := r.relay.Speaker(relayAddr)
	load := client.EditConfig(client.Running, r.peersConfig(lab.X("description", "a peer"), lab.X("peer-as", 64500), lab.X("sa-limit", 1000)))
	c.load = append(c.load, timed(func() { d.Reply(load) }))
	c.change = append(c.change, medianTime(21, func(i int) {
		d.Reply(client.EditConfig(client.Running, lab.OnePeer(r.addrs[c.peers/2], lab.X("sa-limit", i+1))))
	}))
	var reply string
	c.read = append(c.read, medianTime(5, func(int) { reply = d.Reply(client.GetConfig(client.Running, "")) }))
	lab.Equal(t, "peers read back", strings.Count(reply, "<peer>"), c.peers)
	lab.Equal(t, "changed leaves read back", strings.Count(reply, "<sa-limit>21<"), 1)
}

func TestLargeConfiguration(t *testing.T) {
	small, large := &configTimes{peers: 1000}, &configTimes{peers: 10_000}
	for range 7 {
		for _, c := range []*configTimes{small, large} {
			runIsolated(t, fmt.Sprint(c.peers), c.run)
		}
	}
	reportRatio("Load 10,000 peers", median(large.load), "1,000", median(small.load), 10)
	reportRatio("  read them", median(large.read), "1,000", median(small.read), 10)
	reportRatio("  change one leaf", median(large.change), "1,000", median(small.change), 10)
	reportRatio("  change one leaf", median(large.change), "the load", median(large.load), 0.2)
}

func TestPreview(t *testing.T) {
	_, d := daemonWithMillion(t)
	// Each entry meets the new list on its way in, and again on its way out.
	filter := lab.ACLs(lab.ACL("half", "low drop any 225.0.0.0/9", "rest accept any any")) +
		lab.Global(lab.X("sa-filter", lab.X("in", "half"), lab.X("out", "half")))
	var reply lab.Node
	took := medianTime(5, func(int) { reply = d.Call(lab.X(`preview xmlns="urn:msdpd:yang:msdpd"`, lab.X("config", filter))) })
	lab.Equal(t, "peers affected", len(reply.All("instance/peer")), 1+fanOut)
	reportTarget("Preview a filter with 1,000,000 cached", "under 1 s", took < time.Second, "%v", short(took))
}
