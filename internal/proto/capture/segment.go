package capture

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// linkType is a LINKTYPE value of the capture formats.
type linkType uint16

const (
	linkLoopback     linkType = 0
	linkEthernet     linkType = 1
	linkRaw          linkType = 101
	linkLinuxCooked  linkType = 113
	linkIPv4         linkType = 228
	linkLinuxCooked2 linkType = 276
)

// direction is one half of a connection.
type direction struct{ from, to netip.AddrPort }

// packetInfo describes the packet that carried a segment.
type packetInfo struct {
	packet int // its number in the capture, from 1
	time   time.Time
	signed bool // it has a TCP-MD5 option
}

// segment is a TCP segment.
type segment struct {
	direction
	packetInfo
	seq, ack      uint32
	syn, fin, rst bool
	acks          bool // the ACK flag is set
	data          []byte
	cut           int // bytes after data that the capture left out
}

// dissector finds the TCP segment in a packet.
type dissector struct {
	parsers map[gopacket.LayerType]*gopacket.DecodingLayerParser // by first layer
	layers  []gopacket.LayerType
	ip      layers.IPv4
	tcp     layers.TCP
}

func newDissector() *dissector {
	return &dissector{parsers: map[gopacket.LayerType]*gopacket.DecodingLayerParser{}}
}

// segment returns nil for a packet that is not IPv4 and TCP, or is a fragment.
func (d *dissector) segment(p packet) (*segment, error) {
	first, data, err := firstLayer(p)
	if err != nil {
		return nil, err
	}
	if d.parsers[first] == nil {
		d.parsers[first] = gopacket.NewDecodingLayerParser(first,
			new(layers.Ethernet), new(layers.Dot1Q), new(layers.LinuxSLL), new(layers.Loopback), &d.ip, &d.tcp)
	}
	d.layers = d.layers[:0]
	_ = d.parsers[first].DecodeLayers(data, &d.layers) // it fails at the first layer of no interest
	if !slices.Contains(d.layers, layers.LayerTypeTCP) {
		return nil, nil
	}
	const md5Option = 19 // RFC 2385
	ip, tcp := &d.ip, &d.tcp
	return &segment{
		direction: direction{
			from: netip.AddrPortFrom(netip.AddrFrom4([4]byte(ip.SrcIP)), uint16(tcp.SrcPort)),
			to:   netip.AddrPortFrom(netip.AddrFrom4([4]byte(ip.DstIP)), uint16(tcp.DstPort)),
		},
		packetInfo: packetInfo{
			time:   p.time,
			signed: slices.ContainsFunc(tcp.Options, func(o layers.TCPOption) bool { return o.OptionType == md5Option }),
		},
		seq: tcp.Seq, ack: tcp.Ack, syn: tcp.SYN, fin: tcp.FIN, rst: tcp.RST, acks: tcp.ACK,
		data: tcp.Payload,
		cut:  max(0, int(ip.Length)-len(ip.Contents)-len(ip.Payload)),
	}, nil
}

// firstLayer returns the layer at which gopacket should start to decode a packet, and its bytes.
func firstLayer(p packet) (gopacket.LayerType, []byte, error) {
	switch p.link {
	case linkEthernet:
		return layers.LayerTypeEthernet, p.data, nil
	case linkLinuxCooked:
		return layers.LayerTypeLinuxSLL, p.data, nil
	case linkLoopback:
		return layers.LayerTypeLoopback, p.data, nil
	case linkRaw, linkIPv4:
		if len(p.data) > 0 && p.data[0]>>4 == 4 {
			return layers.LayerTypeIPv4, p.data, nil
		}
	case linkLinuxCooked2: // which gopacket lacks
		const headerLen = 20
		if len(p.data) < headerLen {
			break
		}
		if kind := layers.EthernetType(binary.BigEndian.Uint16(p.data)); kind == layers.EthernetTypeIPv4 ||
			kind == layers.EthernetTypeDot1Q || kind == layers.EthernetTypeQinQ {
			return kind.LayerType(), p.data[headerLen:], nil
		}
	default:
		return 0, nil, fmt.Errorf("packets of link type %d were left out: only Ethernet, Linux cooked, raw IP and loopback can be read", p.link)
	}
	return gopacket.LayerTypePayload, nil, nil
}
