//go:build interop

package interop

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"testing"

	"msdpd/internal/test/lab"
)

// twoLinks is a daemon with two links to a far host, which has the addresses of
// two peers on its loopback: one that dials and one that listens. They are routed over eth0.
type twoLinks struct {
	*lab.Daemon
	t         *testing.T
	far       *lab.Host
	low, high *lab.Peer
	sessions  map[*lab.Peer]*lab.Session
	marked    bool
	sent      []lab.SA
}

var (
	onEth0, onEth1    = ip("192.0.2.9"), ip("198.51.100.9")
	lowPeer, highPeer = ip("10.0.0.1"), ip("203.0.113.1")

	// The marker is a peer that is active just while its local address exists.
	markerPeer, markerLocal = ip("198.18.0.1"), ip("198.18.0.9")
)

func newTwoLinks(t *testing.T, settings ...any) *twoLinks {
	h, far := lab.Namespace(t), lab.Namespace(t)
	link("eth0", h, "192.0.2.9/24", far, "192.0.2.1/24")
	link("eth1", h, "198.51.100.9/24", far, "198.51.100.1/24")
	n := &twoLinks{Daemon: h.NewDaemon(), t: t, far: far, sessions: map[*lab.Peer]*lab.Session{}}
	for _, addr := range []netip.Addr{lowPeer, highPeer} {
		far.IP("address add %s/32 dev lo", addr)
	}
	n.routeOver("eth0")
	n.low, n.high = far.Peer(lowPeer, onEth0), far.Peer(highPeer, onEth0)
	n.Start()
	settings = append(settings, lab.FastRetry, x("timer/holdtime-interval", 3600))
	n.Edit(lab.Interfaces(lab.Interface("eth0")), lab.MSDP(x("peers",
		lab.PeerEntry(lowPeer, settings...), lab.PeerEntry(highPeer, settings...), lab.PeerEntry(markerPeer, x("x:local-address", markerLocal)))))
	n.connect()
	return n
}

func (n *twoLinks) connect() {
	for _, peer := range []*lab.Peer{n.low, n.high} {
		n.sessions[peer] = peer.Connect()
		n.WaitPeer(peer.Addr, "statistics/received/keepalive", n.Peer(peer.Addr).Int("reset-count")+1)
	}
}

// routeOver routes the peers, and the way back to eth0's address, over a link.
func (n *twoLinks) routeOver(name string) {
	network := map[string]string{"eth0": "192.0.2.", "eth1": "198.51.100."}[name]
	for _, addr := range []netip.Addr{lowPeer, highPeer} {
		n.Host.IP("route replace %s via %s1 dev %s onlink", addr, network, name)
	}
	n.far.IP("route replace %s via %s9 dev %s onlink", onEth0, network, name)
}

// settle waits until the daemon has acted on all changes of the host so far.
func (n *twoLinks) settle() {
	verb, state := "add", "listen"
	if n.marked {
		verb, state = "delete", "inactive"
	}
	n.marked = !n.marked
	n.Host.IP("address %s %s/32 dev lo", verb, markerLocal)
	n.WaitPeer(markerPeer, "session-state", state)
}

// wantKept checks that the first sessions still stand, on eth0's first address.
func (n *twoLinks) wantKept(after string) {
	n.t.Helper()
	n.settle()
	for peer := range n.sessions {
		state := n.Peer(peer.Addr)
		got := fmt.Sprint(state.Text("session-state"), " ", state.Text("reset-count"), " ", state.Text("status/local-address"))
		if got != "established 0 "+onEth0.String() {
			n.t.Fatalf("after %s, peer %s is %s: %s", after, peer.Addr, got, state.Text("status/last-reset-reason"))
		}
	}
}

// wantFlow checks that an SA gets from one peer to the other.
func (n *twoLinks) wantFlow() {
	n.t.Helper()
	n.sent = lab.NewSA("10.9.9.9", "233.252.0.1", lowPeer.String()).Groups(len(n.sent) + 1)
	n.sessions[n.low].Announce(n.sent...)
	n.sessions[n.high].Expect(n.sent...)
}

// reconnect ends the sessions, and checks that the neighbours get new ones at the address that they know.
func (n *twoLinks) reconnect() {
	n.t.Helper()
	for peer, s := range n.sessions {
		s.Close()
		n.WaitPeer(peer.Addr, "reset-count", 1)
	}
	n.connect()
	for peer := range n.sessions {
		lab.HasLeaves(n.t, n.Peer(peer.Addr), "reset-count=1", lab.Leaf("status/local-address", onEth0))
	}
	n.wantFlow()
}

