//go:build interop

package interop

import (
	"fmt"
	"net/netip"
	"testing"
	"time"

	"msdpd/internal/test/lab"
)

func TestPIM(t *testing.T) {
	lab.InUML(t, 15*time.Minute, func(t *testing.T) {
		for name, test := range map[string]func(*testing.T){
			"TwoDomains": testTwoDomains,
			"FRRsMSDP":   testFRRsMSDP,
			"TwoRPs":     testTwoRPs,
			"Answer":     testAnswer,
		} {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				test(t)
			})
		}
	})
}

var (
	westRP, eastRP     = ip("10.1.255.1"), ip("10.2.255.1")
	westPeer, eastPeer = ip("192.0.2.1"), ip("192.0.2.2")
)

func group(n int) netip.Addr { return ip(fmt.Sprint("225.1.1.", n)) }

// chain is two stations with three routers between them. The sources of the
// west are registered by their DR, and those of the east are attached to its RP.
//
//	westHost -lan- dr -core- west -border- east -lan- eastHost
type chain struct {
	westHost, eastHost station
	dr, west, east     pimRouter
}

// newChain gives the east an RP address, which is the west's if they are one domain.
func newChain(t *testing.T, rp netip.Addr, eastConfig string) chain {
	dr, west, east := lab.Namespace(t), lab.Namespace(t), lab.Namespace(t)
	c := chain{westHost: newStation(t, dr, "10.1.1"), eastHost: newStation(t, east, "10.2.1")}
	link("core", dr, "10.1.0.2/24", west, "10.1.0.1/24")
	link("border", west, "192.0.2.1/24", east, "192.0.2.2/24")
	west.IP("address add %s dev lo", westRP)
	east.IP("address add %s dev lo", rp)
	dr.IP("route add 10.0.0.0/8 via 10.1.0.1")
	west.IP("route add 10.1.1.0/24 via 10.1.0.2")
	west.IP("route add 10.2.0.0/16 via %s", eastPeer)
	east.IP("route add 10.1.0.0/16 via %s", westPeer)
	c.dr, c.west, c.east = startPIM(t, dr, westRP, hastyDR), startPIM(t, west, westRP, ""), startPIM(t, east, rp, eastConfig)
	c.dr.waitNeighbors(t, "core")
	c.west.waitNeighbors(t, "core", "border")
	c.east.waitNeighbors(t, "border")
	return c
}

var onLAN = x("x:interface", "lan")

// crossBothWays has each station's traffic reach the other, whichever starts first.
func (c chain) crossBothWays(t *testing.T) {
	east, west := c.eastHost.join(t, group(11)), c.westHost.join(t, group(12))
	c.east.waitKnows(t, "*", group(11))
	c.west.waitKnows(t, "*", group(12))
	for n := 11; n <= 13; n += 2 {
		c.westHost.send(t, group(n))
		c.eastHost.send(t, group(n+1))
	}
	east.wait(t, 10)
	west.wait(t, 10)

	c.waitKnownAcross(t, group(13), group(14))
	east, west = c.eastHost.join(t, group(13)), c.westHost.join(t, group(14))
	east.wait(t, 10)
	west.wait(t, 10)
}

// waitKnownAcross waits until the SA for a group of each station has reached the other's RP.
func (c chain) waitKnownAcross(t *testing.T, ofWest, ofEast netip.Addr) {
	c.west.waitKnows(t, c.eastHost.addr, ofEast)
	lab.WaitFor(t, "the east knows the west's source", true, func() bool {
		var sas map[netip.Addr]any
		c.east.Poll("pimd", "ip msdp sa", &sas)
		return c.east.knows(c.westHost.addr, ofWest) || sas[ofWest] != nil
	})
}

