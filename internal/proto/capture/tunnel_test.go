package capture

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"net/netip"
	"slices"
	"testing"

	"github.com/google/gopacket/layers"
)

func under(header string, payload []byte) []byte { return slices.Concat([]byte(header), payload) }

func be16(n int) string { return string(binary.BigEndian.AppendUint16(nil, uint16(n))) }

// frame returns an Ethernet frame whose destination address starts with a byte.
func frame(first byte, kind etherType, payload []byte) []byte {
	return under(string([]byte{first})+"\x00\x5e\x00\x53\x01\x00\x00\x5e\x00\x53\x02"+be16(int(kind)), payload)
}

// outer returns an IPv4 packet between the ends of a tunnel.
func outer(protocol byte, payload []byte) []byte {
	return under("\x45\x00"+be16(20+len(payload))+"\x00\x00\x00\x00\x40"+string([]byte{protocol})+"\x00\x00\xcb\x00\x71\x01\xcb\x00\x71\x02", payload)
}

func outer6(next byte, payload []byte) []byte {
	address := netip.MustParseAddr("2001:db8::1").AsSlice()
	return slices.Concat([]byte("\x60\x00\x00\x00"+be16(len(payload))), []byte{next, 64}, address, address, payload)
}

func udp(to int, payload []byte) []byte {
	return outer(17, under("\xc0\x00"+be16(to)+be16(8+len(payload))+"\x00\x00", payload))
}

// gre returns a packet with a field of zeros for each of the flags of RFC 2890.
func gre(flags uint16, kind etherType, payload []byte) []byte {
	fields := make([]byte, 4*bits.OnesCount16(flags))
	return outer(47, under(be16(int(flags))+be16(int(kind))+string(fields), payload))
}

func labels(depth int, payload []byte) []byte {
	return slices.Concat(bytes.Repeat([]byte("\x00\x06\x40\xff"), depth-1), []byte("\x00\x06\x51\xff"), payload)
}

// split returns the fragments of a packet, each with size bytes of its payload.
func split(packet []byte, id uint16, size int) (parts [][]byte) {
	for part := range slices.Chunk(packet[20:], size) {
		offset := len(parts) * size
		p := slices.Concat(packet[:20], part)
		binary.BigEndian.PutUint16(p[2:], uint16(len(p)))
		binary.BigEndian.PutUint16(p[4:], id)
		binary.BigEndian.PutUint16(p[6:], uint16(offset/8))
		if 20+offset+len(part) < len(packet) {
			p[6] |= 0x20
		}
		parts = append(parts, p)
	}
	return parts
}

type encapsulation struct {
	link linkType
	wrap func(ip []byte) []byte
}

