package capture

import (
	"encoding/binary"
	"fmt"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// maxHeaders bounds the headers that are tried in one packet, and so the depth of its tunnels.
const maxHeaders = 64

// dissector finds a port's TCP segment in a packet, under any labels and tunnels. Each method
// that is named after a header takes the bytes from that header on, and returns nil if they hold
// no such segment.
type dissector struct {
	port      uint16
	fragments fragments
	packet    packet // the one being read
	headers   int    // how many of its headers have been tried
}

// linkType is a LINKTYPE value of the capture formats.
type linkType uint16

const (
	linkLoopback     linkType = 0
	linkEthernet     linkType = 1
	linkPPP          linkType = 9
	linkPPPSerial    linkType = 50
	linkRaw          linkType = 101
	linkCiscoHDLC    linkType = 104
	linkLinuxCooked  linkType = 113
	linkIPv4         linkType = 228
	linkIPv6         linkType = 229
	linkLinuxCooked2 linkType = 276
)

// segment returns the segment in a packet, or nil. Its error is for a link type that it cannot read.
func (d *dissector) segment(p packet) (*segment, error) {
	d.packet = p
	d.headers = 0
	switch b := p.data; p.link {
	case linkEthernet:
		return d.ethernet(b), nil
	case linkLinuxCooked:
		return d.typed(b, 14, 16), nil
	case linkLinuxCooked2:
		return d.typed(b, 0, 20), nil
	case linkLoopback: // its address family has another number on each system
		return d.ip(after(b, 4)), nil
	case linkRaw, linkIPv4, linkIPv6:
		return d.ip(b), nil
	case linkPPP, linkPPPSerial, linkCiscoHDLC:
		return d.serial(b), nil
	}
	return nil, fmt.Errorf("packets of link type %d were left out: only Ethernet, PPP, Cisco HDLC, Linux cooked, raw IP and loopback can be read", p.link)
}

// enter counts a header of at least length bytes, and reports whether b can be read as one.
func (d *dissector) enter(b []byte, length int) bool {
	d.headers++
	return d.headers <= maxHeaders && len(b) >= length
}

// after returns what follows the first n bytes of b, which is nothing if b is shorter.
func after(b []byte, n int) []byte { return b[min(n, len(b)):] }

func (d *dissector) ethernet(b []byte) *segment { return d.typed(b, 12, 14) }

// typed reads a header of a fixed length, which has the EtherType of its payload at an offset.
func (d *dissector) typed(b []byte, offset, length int) *segment {
	if !d.enter(b, length) {
		return nil
	}
	return d.payload(etherType(binary.BigEndian.Uint16(b[offset:])), b[length:])
}

// etherType names a protocol, in GRE and Geneve as in Ethernet.
type etherType uint16

const (
	typeIPv4          etherType = 0x0800
	typeERSPAN3       etherType = 0x22eb
	typeEthernet      etherType = 0x6558
	typeVLAN          etherType = 0x8100
	typeIPv6          etherType = 0x86dd
	typePPP           etherType = 0x880b
	typeMPLS          etherType = 0x8847
	typeMPLSUpstream  etherType = 0x8848
	typePPPoE         etherType = 0x8864
	typeServiceVLAN   etherType = 0x88a8
	typeERSPAN        etherType = 0x88be
	typeEarlyQinQVLAN etherType = 0x9100
)

func (d *dissector) payload(kind etherType, b []byte) *segment {
	switch kind {
	case typeIPv4, typeIPv6:
		return d.ip(b)
	case typeVLAN, typeServiceVLAN, typeEarlyQinQVLAN:
		return d.typed(b, 2, 4)
	case typeMPLS, typeMPLSUpstream:
		return d.mpls(b)
	case typeEthernet:
		return d.ethernet(b)
	case typePPP:
		return d.serial(b)
	case typePPPoE:
		return d.serial(after(b, 6))
	default:
		return nil
	}
}

// serial reads PPP, whose address, control and first byte of protocol may each be left out
// (RFC 1661 sections 6.5 and 6.6), or Cisco's HDLC.
func (d *dissector) serial(b []byte) *segment {
	if !d.enter(b, 4) {
		return nil
	}
	switch binary.BigEndian.Uint16(b) {
	case 0x0f00, 0x8f00: // Cisco's unicast and broadcast addresses
		return d.typed(b, 2, 4)
	case 0xff03:
		b = b[2:]
	}
	protocol, payload := binary.BigEndian.Uint16(b), b[2:]
	if b[0]&1 == 1 {
		protocol, payload = uint16(b[0]), b[1:]
	}
	const ipv4, ipv6, mpls, mplsMulticast = 0x0021, 0x0057, 0x0281, 0x0283
	switch protocol {
	case ipv4, ipv6:
		return d.ip(payload)
	case mpls, mplsMulticast:
		return d.mpls(payload)
	}
	return nil
}

func (d *dissector) ip(b []byte) *segment {
	if !d.enter(b, 1) {
		return nil
	}
	switch b[0] >> 4 {
	case 4:
		return d.ipv4(b)
	case 6:
		return d.ipv6(b)
	}
	return nil
}

func (d *dissector) ipv4(b []byte) *segment {
	var ip layers.IPv4
	if ip.DecodeFromBytes(b, gopacket.NilDecodeFeedback) != nil {
		return nil
	}
	payload, cut := ip.Payload, max(0, int(ip.Length)-len(ip.Contents)-len(ip.Payload))
	if ip.FragOffset > 0 || ip.Flags&layers.IPv4MoreFragments != 0 {
		if cut > 0 {
			return nil
		}
		payload = d.fragments.add(&ip, d.packet.time)
	}
	if ip.Protocol == layers.IPProtocolTCP {
		return d.tcp(&ip, payload, cut)
	}
	return d.tunnel(ip.Protocol, payload)
}

// ipv6 looks only for tunnels, since MSDP itself runs on IPv4.
func (d *dissector) ipv6(b []byte) *segment {
	const headerLen = 40
	if len(b) < headerLen {
		return nil
	}
	next, payload := layers.IPProtocol(b[6]), b[headerLen:]
	for next == layers.IPProtocolIPv6HopByHop || next == layers.IPProtocolIPv6Routing || next == layers.IPProtocolIPv6Destination {
		if !d.enter(payload, 8) {
			return nil
		}
		next, payload = layers.IPProtocol(payload[0]), after(payload, 8+8*int(payload[1]))
	}
	return d.tunnel(next, payload)
}
