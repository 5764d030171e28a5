//go:build interop

package interop

import (
	"testing"

	"msdpd/internal/test/lab"
)

// In the chain msdpd - FRR - msdpd, the first dials FRR and the last listens for it.
func TestChainThroughFRR(t *testing.T) {
	t.Parallel()
	const holdTime = 10
	left, middle, right := lab.Namespace(t), lab.Namespace(t), lab.Namespace(t)
	link("eth0", left, "192.0.2.1/24", middle, "192.0.2.2/24")
	link("eth1", middle, "198.51.100.2/24", right, "198.51.100.3/24")
	timers := x("timer", x("connect-retry-interval", 1), x("holdtime-interval", holdTime), x("keepalive-interval", 1))
	ends := []struct {
		*lab.Daemon
		frr string
		own []lab.SA
	}{
		{Daemon: left.StartDaemon(), frr: "192.0.2.2", own: lab.NewSA("10.0.0.1", "239.1.0.0", "192.0.2.1").Groups(600)},
		{Daemon: right.StartDaemon(), frr: "198.51.100.2", own: lab.NewSA("10.0.0.3", "239.3.0.0", "198.51.100.3").Groups(2)},
	}
	all := lab.Set(append(ends[0].own, ends[1].own...)...)
	frr := middle.StartFRR(`
interface eth0
 ip pim
interface eth1
 ip pim
ip msdp timers 1 10 1
ip msdp peer 192.0.2.1 source 192.0.2.2
ip msdp peer 198.51.100.3 source 198.51.100.2`)
	for _, end := range ends {
		end.Edit(lab.OnePeer(ip(end.frr), timers)) // the kernel picks the local address
		end.WaitEstablished(ip(end.frr))
		frr.WaitEstablished(end.own[0].RP)
	}
	for _, end := range ends {
		end.Edit(lab.Global(lab.Originate(end.own...)))
	}
	lab.WaitFor(t, "FRR's cache", all, frr.Cache)
	for _, end := range ends {
		end.WaitCache(all...)
		lab.WaitFor(t, "the session has outlasted its hold time", true, func() bool { return end.Peer(ip(end.frr)).Int("elapsed-time") > holdTime+1 })
		lab.HasLeaves(t, end.Peer(ip(end.frr)), "session-state=established", "reset-count=0",
			"statistics/error/format-error=0", "statistics/refused/cause=")
	}

	for _, end := range ends {
		end.Act(x("clear-all-peers"))
		end.WaitEstablished(ip(end.frr))
		frr.WaitEstablished(end.own[0].RP)
	}
}
