//go:build interop

package trial

import (
	"fmt"
	"net/netip"
	"strings"
	"time"

	"msdpd/internal/test/lab"
)

// dropPackets drops a share of a peer's packets, in both directions, as they arrive.
func (r *rig) dropPackets(table string, p *peer, percent int) (stop func()) {
	hosts := map[string]*lab.Host{"saddr": r.daemon.Host, "daddr": r.far}
	for field, h := range hosts {
		r.script(h, fmt.Sprintf("table ip %s { chain in { type filter hook input priority 0; ip %s %v numgen random mod 100 <= %d counter drop; }; }\n",
			table, field, p.endpoint.Addr, percent-1), "nft", "-f", "-")
	}
	return func() {
		for _, h := range hosts {
			// The loss is random, and may have spared every packet so far.
			lab.WaitFor(r.t, "a packet has been dropped", true, func() bool {
				return !strings.Contains(h.Run("nft", "list", "table", "ip", table), "packets 0 ")
			})
		}
		for _, h := range hosts {
			h.Run("nft", "delete", "table", "ip", table)
		}
	}
}

// partition cuts a peer off. Its entries stay, and afterwards it learns what it has missed.
func partition(r *rig) func() {
	const entries = 1000
	p := r.listeningPeer(holdTime(healthyHold)).join().announce(entries)
	heal := r.dropPackets("partition", p, 100)
	missed := r.dialingPeer().join().announce(entries)
	r.daemon.WaitPeer(p.endpoint.Addr, "status/down-reason", "cannot connect: no answer (the peer may be unreachable, or require an MD5 key)")
	lab.HasLeaves(r.t, r.daemon.Peer(p.endpoint.Addr), "status/last-reset-reason=the hold timer expired", lab.Leaf("status/entries", entries))
	return func() {
		lab.Equal(r.t, "entries that crossed the partition", p.count(missed.endpoint.Addr), 0)
		heal()
		p.join().announce(entries).expect(missed.endpoint.Addr, entries)
		p.remove()
		missed.remove()
	}
}

// packetLoss loses a tenth of a peer's packets, which costs neither the session nor an entry.
func packetLoss(r *rig) func() {
	const entries = 1000
	lossy, other := r.dialingPeer().join(), r.dialingPeer().join()
	stop := r.dropPackets("loss", lossy, 10)
	for range entries {
		lab.Must(r.t, lossy.send(lossy.next(1)))
		lab.Must(r.t, other.send(other.next(1)))
		time.Sleep(time.Millisecond) // for many packets
	}
	r.waitFlooded(lossy.endpoint.Addr, entries)
	return func() {
		stop()
		lossy.expect(other.endpoint.Addr, entries)
		lab.HasLeaves(r.t, r.daemon.Peer(lossy.endpoint.Addr), "session-state=established", "reset-count=0")
		lossy.remove()
		other.remove()
	}
}

// routeBurst adds 100,000 routes, and in the end deletes them. Only the last
// change of each burst moves the RPF peer, when notifications have long overflowed.
func routeBurst(r *rig) func() {
	const routes = 100_000
	first, second := r.healthy[0].endpoint.Addr, r.healthy[1].endpoint.Addr
	var hosts []netip.Addr
	for addr := netip.MustParseAddr("10.0.0.1"); len(hosts) < routes; addr = addr.Next() {
		hosts = append(hosts, addr)
	}
	rpfPeerIs := func(want netip.Addr) {
		lab.WaitFor(r.t, "the RPF peer", want.String(), func() string {
			return r.daemon.Act(x("x:explain/x:rp-address", hosts[routes-1])).Text("rpf/peer-address")
		})
	}
	burst := func(verb string) {
		var commands strings.Builder
		for _, host := range hosts {
			fmt.Fprintf(&commands, "route %s %v/32 via %v\n", verb, host, second)
		}
		r.script(r.daemon.Host, commands.String(), "ip", "-batch", "-")
	}
	r.daemon.Host.IP("route replace 10.0.0.0/8 via %v", first)
	rpfPeerIs(first)
	burst("add")
	rpfPeerIs(second)
	return func() {
		burst("delete")
		rpfPeerIs(first)
	}
}
