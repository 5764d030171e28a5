// Package e2e tests the built daemon as its users meet it: over NETCONF, over
// MSDP and on the command line. It needs no privilege and no other software.
package e2e

import (
	"fmt"
	"net/netip"
	"testing"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

func TestMain(m *testing.M) { lab.Main(m) }

var x = lab.X

// alsoPublished is set by the interop build, since those modules are not in the repository.
var alsoPublished bool

// withEachSchema runs a test with the built-in modules, and again with the published ones.
func withEachSchema(t *testing.T, test func(t *testing.T, h *lab.Host)) {
	t.Parallel()
	t.Run("built-in", func(t *testing.T) {
		t.Parallel()
		test(t, lab.Loopback(t))
	})
	if !alsoPublished {
		return
	}
	t.Run("published", func(t *testing.T) {
		t.Parallel()
		h := lab.Loopback(t)
		h.DaemonArgs = []string{"--yang-dir", testenv.Published(t, "yang")}
		test(t, h)
	})
}

// from returns entry n of an RP. An SA from the peer that is its RP passes peer-RPF.
func from(rp netip.Addr, n int) lab.SA {
	return lab.NewSA(fmt.Sprintf("10.0.0.%d", n), fmt.Sprintf("239.1.1.%d", n), rp.String())
}

// refused is the path of a counter of refused entries.
func refused(cause string) string { return "statistics/refused[cause=" + cause + "]/entries" }

// relay is a daemon with two scripted peers, of which it dials the second.
type relay struct {
	*lab.Daemon
	upPeer, downPeer *lab.Peer
	up, down         *lab.Session
}

func newRelay(h *lab.Host) *relay {
	r := &relay{Daemon: h.Speaker(h.Addr(100))}
	r.upPeer, r.up = r.AddPeer(h.Addr(1))
	r.downPeer, r.down = r.AddPeer(h.Addr(200), lab.FastRetry)
	return r
}

// sa returns entry n of the upstream peer.
func (r *relay) sa(n int) lab.SA { return from(r.upPeer.Addr, n) }

func (r *relay) feed(sas ...lab.SA) { r.Feed(r.upPeer.Addr, r.up, sas...) }