func TestSessionsOutlastTheirRoute(t *testing.T) {
	t.Parallel()
	n := newTwoLinks(t)
	for peer := range n.sessions {
		n.Host.IP("route delete %s", peer.Addr)
	}
	n.wantKept("the routes were deleted")
	n.routeOver("eth0")
	n.wantKept("the routes came back")
	n.wantFlow()
}

func TestSessionsKeepTheirAddressWhenTheRouteMoves(t *testing.T) {
	t.Parallel()
	n := newTwoLinks(t)
	n.far.IP("link set eth0 down")
	n.routeOver("eth1")
	n.wantKept("the routes moved")
	n.Edit(lab.OnePeer(lowPeer, x("description", "unrelated")))
	n.wantKept("an edit")
	n.wantFlow()
	n.reconnect()

	n.sessions[n.low].Close()
	n.WaitPeer(lowPeer, "reset-count", 2)
	n.far.Peer(lowPeer, onEth1).Connect()
	n.WaitPeer(lowPeer, "status/local-address", onEth1)
}

func TestSessionsKeepTheirAddressWhenTheInterfaceGainsAnother(t *testing.T) {
	t.Parallel()
	for _, other := range []string{"192.0.2.5/24", "172.16.0.9/24"} {
		t.Run(other, func(t *testing.T) {
			n := newTwoLinks(t, x("tcp-connection-source", "eth0"))
			n.Host.IP("address add %s dev eth0", other)
			n.wantKept("the address was added")
			n.reconnect()
		})
	}
}

func TestNewPeeringUsesThePrimaryAddress(t *testing.T) {
	t.Parallel()
	h, far := lab.Namespace(t), lab.Namespace(t)
	link("eth0", h, "192.0.2.9/24", far, "192.0.2.1/24")
	h.IP("address add 192.0.2.5/24 dev eth0")
	d := h.StartDaemon()
	d.Edit(lab.Interfaces(lab.Interface("eth0")), lab.Global(x("originating-rp/interface", "eth0")),
		lab.OnePeer(ip("192.0.2.1"), x("tcp-connection-source", "eth0")))
	lab.HasLeaves(t, d.State(), "status/rp-address=192.0.2.9", "peers/peer/session-state=listen", "peers/peer/status/local-address=192.0.2.9")
}

// Each change leaves the sessions' address on the host, and a path for them.
func TestRandomChangesOfTheHostResetNoSession(t *testing.T) {
	t.Parallel()
	for seed, setting := range []string{"", x("tcp-connection-source", "eth0"), x("x:local-address", onEth0)} {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			n := newTwoLinks(t, setting)
			random := rand.New(rand.NewPCG(uint64(seed), 0))
			path, spare := "eth0", "eth1"
			added := map[string]bool{}
			toggle := func(object, words string) string {
				verb := map[bool]string{false: "add", true: "delete"}[added[words]]
				added[words] = !added[words]
				n.Host.IP("%s %s %s", object, verb, words)
				return fmt.Sprint(object, " ", verb, " ", words)
			}
			setLink := func(h *lab.Host) string {
				state := []string{"down", "up"}[random.IntN(2)]
				h.IP("link set %s %s", spare, state)
				return fmt.Sprint("an end of ", spare, " went ", state)
			}
			changes := []func() string{
				func() string {
					path, spare = spare, path
					n.Host.IP("link set %s up", path)
					n.far.IP("link set %s up", path)
					n.routeOver(path)
					return "the routes moved to " + path
				},
				func() string {
					n.Host.IP("route replace unreachable %s", []netip.Addr{lowPeer, highPeer}[random.IntN(2)])
					n.settle()
					n.routeOver(path)
					return "a route flapped"
				},
				func() string { return setLink(n.Host) },
				func() string { return setLink(n.far) },
				func() string { return toggle("address", "192.0.2.5/24 dev eth0") },
				func() string { return toggle("address", "172.16.0.9/24 dev eth0") },
				func() string { return toggle("address", "192.0.2.9/32 dev lo") },
				func() string { return toggle("route", "blackhole default") },
			}
			for range 30 {
				n.wantKept(changes[random.IntN(len(changes))]())
			}
			n.wantFlow()
		})
	}
}
