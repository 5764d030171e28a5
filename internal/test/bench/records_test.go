//go:build bench

package bench

import (
	"net/netip"
	"testing"

	"msdpd/internal/proto/msdp/entrylog"
	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/lab"
)

// The first of many sources whose entries are valid, or invalid. They are in no storm.
var (
	validSG   = wire.SGFrom(netip.MustParseAddr("172.16.0.0"), netip.MustParseAddr("226.0.0.1"))
	invalidSG = wire.SGFrom(netip.MustParseAddr("172.16.0.0"), netip.MustParseAddr("224.0.0.5"))
)

// smallSAs returns n entries in messages of the size that fills both of a record's bounds.
// Two RPs take turns, so that no two messages share a batch of the record.
func smallSAs(firstRP string, first wire.SG, n int) (messages []byte) {
	var sgs [entrylog.MaxEntries / entrylog.MaxEvents]wire.SG
	for message := range n / len(sgs) {
		for i := range sgs {
			sgs[i] = first + wire.SG(message*len(sgs)+i)
		}
		rp := wire.AddrFrom(netip.MustParseAddr(firstRP)) + wire.Addr(message%2)
		messages = wire.AppendSA(messages, wire.TypeSA, rp, sgs[:], nil)
	}
	return messages
}

// feed sends so many entries, and waits until the daemon has dealt with them.
func (r *rig) feed(d *lab.Daemon, messages []byte, entries int) {
	const counter = "statistics/entries-received"
	before := d.Peer(senderAddr).Int(counter)
	r.send(messages)
	d.WaitPeer(senderAddr, counter, before+entries)
}

// fillRecords makes all three records overflow, and leaves the cache empty.
func (r *rig) fillRecords(d *lab.Daemon) {
	const routedRP, unroutedRP = "10.128.0.1", "198.51.100.1"
	const n, part = entrylog.MaxEntries * 9 / 8, entrylog.MaxEntries / 8
	r.feed(d, smallSAs(unroutedRP, validSG, n), n)
	r.feed(d, smallSAs(routedRP, invalidSG, n), n)

	// The cache is filled in parts, so that it leaves no memory ready for a flood. The receivers get none of it.
	d.Edit(lab.ACLs(lab.ACL("none")), lab.Global(lab.X("sa-filter/out", "none")))
	for range n / part {
		r.feed(d, smallSAs(routedRP, validSG, part), part)
		d.Act(lab.X("sa-cache/clear"))
	}
	d.Edit(lab.Global(lab.X(`sa-filter xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0" nc:operation="delete"`)))

	for _, search := range []string{"x:search-refused", "x:search-gone"} {
		found := d.Act(lab.X(search, lab.X("x:max-entries", 0), lab.X("x:peer-prefix", "0.0.0.0/32")))
		lab.Equal(r.t, search+" has overflowed", found.Has("forgotten-until"), true)
	}
}

func TestStormOfRefusals(t *testing.T) {
	r, s := newRig(t, fanOut), newStorm(tenMillion, 1000)
	d := r.startDaemon(r.peersConfig())
	filling := watchMemory(t, d.Process)
	r.fillRecords(d)
	note("Fill the records of refusals and removals", "%.0f MiB of memory at the peak", float64(filling())/(1<<20))
	r.relay.IP("route replace 10.128.0.0/9 via 192.0.2.3") // the storm's RPs are now behind no peer
	lab.WaitFor(t, "the RPF peer", "", func() string { return d.Act(lab.X("x:explain/x:rp-address", "10.128.0.1")).Text("rpf/peer-address") })

	peak := watchMemory(t, d.Process)
	took := timed(func() { r.feed(d, s.messages, s.entries) })
	checkCached(t, d, 0)
	more := float64(peak()) / (1 << 20)
	reportTarget("  then refuse 10,000,000 entries", "under 16 MiB more", more < 16, "%v, and %.1f MiB more", short(took), more)
}

func TestSearch(t *testing.T) {
	_, d := daemonWithMillion(t)
	for _, c := range []struct{ by, leaf, prefix string }{
		{"a group prefix", "x:group-prefix", "225.7.0.0/16"},
		{"a peer that sent them all", "x:peer-prefix", senderAddr.String() + "/32"},
	} {
		search := lab.X("x:search-cache", lab.X(c.leaf, c.prefix), lab.X("x:max-entries", 100))
		lab.Equal(t, "entries listed", len(d.Act(search).All("entry")), 100)
		note("Search 1,000,000 entries by "+c.by, "%v", short(medianTime(9, func(int) { d.Act(search) })))
	}
}
