//go:build interop

package interop

import (
	"bytes"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// startExample starts a daemon with one of the manual's configurations.
func startExample(t *testing.T, h *lab.Host, name string, addr netip.Addr) *lab.Daemon {
	t.Helper()
	d := h.StartDaemon("--config", testenv.Repo(t, "docs", "examples", name+".json"))
	d.Addr = addr
	return d
}

func pimCounter(d *lab.Daemon, path string) int { return d.State(x("x:pim")).Int("pim/" + path) }

// member is a scripted router of an anycast-RP set.
type member struct {
	t    *testing.T
	conn net.Conn
}

func newMember(t *testing.T, h *lab.Host, addr, daemon netip.Addr) member {
	m := member{t: t}
	lab.Must(t, h.Do(func() (err error) {
		m.conn, err = net.DialIP("ip4:103", &net.IPAddr{IP: addr.AsSlice()}, &net.IPAddr{IP: daemon.AsSlice()})
		return err
	}))
	t.Cleanup(func() { m.conn.Close() })
	return m
}

func (m member) send(message []byte) {
	m.t.Helper()
	_, err := m.conn.Write(message)
	lab.Must(m.t, err)
}

// next returns the next IP packet that comes from the daemon's member address.
func (m member) next() []byte {
	m.t.Helper()
	packet := make([]byte, 1<<16)
	lab.Must(m.t, m.conn.SetReadDeadline(time.Now().Add(lab.Patience)))
	n, err := m.conn.Read(packet)
	lab.Must(m.t, err)
	return packet[:n]
}

// dissect returns what tshark makes of IP packets: a line of fields for each.
func dissect(t *testing.T, h *lab.Host, packets [][]byte, fields ...string) []string {
	var capture bytes.Buffer
	w := pcapgo.NewWriter(&capture)
	lab.Must(t, w.WriteFileHeader(1<<16, layers.LinkTypeRaw))
	for _, p := range packets {
		lab.Must(t, w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(p), Length: len(p)}, p))
	}
	args := []string{"-n", "-r", lab.File(t, "pim.pcap", capture.String()), "-T", "fields", "-E", "separator=|"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	return strings.Split(strings.TrimSpace(h.Run(testenv.Tool(t, "tshark"), args...)), "\n")
}

func udpPacket(t *testing.T, sa lab.SA, payload int) []byte {
	return udpPacketWithTTL(t, sa, payload, 16)
}

func udpPacketWithTTL(t *testing.T, sa lab.SA, payload int, ttl uint8) []byte {
	b := gopacket.NewSerializeBuffer()
	header := &layers.IPv4{Version: 4, TOS: 34 << 2, TTL: ttl, Protocol: layers.IPProtocolUDP, SrcIP: sa.Source.AsSlice(), DstIP: sa.Group.AsSlice()}
	udp := &layers.UDP{SrcPort: 9, DstPort: 9}
	lab.Must(t, udp.SetNetworkLayerForChecksum(header))
	lab.Must(t, gopacket.SerializeLayers(b, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true},
		header, udp, gopacket.Payload(make([]byte, payload))))
	return b.Bytes()
}

