//go:build interop

package interop

import (
	"fmt"
	"net/netip"
	"os"
	"strings"
	"testing"
	"time"

	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// The network of docs/examples/bgp.json. Both providers lead to an RP in AS
// 4200000000, and the reflector prefers its own. The routers are FRR's bgpd;
// the MSDP peers on them are scripted.
//
//	msdpd -- reflector -- first provider (AS 64501)
//	             |
//	          border ---- second provider (AS 64502), whose MSDP peer is a loopback
type bgpNetwork struct {
	*lab.Daemon
	t                *testing.T
	reflector, first *lab.FRR
	reflectorBGP     *lab.Process
	peers            map[netip.Addr]*lab.Peer
	sessions         map[netip.Addr]*lab.Session
	next             lab.SA
}

var (
	msdpdAddr, reflectorAddr, borderAddr = ip("192.0.2.9"), ip("192.0.2.1"), ip("192.0.2.18")
	firstProvider, secondProvider        = ip("198.51.100.2"), ip("198.51.100.200")
)

const rpNetwork = "203.0.113.0/25"

// documentedReflector returns the FRR configuration of docs/bgp.md.
func documentedReflector(t *testing.T) string {
	page, err := os.ReadFile(testenv.Repo(t, "docs", "bgp.md"))
	lab.Must(t, err)
	_, config, _ := strings.Cut(string(page), "```frr\n")
	config, _, _ = strings.Cut(config, "```")
	return config
}

// bgpd writes the start of a configuration, with neighbours given as "ADDRESS remote-as AS".
func bgpd(as int, routerID string, neighbors ...string) string {
	config := fmt.Sprintf("router bgp %d\n bgp router-id %s\n no bgp ebgp-requires-policy\n no bgp network import-check\n", as, routerID)
	for _, n := range neighbors {
		addr, _, _ := strings.Cut(n, " ")
		config += fmt.Sprintf(" neighbor %s\n neighbor %s timers connect 1\n", n, addr)
		config += fmt.Sprintf(" address-family ipv4 multicast\n  neighbor %s activate\n exit-address-family\n", addr)
	}
	return config
}

func provider(as int, addr, neighbor string) string {
	return "route-map rp permit 1\n set as-path prepend 4200000000\nexit\n" + bgpd(as, addr, neighbor+" remote-as 64500") +
		" address-family ipv4 unicast\n  network " + rpNetwork + " route-map rp\n"
}

func newBGPNetwork(t *testing.T) *bgpNetwork {
	h, reflector, border, first, second := lab.Namespace(t), lab.Namespace(t), lab.Namespace(t), lab.Namespace(t), lab.Namespace(t)
	link("eth0", h, "192.0.2.9/28", reflector, "192.0.2.1/28")
	link("eth1", reflector, "192.0.2.17/30", border, "192.0.2.18/30")
	link("eth2", reflector, "198.51.100.1/30", first, "198.51.100.2/30")
	link("eth3", border, "198.51.100.5/30", second, "198.51.100.6/30")
	second.IP("address add %s/32 dev lo", secondProvider)
	for host, gateway := range map[*lab.Host]string{h: "192.0.2.1", border: "192.0.2.17", first: "198.51.100.1", second: "198.51.100.5"} {
		host.IP("route add default via %s", gateway)
	}
	for host, gateway := range map[*lab.Host]string{reflector: "192.0.2.18", border: "198.51.100.6"} {
		host.IP("route add 198.51.100.0/24 via %s", gateway)
		host.Run("sh", "-c", "echo 1 >/proc/sys/net/ipv4/ip_forward")
	}

	n := &bgpNetwork{t: t, reflector: reflector.StartFRR(""), first: first.StartFRR(""), next: lab.NewSA("10.0.0.1", "239.1.1.1", "203.0.113.1")}
	n.reflectorBGP = n.reflector.Start("bgpd",
		bgpd(64500, "10.255.0.1", "192.0.2.18 remote-as 64500", "198.51.100.2 remote-as 64501")+"exit\n"+documentedReflector(t))
	border.StartFRR("").Start("bgpd", bgpd(64500, "192.0.2.18", "192.0.2.17 remote-as 64500", "198.51.100.6 remote-as 64502"))
	n.first.Start("bgpd", provider(64501, "198.51.100.2", "198.51.100.1"))
	second.StartFRR("").Start("bgpd", provider(64502, "198.51.100.6", "198.51.100.5"))
	lab.Eventually(t, func() error { return lab.Contains(n.reflector.Vtysh("show bgp ipv4 unicast"), "64501", "64502") })

	n.peers = map[netip.Addr]*lab.Peer{}
	for addr, host := range map[netip.Addr]*lab.Host{reflectorAddr: reflector, borderAddr: border, firstProvider: first, secondProvider: second} {
		n.peers[addr] = host.Peer(addr, msdpdAddr)
	}
	n.Daemon = h.StartDaemon("--config", testenv.Repo(t, "docs", "examples", "bgp.json"))
	n.sessions = map[netip.Addr]*lab.Session{}
	for _, p := range n.peers {
		n.sessions[p.Addr] = p.Connect()
	}
	return n
}

func (n *bgpNetwork) explain() lab.Node {
	return n.Act(x("x:explain/x:rp-address", n.next.RP)).At("rpf")
}

// choice sums up what explain says.
func (n *bgpNetwork) choice() string {
	rpf := n.explain()
	return fmt.Sprint(rpf.Text("peer-address"), " by ", rpf.Text("rule"), " ", rpf.Text("route/prefix"), " ", rpf.Texts("route/as-path"))
}

// expect waits for a choice, and checks that real SAs are accepted from that peer alone.
func (n *bgpNetwork) expect(peer netip.Addr, ruleAndRoute string) {
	n.t.Helper()
	lab.WaitFor(n.t, "the RPF choice", fmt.Sprint(peer, " by ", ruleAndRoute), n.choice)
	want := n.Cache()
	for addr, s := range n.sessions {
		n.Feed(addr, s, n.next)
		if addr == peer {
			want = append(want, n.next)
		}
		n.next.Group = n.next.Group.Next()
	}
	lab.Equal(n.t, "the cache with "+ruleAndRoute, n.Cache(), want)
}

func (n *bgpNetwork) endSession(peer netip.Addr) {
	n.sessions[peer].Close()
	delete(n.sessions, peer)
}

func configure(router *lab.FRR, family, command string) {
	router.Vtysh("configure", "router bgp", "address-family ipv4 "+family, command)
}

const (
	viaFirst  = rpNetwork + " [64501 4200000000]"
	viaSecond = rpNetwork + " [64502 4200000000]"
)

// It runs alone, because one step is timed.
func TestBGPDecidesThePeer(t *testing.T) {
	n := newBGPNetwork(t)
	routes := n.Host.IP("-4 route show table all")

	n.expect(firstProvider, "bgp-next-hop "+viaFirst)
	lab.HasLeaves(t, n.Neighbor(reflectorAddr).At("status"), "session-state=established", "signed=true",
		"local-address=192.0.2.9", "router-id=10.255.0.1", "hold-time=90", "unicast-routes=1", "multicast-routes=0")
	n.verifyPeerAS()

	n.withdrawFirst()
	n.expect(borderAddr, "advertiser "+viaSecond)
	n.endSession(borderAddr)
	n.expect(reflectorAddr, "advertiser "+viaSecond)
	lab.HasLeaves(t, n.explain(), "route/advertiser=192.0.2.18", "route/reflector=192.0.2.1")
	n.endSession(reflectorAddr)
	n.expect(secondProvider, "closest-as "+viaSecond)
	n.sessions[reflectorAddr] = n.peers[reflectorAddr].Connect()

	const viaMulticast = "203.0.113.0/24 [64501]"
	configure(n.first, "multicast", "network 203.0.113.0/24")
	n.expect(firstProvider, "bgp-next-hop "+viaMulticast)
	lab.HasLeaves(t, n.explain(), "route/multicast=true")
	for _, protocol := range []string{"static", "ospf"} {
		n.Host.IP("route replace 203.0.113.0/24 via 192.0.2.1 proto %s", protocol)
		n.expect(reflectorAddr, "igp-next-hop 203.0.113.0/24 []")
		n.Host.IP("route replace 203.0.113.0/24 via 192.0.2.1 proto bgp")
		n.expect(firstProvider, "bgp-next-hop "+viaMulticast)
	}
	n.Host.IP("route delete 203.0.113.0/24")
	n.endSession(firstProvider)
	n.expect(reflectorAddr, "advertiser "+viaMulticast)

	var seen map[netip.Addr]struct {
		MessageStats struct{ UpdatesRecv, OpensRecv int }
	}
	n.reflector.Show("bgp neighbors 192.0.2.9", &seen)
	lab.Equal(t, "OPENs from msdpd", seen[msdpdAddr].MessageStats.OpensRecv, 1)
	lab.Equal(t, "UPDATEs from msdpd", seen[msdpdAddr].MessageStats.UpdatesRecv, 0)
	lab.Equal(t, "the routes of msdpd's host", n.Host.IP("-4 route show table all"), routes)

	n.reflectorBGP.Kill()
	n.expect(reflectorAddr, "igp-next-hop 0.0.0.0/0 []")
	lab.HasLeaves(t, n.Neighbor(reflectorAddr), "status/unicast-routes=", "statistics/establishments=1", "statistics/malformed-updates=0")
}

func (n *bgpNetwork) verifyPeerAS() {
	const status = "status/peer-as-status"
	n.WaitPeer(firstProvider, status, "verified")
	n.WaitPeer(secondProvider, status, "unverified")

	n.Edit(lab.OnePeer(firstProvider, x("peer-as", 4200000000)))
	n.WaitPeer(firstProvider, status, "mismatched")
	n.Feed(firstProvider, n.sessions[firstProvider], n.next)
	lab.HasLeaves(n.t, n.Peer(firstProvider), "statistics/refused[cause=peer-as-mismatch]/entries=1")
	n.Edit(lab.OnePeer(firstProvider, x("peer-as", 64501)))

	// The reflector's true AS is not the first of the routes through it.
	configure(n.reflector, "unicast", "neighbor 192.0.2.9 next-hop-self")
	n.expect(reflectorAddr, "bgp-next-hop "+viaFirst)
	n.WaitPeer(reflectorAddr, status, "unverified")
	configure(n.reflector, "unicast", "no neighbor 192.0.2.9 next-hop-self")
	n.expect(firstProvider, "bgp-next-hop "+viaFirst)
}

func (n *bgpNetwork) withdrawFirst() {
	configure(n.first, "unicast", "no network "+rpNetwork)
	watch := startStopwatch(n.t)
	lab.WaitFor(n.t, "the RPF choice", fmt.Sprint(borderAddr, " by advertiser ", viaSecond), n.choice)
	took := watch.elapsed()
	n.t.Log("after the withdrawal the RPF peer moved in", took)
	if took > time.Second {
		n.t.Error("that is more than a second")
	}
}

func TestBGPOnTheRouterItself(t *testing.T) {
	t.Parallel()
	h, far := lab.Namespace(t), lab.Namespace(t)
	link("eth0", h, "192.0.2.1/24", far, "192.0.2.2/24")
	far.StartFRR("").Start("bgpd", provider(64501, "192.0.2.2", "192.0.2.1"))
	h.StartFRR("").Start("bgpd", bgpd(64500, "192.0.2.1", "192.0.2.2 remote-as 64501")+"exit\n"+
		strings.ReplaceAll(documentedReflector(t), "192.0.2.9", "127.0.0.2"))
	d := h.StartDaemon()
	d.Edit(lab.MSDP(), lab.BGP(x("x:local-as", 64500), lab.NeighborEntry(reflectorAddr,
		x("x:local-address", "127.0.0.2"), x("x:password", "change-me"), x("x:connect-retry-interval", 1))))
	d.WaitNeighbor(reflectorAddr, "status/unicast-routes", 1)
	lab.Eventually(t, func() error {
		route := d.Act(x("x:explain/x:rp-address", "203.0.113.1")).At("rpf/route")
		return lab.Contains(route.String(), "next-hop=192.0.2.2", "as-path=64501 as-path=4200000000")
	})
}