func encapsulations() map[string]encapsulation {
	const controlWord, vni = "\x00\x00\x00\x09", "\x00\x00\x07\x00"
	onEthernet := func(kind etherType, wrap func([]byte) []byte) encapsulation {
		return encapsulation{linkEthernet, func(p []byte) []byte { return frame(2, kind, wrap(p)) }}
	}
	labelled := func(wrap func([]byte) []byte) encapsulation {
		return onEthernet(typeMPLS, func(p []byte) []byte { return labels(2, wrap(p)) })
	}
	raw := func(wrap func([]byte) []byte) encapsulation { return encapsulation{linkRaw, wrap} }
	headed := func(link linkType, header string) encapsulation {
		return encapsulation{link, func(p []byte) []byte { return under(header, p) }}
	}
	framed := func(p []byte) []byte { return frame(2, typeIPv4, p) }
	label := string(labels(1, nil))
	return map[string]encapsulation{
		"one label":                  onEthernet(typeMPLS, func(p []byte) []byte { return labels(1, p) }),
		"twenty labels":              onEthernet(typeMPLSUpstream, func(p []byte) []byte { return labels(20, p) }),
		"labels in a VLAN":           onEthernet(typeVLAN, func(p []byte) []byte { return under("\x00\x07\x88\x47", labels(2, p)) }),
		"early QinQ":                 onEthernet(typeEarlyQinQVLAN, func(p []byte) []byte { return under("\x00\x07\x81\x00\x00\x08\x08\x00", p) }),
		"PPPoE":                      onEthernet(typePPPoE, func(p []byte) []byte { return under("\x11\x00\x00\x01"+be16(2+len(p))+"\x00\x21", p) }),
		"pseudowire":                 labelled(func(p []byte) []byte { return under(controlWord, framed(p)) }),
		"pseudowire of PPP":          labelled(func(p []byte) []byte { return under(controlWord+"\x00\x21", p) }),
		"pseudowire of IP":           labelled(func(p []byte) []byte { return under(controlWord, p) }),
		"bare pseudowire":            labelled(func(p []byte) []byte { return frame(0xaa, typeIPv4, p) }),
		"bare pseudowire, like one":  labelled(func(p []byte) []byte { return frame(0x00, typeIPv4, p) }),
		"bare pseudowire, like IPv4": labelled(func(p []byte) []byte { return frame(0x48, typeIPv4, p) }),
		"bare pseudowire, like IPv6": labelled(func(p []byte) []byte { return frame(0x60, typeIPv4, p) }),
		"PPP":                        headed(linkPPP, "\xff\x03\x00\x21"),
		"compressed PPP":             headed(linkPPP, "\x21"),
		"labels on PPP":              headed(linkPPPSerial, "\xff\x03\x02\x81"+label),
		"labels on Cisco HDLC":       headed(linkCiscoHDLC, "\x0f\x00\x88\x47"+label),
		"labels on Linux cooked":     headed(linkLinuxCooked, "\x00\x00\x00\x01\x00\x06abcdefgh\x88\x47"+label),
		"labels on Linux cooked 2":   headed(linkLinuxCooked2, "\x88\x47\x00\x00\x00\x00\x00\x02\x00\x01\x00\x06abcdefgh"+label),
		"labels in IP":               raw(func(p []byte) []byte { return outer(137, labels(1, p)) }),
		"labels in UDP":              raw(func(p []byte) []byte { return udp(6635, labels(2, p)) }),
		"labels in GRE":              raw(func(p []byte) []byte { return gre(0, typeMPLS, labels(2, p)) }),
		"GRE":                        raw(func(p []byte) []byte { return gre(0, typeIPv4, p) }),
		"GRE with a key":             raw(func(p []byte) []byte { return gre(0x2000, typeIPv4, p) }),
		"GRE with all fields":        raw(func(p []byte) []byte { return gre(0xb000, typeIPv4, p) }),
		"GRE of Ethernet":            raw(func(p []byte) []byte { return gre(0x2000, typeEthernet, framed(p)) }),
		"GRE under labels":           labelled(func(p []byte) []byte { return gre(0x8000, typeIPv4, p) }),
		"GRE in UDP":                 raw(func(p []byte) []byte { return udp(4754, under("\x00\x00\x08\x00", p)) }),
		"GRE in IPv6":                raw(func(p []byte) []byte { return outer6(60, under("\x2f\x00\x04\x01\x04\x01\x01\x00\x00\x00\x08\x00", p)) }),
		"PPTP": raw(func(p []byte) []byte {
			return outer(47, under("\x30\x81\x88\x0b"+be16(1+len(p))+"\x00\x01\x00\x00\x00\x01\x00\x00\x00\x01\x21", p))
		}),
		"ERSPAN I": raw(func(p []byte) []byte { return gre(0, typeERSPAN, framed(p)) }),
		"ERSPAN II": raw(func(p []byte) []byte {
			return gre(0x1000, typeERSPAN, under("\x10\x07\x00\x01\x00\x00\x00\x02", framed(p)))
		}),
		"ERSPAN III": raw(func(p []byte) []byte {
			return gre(0x1000, typeERSPAN3, under("\x20\x07\x00\x01time\x00\x00\x00\x00", framed(p)))
		}),
		"ERSPAN III of IP, with a subheader": raw(func(p []byte) []byte {
			return gre(0x1000, typeERSPAN3, under("\x20\x07\x00\x01time\x00\x00\x08\x01\x0cplatfor", p))
		}),
		"IP in IP":         raw(func(p []byte) []byte { return outer(4, p) }),
		"IP in IPv6":       raw(func(p []byte) []byte { return outer6(4, p) }),
		"Ethernet in IPv6": raw(func(p []byte) []byte { return outer6(143, framed(p)) }),
		"EtherIP":          raw(func(p []byte) []byte { return outer(97, under("\x30\x00", framed(p))) }),
		"VXLAN":            raw(func(p []byte) []byte { return udp(4789, under("\x08\x00\x00\x00"+vni, framed(p))) }),
		"Geneve":           raw(func(p []byte) []byte { return udp(6081, under("\x01\x00\x65\x58"+vni+"\xff\xff\x01\x00", framed(p))) }),
	}
}

