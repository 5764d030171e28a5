//go:build interop

package interop

import (
	"encoding/json"
	"fmt"
	"net"
	"net/netip"
	"os"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"msdpd/internal/test/lab"
)

// station is a host on a LAN with one router, which sends and receives multicast.
type station struct {
	*lab.Host
	addr netip.Addr
}

// newStation attaches a station to a router's interface "lan", in a /24 whose first three numbers are given.
func newStation(t *testing.T, router *lab.Host, network string) station {
	s := station{lab.Namespace(t), ip(network + ".2")}
	link("lan", router, network+".1/24", s.Host, network+".2/24")
	s.IP("route add default via %s.1", network)
	return s
}

// groupAddr gives each group a port of its own, so that a socket hears one group.
func groupAddr(group netip.Addr) *net.UDPAddr {
	return net.UDPAddrFromAddrPort(netip.AddrPortFrom(group, 5000+uint16(group.As4()[3])))
}

func (s station) dial(t *testing.T, group netip.Addr) net.Conn {
	t.Helper()
	conn, err := s.Dial(t.Context(), "udp4", groupAddr(group).String())
	lab.Must(t, err)
	t.Cleanup(func() { conn.Close() })
	raw, err := conn.(*net.UDPConn).SyscallConn()
	lab.Must(t, err)
	lab.Must(t, raw.Control(func(fd uintptr) {
		lab.Must(t, unix.SetsockoptInt(int(fd), unix.IPPROTO_IP, unix.IP_MULTICAST_TTL, 16))
		// A veth pair never finishes a checksum, and the packet would be put in a Register like that.
		lab.Must(t, unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_NO_CHECK, 1))
	}))
	return conn
}

// send sends a group four packets a second, until stop or the end of the test.
func (s station) send(t *testing.T, group netip.Addr) (stop func()) {
	t.Helper()
	conn := s.dial(t, group)
	go func() {
		for range time.Tick(250 * time.Millisecond) {
			if _, err := conn.Write([]byte("hello")); err != nil {
				return
			}
		}
	}()
	return func() { conn.Close() }
}

// audience counts the packets of a group that reach a station.
type audience struct {
	group   netip.Addr
	packets atomic.Int64
}

func (s station) join(t *testing.T, group netip.Addr) *audience {
	t.Helper()
	var conn *net.UDPConn
	lab.Must(t, s.Do(func() (err error) {
		conn, err = net.ListenMulticastUDP("udp4", nil, groupAddr(group))
		return err
	}))
	t.Cleanup(func() { conn.Close() })
	a := &audience{group: group}
	go func() {
		for {
			if _, err := conn.Read(make([]byte, 1)); err != nil {
				return
			}
			a.packets.Add(1)
		}
	}()
	return a
}

func (a *audience) wait(t *testing.T, packets int64) {
	t.Helper()
	lab.WaitFor(t, fmt.Sprintf("%d packets of %s arrived", packets, a.group), true, func() bool { return a.packets.Load() >= packets })
}

// pimRouter is FRR with PIM on all its interfaces, and IGMP on "lan".
type pimRouter struct {
	*lab.Host
	*lab.FRR
}

// startPIM starts FRR with a static RP, which it is itself if lo has that address.
func startPIM(t *testing.T, h *lab.Host, rp netip.Addr, config string) pimRouter {
	t.Helper()
	var interfaces []net.Interface
	lab.Must(t, h.Do(func() (err error) {
		interfaces, err = net.Interfaces()
		if err != nil {
			return err
		}
		return os.WriteFile("/proc/sys/net/ipv4/ip_forward", []byte("1"), 0)
	}))
	config = fmt.Sprintf("ip pim rp %s 224.0.0.0/4\n%s\n", rp, config)
	for _, i := range interfaces {
		config += fmt.Sprintf("interface %s\n ip pim\n ip pim hello 5 120\n", i.Name)
		if i.Name == "lan" {
			config += " ip igmp\n"
		}
	}
	r := pimRouter{h, h.StartFRR(config)}
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(r.Vtysh("show ip pim rp-info", "show ip pim neighbor", "show ip pim upstream", "show ip mroute count"))
		}
	})
	return r
}

// hastyDR makes a DR register a source every few seconds, and notice soon when it stops.
const hastyDR = "ip pim register-suppress-time 11\nip pim keep-alive-timer 35"

func (r pimRouter) waitNeighbors(t *testing.T, interfaces ...string) {
	t.Helper()
	lab.Eventually(t, func() error {
		var neighbors map[string]map[string]any
		r.Poll("pimd", "ip pim neighbor", &neighbors)
		for _, name := range interfaces {
			if len(neighbors[name]) == 0 {
				return fmt.Errorf("FRR has no PIM neighbor on %s", name)
			}
		}
		return nil
	})
}

// upstream is FRR's state for a source, or "*", and a group.
type upstream struct{ RegState string }

func (r pimRouter) upstream(source any, group netip.Addr) *upstream {
	var groups map[netip.Addr]map[string]*upstream
	r.Poll("pimd", "ip pim upstream", &groups)
	return groups[group][fmt.Sprint(source)]
}

func (r pimRouter) knows(source any, group netip.Addr) bool { return r.upstream(source, group) != nil }

func (r pimRouter) waitKnows(t *testing.T, source any, group netip.Addr) {
	t.Helper()
	lab.WaitFor(t, fmt.Sprintf("FRR knows (%s, %s)", source, group), true, func() bool { return r.knows(source, group) })
}

// decapsulated returns how many packets the router's kernel has taken out of Registers.
func (r pimRouter) decapsulated(t *testing.T) int {
	var links []struct {
		Stats64 struct{ RX struct{ Packets int } }
	}
	lab.Must(t, json.Unmarshal([]byte(r.IP("-json -statistics link show pimreg")), &links))
	return links[0].Stats64.RX.Packets
}