func testTwoDomains(t *testing.T) {
	const forgetsAfter = 75 * time.Second
	c := newChain(t, eastRP, fmt.Sprint("ip pim rp keep-alive-timer ", forgetsAfter.Seconds()))

	// Without msdpd each RP knows its own source and receiver, and nothing crosses.
	inEast, inWest := c.eastHost.join(t, group(1)), c.westHost.join(t, group(2))
	c.westHost.send(t, group(1))
	c.eastHost.send(t, group(2))
	c.westHost.send(t, group(3))
	c.west.waitKnows(t, c.westHost.addr, group(1))
	c.west.waitKnows(t, "*", group(2))
	c.east.waitKnows(t, c.eastHost.addr, group(2))
	c.east.waitKnows(t, "*", group(1))
	c.westHost.join(t, group(1)).wait(t, 40) // ten seconds of the sender's own copies
	lab.Equal(t, "packets that crossed without msdpd", inEast.packets.Load()+inWest.packets.Load(), 0)

	// FRR registers attached sources with itself. The east denies that, and so has to find them in the kernel.
	c.east.Speaker(eastPeer).Edit(lab.ACLs(lab.ACL("domain", "own accept 10.2.0.0/16 any"), lab.ACL("none", "all drop any any")), lab.MSDP(
		x("peers", lab.PeerEntry(westPeer)),
		x("global/originating-rp/x:address", eastPeer),
		x("x:pim", x("x:rp/x:address", eastRP), x("x:registers", x("x:mode", "observe"), x("x:routers", "none"), x("x:sources", "domain"), onLAN))))
	west := startExample(t, c.west.Host, "pim-observe", westPeer)
	west.Edit(lab.MSDP(x("x:pim/x:registers/x:encapsulate", true)))
	inEast.wait(t, 10)
	inWest.wait(t, 10)
	c.east.waitKnows(t, c.westHost.addr, group(3))
	forgotten := time.After(forgetsAfter + 5*time.Second)

	c.crossBothWays(t)

	// A source's only packet can cross in nothing but its SA.
	before := c.east.decapsulated(t)
	_, err := c.westHost.dial(t, group(4)).Write([]byte("once"))
	lab.Must(t, err)
	lab.WaitFor(t, "the packet reached the other RP", true, func() bool { return c.east.decapsulated(t) > before })

	// Only refreshes make the RP remember a source for a receiver that comes this late.
	<-forgotten
	lab.Equal(t, "the RP still knows the source", c.east.knows(c.westHost.addr, group(3)), true)
	c.eastHost.join(t, group(3)).wait(t, 10)
}

func testFRRsMSDP(t *testing.T) {
	c := newChain(t, eastRP, fmt.Sprintf("ip msdp peer %s source %s", westPeer, eastPeer))
	startExample(t, c.west.Host, "pim-observe", westPeer).WaitEstablished(eastPeer)
	c.crossBothWays(t)
}

// testTwoRPs has two RPs share an address. Each msdpd also sends its Registers
// to the other's host, and its ACLs permit all, so nothing but the mark protects it.
func testTwoRPs(t *testing.T) {
	c := newChain(t, westRP, "ip pim keep-alive-timer 35")
	east, west := startExample(t, c.east.Host, "pim-two-rps", eastPeer), startExample(t, c.west.Host, "pim-observe", westPeer)
	for d, other := range map[*lab.Daemon]netip.Addr{west: eastPeer, east: westPeer} {
		d.Edit(lab.ACLs(lab.ACL("domain", "others accept any any")), lab.MSDP(x("peers", lab.PeerEntry(other, x("mesh-group", "rps"))),
			x("x:pim", x("x:rp/x:address", other), x("x:registers/x:source-timeout", 30))))
	}
	west.WaitEstablished(eastPeer)

	foreign := lab.SA{Source: ip("10.1.9.9"), Group: group(1), RP: ip("198.51.100.1")}
	withData := lab.SA{Source: ip("10.2.9.9"), Group: group(2), RP: foreign.RP}
	c.west.IP("address add %s dev lo", foreign.RP)
	_, outside := west.AddPeer(foreign.RP, x("x:local-address", westPeer))
	outside.Announce(foreign)
	outside.Send(withData.WithPacket(16))

	inEast, inWest := c.eastHost.join(t, group(3)), c.westHost.join(t, group(4))
	stopWest, stopEast := c.westHost.send(t, group(3)), c.eastHost.send(t, group(4))
	inEast.wait(t, 10)
	inWest.wait(t, 10)
	ofWest := lab.SA{Source: c.westHost.addr, Group: group(3), RP: westPeer}
	ofEast := lab.SA{Source: c.eastHost.addr, Group: group(4), RP: eastPeer}
	inEast.wait(t, 4*40) // both outlast the timeout
	for _, d := range []*lab.Daemon{west, east} {
		// Two foreign sources from each msdpd, and each local source from one.
		lab.WaitFor(t, "Registers from an msdpd", true, func() bool {
			return pimCounter(d, "statistics/dropped[cause=from-msdpd]/registers") >= 6
		})
		lab.Equal(t, "the SA cache", lab.Set(d.Cache()...), lab.Set(foreign, withData, ofWest, ofEast))
	}
	outside.Expect(ofWest, ofEast)
	lab.Equal(t, "the local SAs of the west", localSAs(west), []string{"225.1.1.3"})
	lab.Equal(t, "the local SAs of the east", localSAs(east), []string{"225.1.1.4"})

	stopWest()
	stopEast()
	// A DR takes over a minute to notice, and goes on registering until it has.
	deadline := time.Now().Add(3 * time.Minute)
	for range time.Tick(5 * time.Second) {
		left := append(localSAs(west), localSAs(east)...)
		if len(left) == 0 {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("the sources of %v have stopped and are still originated", left)
		}
	}
}