func TestEncapsulations(t *testing.T) {
	for name, c := range encapsulations() {
		first, second := c.wrap(syn(0)), c.wrap(at(1, sa(2)))
		file := pcap(c.link, first, second, append(c.wrap(at(33, keepAlive)), "FCS!"...))
		if got := summary(file); got != "opened@1 sa2@2 type4@3" {
			t.Errorf("%s: %s", name, got)
		} else if all, _ := events(file); all[0].From.String() != "192.0.2.1:40000" || all[0].To.String() != "192.0.2.2:639" {
			t.Errorf("%s: from %s to %s", name, all[0].From, all[0].To)
		}
		for length := range first {
			if got := summary(pcap(c.link, first[:length])); got != "" {
				t.Errorf("%s, cut to %d bytes: %s", name, length, got)
			}
		}
	}
}

func TestWhatOnlyLooksLikeATunnelledSegment(t *testing.T) {
	p := at(0, keepAlive)
	for name, packet := range map[string][]byte{
		"TCP on IPv6 in a tunnel": gre(0, typeIPv6, outer6(6, p[20:])),
		"quoted in ICMP":          outer(1, under("\x03\x01\x00\x00\x00\x00\x00\x00", p)),
		"another UDP port":        udp(53, labels(1, p)),
		"GRE with a route":        gre(0x4000, typeIPv4, p),
	} {
		if got := summary(pcap(linkRaw, packet)); got != "" {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func TestNestingIsBounded(t *testing.T) {
	for depth, want := range map[int]string{8: "type4@1", 2000: ""} {
		p := at(0, keepAlive)
		for range depth {
			p = outer(137, labels(1, p))
		}
		if got := summary(pcap(linkRaw, p)); got != want {
			t.Errorf("%d tunnels deep: %q", depth, got)
		}
	}
}

func TestAPacketSeenTwice(t *testing.T) {
	mirrored := func(p []byte) []byte { return gre(0, typeERSPAN, frame(2, typeIPv4, p)) }
	short := func(p []byte) []byte { return mirrored(p)[:90] }
	first, second := at(1, sa(2)), sent(layers.TCP{Seq: 33, FIN: true}, sa(3))
	for _, c := range []struct {
		name    string
		packets [][]byte
		want    string
	}{
		{"whole", [][]byte{syn(0), mirrored(syn(0)), first, mirrored(first), second, mirrored(second)}, "opened@1 sa2@3 sa3@5 closed@5"},
		{"late", [][]byte{syn(0), first, second, mirrored(syn(0)), mirrored(first), mirrored(second)}, "opened@1 sa2@2 sa3@3 closed@3"},
		{"the second cut short", [][]byte{syn(0), first, short(first), second, short(second)}, "opened@1 sa2@2 sa3@4 closed@4"},
		{"the first cut short", [][]byte{syn(0), short(first), first, short(second), second}, "opened@1 sa2@3 sa3@5 closed@5"},
		{"cut short and early", [][]byte{syn(0), second, short(second), first}, "opened@1 sa2@4 sa3@4 closed@4"},
		{"both cut short", [][]byte{syn(0), short(first), short(first), ack(33), second}, "opened@1 skipped12@3 missing20@3 sa3@5 closed@5"},
	} {
		if got := summary(pcap(linkRaw, c.packets...)); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.name, got, c.want)
		}
	}
}

func TestFragments(t *testing.T) {
	a, b := split(gre(0, typeIPv4, at(0, sa(9))), 1, 64), split(at(116, sa(4)), 1, 48)
	for _, c := range []struct {
		name    string
		packets [][]byte
		want    string
	}{
		{"in order", slices.Concat(a, b), "sa9@3 sa4@5"},
		{"mixed and repeated", [][]byte{a[2], b[1], a[0], a[0], a[1], a[1], b[0]}, "sa9@5 sa4@7"},
		{"one is lost", [][]byte{a[0], a[2]}, ""},
		{"one is cut short", [][]byte{a[0], a[1], a[2][:30]}, ""},
		{"too far apart", slices.Concat(a[:2], make([][]byte, 31), a[2:]), ""},
	} {
		if got := summary(pcap(linkRaw, c.packets...)); got != c.want {
			t.Errorf("%s: got %q, want %q", c.name, got, c.want)
		}
	}

	d := dissector{port: port}
	for id := range uint16(2 * maxFragments) {
		_, err := d.segment(packet{link: linkRaw, data: split(at(0, sa(9)), id, 64)[0]})
		must(err)
	}
	if len(d.fragments.waiting) != maxFragments {
		t.Errorf("%d fragments wait", len(d.fragments.waiting))
	}
}
