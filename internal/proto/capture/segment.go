package capture

import (
	"net/netip"
	"slices"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
)

// direction is one half of a connection.
type direction struct{ from, to netip.AddrPort }

func (d direction) reverse() direction { return direction{d.to, d.from} }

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
	id            uint16 // of its IP packet
	seq, ack      uint32
	syn, fin, rst bool
	acks          bool // the ACK flag is set
	data          []byte
	cut           int // bytes after data that the capture left out
}

// tcp reads the payload of an IP packet, from whose end the capture left out cut bytes.
func (d *dissector) tcp(ip *layers.IPv4, b []byte, cut int) *segment {
	var tcp layers.TCP
	if tcp.DecodeFromBytes(b, gopacket.NilDecodeFeedback) != nil || uint16(tcp.SrcPort) != d.port && uint16(tcp.DstPort) != d.port {
		return nil
	}
	const md5Option = 19 // RFC 2385
	return &segment{
		direction: direction{
			from: netip.AddrPortFrom(netip.AddrFrom4([4]byte(ip.SrcIP)), uint16(tcp.SrcPort)),
			to:   netip.AddrPortFrom(netip.AddrFrom4([4]byte(ip.DstIP)), uint16(tcp.DstPort)),
		},
		packetInfo: packetInfo{
			time:   d.packet.time,
			signed: slices.ContainsFunc(tcp.Options, func(o layers.TCPOption) bool { return o.OptionType == md5Option }),
		},
		id: ip.Id, seq: tcp.Seq, ack: tcp.Ack, syn: tcp.SYN, fin: tcp.FIN, rst: tcp.RST, acks: tcp.ACK,
		data: tcp.Payload,
		cut:  cut,
	}
}
