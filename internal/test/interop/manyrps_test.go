//go:build interop

package interop

import (
	"net/netip"
	"testing"
	"time"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

// removalCost returns the processor time that it takes to disable one of two
// peers, each of which announces one source and group under so many RPs.
func removalCost(t *testing.T, rps int, prepare func(*lab.Daemon) (waitUntilDone func(last lab.SA))) time.Duration {
	h := lab.Namespace(t)
	d := h.Speaker(h.Addr(100))
	sa := lab.NewSA("203.0.113.5", "233.252.0.1", "198.18.0.0")
	var stays *lab.Session
	for _, addr := range []netip.Addr{h.Addr(1), h.Addr(2)} {
		_, stays = d.AddPeer(addr, x("mesh-group", "m"))
		sas := make([]lab.SA, rps)
		for i := range sas {
			sa.RP = sa.RP.Next()
			sas[i] = sa
		}
		d.Feed(addr, stays, sas...)
	}
	waitUntilDone := prepare(d)

	before := d.ProcessorTime()
	d.Edit(lab.OnePeer(h.Addr(1), x("enabled", false)))
	sa.Group = sa.Group.Next()
	stays.Announce(sa) // changes are followed in order, so this one marks the end
	waitUntilDone(sa)
	cost := d.ProcessorTime() - before
	t.Logf("%d RPs from each peer: %v", rps, cost)
	return cost
}

func TestManyRPsOfOneSourceLeaveQuicklyUnderPIM(t *testing.T) {
	t.Parallel()
	cost := removalCost(t, 4000, func(d *lab.Daemon) func(lab.SA) {
		d.Edit(lab.MSDP(x("x:pim/x:rp/x:address", d.Host.Addr(50))))
		waitTold := func(sources int) {
			lab.WaitFor(t, "sources that the RP is told of", sources, func() int { return pimCounter(d, "rp/status/entries") })
		}
		waitTold(1)
		return func(lab.SA) { waitTold(2) }
	})
	if cost > 500*time.Millisecond {
		t.Errorf("it took %v", cost)
	}
}

func TestManyRPsOfOneSourceLeaveQuicklyUnderASubscription(t *testing.T) {
	t.Parallel()
	updates := 0
	removalCost(t, 30_000, func(d *lab.Daemon) func(lab.SA) {
		subscriber := d.Local()
		subscriber.Call(client.OnChange(client.Operational, lab.MSDP("<sa-cache/>"), false))
		return func(last lab.SA) {
			const entries = "push-change-update/datastore-changes/yang-patch/edit/value/entry"
			for seen := false; !seen; updates++ {
				seen = subscriber.Notification().Has(entries + "[group=" + last.Group.String() + "]")
			}
		}
	})
	// Each update carries all the RPs that are left, so their number must not grow with the RPs.
	if updates > 8 {
		t.Errorf("it took %d updates", updates)
	}
}
