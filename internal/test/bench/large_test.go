//go:build bench

package bench

import (
	"io"
	"net/netip"
	"testing"
	"time"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

const tenMillion = 10 * million

// daemonWithTenMillion has no receivers, and keeps its entries for as long as a test takes.
func daemonWithTenMillion(t *testing.T) (*rig, *lab.Daemon) {
	r := newRig(t, 0)
	d := r.startDaemon(r.peersConfig(), lab.Global(lab.X("x:holddown-interval", 600)))
	r.feed(d, newStorm(tenMillion, 1).messages, tenMillion)
	checkCached(t, d, tenMillion)
	return r, d
}

func TestHostChangeDuringAPurge(t *testing.T) {
	r, d := daemonWithTenMillion(t)
	waiting, local := netip.MustParseAddr("198.51.100.1"), netip.MustParseAddr("198.51.100.2")
	d.Edit(lab.OnePeer(waiting, lab.X("x:local-address", local)))
	d.WaitPeer(waiting, "session-state", "inactive")
	entries := func() int { return d.State(lab.X("x:status")).Int("status/entries") }

	editor, purged := d.Local(), make(chan error, 1)
	start := time.Now()
	go func() {
		_, err := editor.Try(client.EditConfig(client.Running, lab.ACLs(lab.ACL("none"))+lab.Global(lab.X("sa-filter/in", "none"))))
		purged <- err
	}()
	lab.WaitFor(t, "the purge has begun", true, func() bool { return entries() < tenMillion })
	took := timed(func() {
		r.relay.IP("address add %s/32 dev lo", local)
		d.WaitPeer(waiting, "session-state", "listen")
	})
	left := entries()
	lab.Must(t, <-purged)
	reportTarget("A new address during a purge of 10,000,000 entries", "within 1 s", took < time.Second,
		"acts in %v, with %d entries left; the purge takes %v", short(took), left, short(time.Since(start)))
	checkCached(t, d, 0)
}

func TestStalledReaders(t *testing.T) {
	const readers = 128
	_, d := daemonWithTenMillion(t)
	d.AddUser("reader", "")
	peak := watchMemory(t, d.Process)
	request := client.GetData(client.Operational, lab.MSDP(lab.X("sa-cache")))
	for range readers {
		session, err := d.Login("reader", lab.UserKey())
		lab.Must(t, err)
		reply, err := session.Client.Stream(t.Context(), request)
		lab.Must(t, err)
		_, err = io.CopyN(io.Discard, reply, 1<<20) // by now the daemon has all that it keeps for a reader
		lab.Must(t, err)
	}
	mebibytes := peak() >> 20
	reportTarget("128 stalled readers of 10,000,000 entries", "at most 256 MiB", mebibytes <= 256, "%d MiB", mebibytes)

	var size int64
	took := timed(func() {
		var err error
		size, _, err = downloadCache(d)
		lab.Must(t, err)
	})
	if size < 200*tenMillion {
		t.Fatalf("a reply of %d bytes cannot hold the cache", size)
	}
	note("  another reads the whole cache meanwhile", "%v", short(took))
}