func TestMemberOfAnAnycastRPSet(t *testing.T) {
	t.Parallel()
	h, far := lab.Namespace(t), lab.Namespace(t)
	own := ip("10.1.0.1")
	link("border", h, "192.0.2.1/24", far, "192.0.2.2/24")
	link("core", h, "10.1.0.9/24", far, "10.1.0.2/24") // which the kernel would send from
	h.IP("address add %s dev lo", own)
	far.IP("address add 10.1.0.3/24 dev core")
	far.IP("address add 10.1.0.4/24 dev core")
	first, second, stranger := newMember(t, far, ip("10.1.0.2"), own), newMember(t, far, ip("10.1.0.3"), own), newMember(t, far, ip("10.1.0.4"), own)
	peer := far.Peer(eastPeer, westPeer)
	d := startExample(t, h, "pim-answer", westPeer)
	session := peer.Connect()
	d.Edit(lab.MSDP(x("x:pim/x:registers/x:encapsulate", true)))

	// Packets that fill their link are fragmented once they are in a Register.
	const full = 1500 - 28
	header := []byte{0x21, 0, 0xde, 0xff, 0, 0, 0, 0}
	local, forged := lab.NewSA("10.1.1.2", "225.1.1.1", "192.0.2.1"), lab.NewSA("10.1.1.2", "225.1.1.2", "192.0.2.1")
	stranger.send(slices.Concat(header, udpPacket(t, forged, 1)))
	second.send(header)
	first.send(slices.Concat(header, udpPacket(t, local, full)))
	stop := first.next()
	session.Expect(local)
	lab.Equal(t, "the SA's data", session.Messages(wire.TypeSA)[0].SA().Data(), udpPacket(t, local, full))
	lab.Equal(t, "the local SAs", localSAs(d), []string{"225.1.1.1"})

	// The sources of these are within the ACL, so only the mark tells that they are foreign.
	quiet, loud := lab.NewSA("10.1.9.9", "226.1.1.1", "192.0.2.2"), lab.NewSA("10.1.9.9", "226.1.1.2", "192.0.2.2")
	session.Announce(quiet)
	session.Send(wire.AppendSA(nil, wire.TypeSA, wire.AddrFrom(loud.RP),
		[]wire.SG{wire.NewSG(wire.AddrFrom(loud.Source), wire.AddrFrom(loud.Group))}, udpPacket(t, loud, full)))
	null, data := first.next(), first.next()
	for range 2 {
		second.send(second.next()[20:])
	}
	for cause, want := range map[string]int{"from-msdpd": 2, "router-denied": 1, "malformed": 1} {
		lab.WaitFor(t, cause, want, func() int { return pimCounter(d, "statistics/dropped[cause="+cause+"]/registers") })
	}
	d.WaitCache(local, quiet, loud)

	lab.Equal(t, "what tshark reads", dissect(t, far, [][]byte{stop, null, data}, "pim.type", "pim.cksum.status",
		"pim.register_flag.null_register", "pim.register_flag.border", "pim.group", "pim.source", "ip.dst", "ip.dsfield.dscp", "udp.length", "_ws.malformed"), []string{
		"2|1|||225.1.1.1,225.1.1.1|10.1.1.2|10.1.0.2|48||", // the encoded group, and its address
		"1|1|1|0|||10.1.0.2,226.1.1.1|48,0||",
		"1|1|0|0|||10.1.0.2,226.1.1.2|34,34|1480|",
	})
	lab.Equal(t, "the packet in the Register", data[20+len(header):], udpPacketWithTTL(t, loud, full, 15))
}

func TestPIMNamesWhatTheHostLacks(t *testing.T) {
	t.Parallel()
	edit := func(d *lab.Daemon, settings ...any) (string, error) {
		return d.Try(client.EditConfig(client.Running, lab.ACLs(lab.ACL("all", "all accept any any"))+lab.MSDP(
			x("global/originating-rp/x:address", westPeer), x("x:pim/x:registers", append(settings, x("x:mode", "observe"), x("x:routers", "all"))...))))
	}
	h := lab.Namespace(t)
	d := h.NewDaemon()
	d.StartCommand(exec.Command(testenv.Tool(t, "setpriv"), append([]string{"--bounding-set=-net_raw", "--inh-caps=-net_raw"}, d.Command().Args...)...))
	if _, err := edit(d); err == nil || !strings.Contains(err.Error(), "CAP_NET_RAW") {
		t.Errorf("without the capability: %v", err)
	}

	_, err := edit(h.StartDaemon(), onLAN)
	_, noMulticast := os.Stat("/proc/net/ip_mr_cache")
	if (err == nil) != (noMulticast == nil) || err != nil && !strings.Contains(err.Error(), "CONFIG_IP_MROUTE") {
		t.Errorf("with an interface: %v, though the kernel's cache gives %v", err, noMulticast)
	}
}