// localSAs returns the groups of the entries that show is-local-rp and sa-adv-expire.
func localSAs(d *lab.Daemon) (groups []string) {
	for _, entry := range d.State(x("sa-cache")).All("sa-cache/entry") {
		if entry.Has("origin-rp[is-local-rp=true]/sa-adv-expire") {
			groups = append(groups, entry.Text("group"))
		}
	}
	return groups
}

// testAnswer has FRR, which has no anycast-RP sets, register with msdpd as a DR,
// and be told of a source as an RP. The daemon's side of the link is in a VRF.
func testAnswer(t *testing.T) {
	router, host := lab.Namespace(t), lab.Namespace(t)
	sender := newStation(t, router, "10.1.1")
	member, rp := ip("10.1.0.1"), ip("10.1.0.2")
	link("core", router, "10.1.0.2/24", host, "10.1.0.1/24")
	router.IP("route add 10.9.0.0/16 via %s", member)
	frr := startPIM(t, router, member, fmt.Sprintf("%s\nip pim rp %s 226.0.0.0/8", hastyDR, rp))

	d := host.Speaker(host.Addr(2))
	pim := func(address netip.Addr, more ...any) string {
		return x("global/originating-rp/x:address", address) + x("x:pim", append(more, x("x:local-address", member),
			x("x:registers", x("x:mode", "answer"), x("x:routers", "domain"), x("x:sources", "domain")))...)
	}
	d.Edit(lab.ACLs(lab.ACL("domain", "own accept 10.1.0.0/16 any")),
		lab.MSDP(pim(member, x("x:vrf", "red"), x("x:rp/x:address", rp))))
	d.Edit(lab.Instance("outside-the-vrf", pim(ip("10.8.0.1"))))
	lab.Equal(t, "the problem", d.State(x("x:pim")).Text("pim/status/problem"), `there is no VRF "red"`)
	_, peer := d.AddPeer(host.Addr(1))
	foreign := lab.NewSA("10.9.0.9", "226.1.1.1", "10.9.0.1")
	peer.Announce(foreign)

	// The VRF comes up last. While it is up and empty, a Register is lost without an error.
	host.IP("link add red type vrf table 10")
	host.IP("link set core master red")
	host.IP("route add 10.1.1.0/24 via %s vrf red", rp)
	host.IP("link set red up")
	frr.waitKnows(t, foreign.Source, foreign.Group)
	sender.send(t, group(1))
	peer.Expect(lab.SA{Source: sender.addr, Group: group(1), RP: member})
	lab.WaitFor(t, "the DR's state", &upstream{RegState: "RegPrune"}, func() *upstream { return frr.upstream(sender.addr, group(1)) })
	lab.WaitFor(t, "a Null-Register came", true, func() bool { return pimCounter(d, "statistics/null-registers") > 0 })
	d.Instance = "outside-the-vrf"
	lab.Equal(t, "Registers outside the VRF", pimCounter(d, "statistics/registers"), 0)
}
