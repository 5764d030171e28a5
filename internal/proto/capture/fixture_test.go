package capture

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"
	"github.com/google/gopacket/pcapgo"

	"msdpd/internal/proto/msdp/wire"
)

const port = 639

var (
	start     = time.Date(2030, 1, 2, 3, 4, 5, 678901000, time.UTC)
	keepAlive = wire.AppendKeepAlive(nil)
)

// sa returns an SA whose sources end in the bytes of a KeepAlive.
func sa(entries int) []byte {
	all := make([]wire.SG, entries)
	for i := range all {
		all[i] = wire.NewSG(0x0a040003, wire.Addr(0xe9fc0000+i))
	}
	return wire.AppendSA(nil, wire.TypeSA, 0xc0000201, all, nil)
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

// sent returns an IP packet to the MSDP port, or from it if tcp has that for a source.
func sent(tcp layers.TCP, data []byte) []byte {
	ip := &layers.IPv4{Version: 4, TTL: 1, Protocol: layers.IPProtocolTCP, SrcIP: net.IP{192, 0, 2, 1}, DstIP: net.IP{192, 0, 2, 2}}
	switch tcp.SrcPort {
	case port:
		ip.SrcIP, ip.DstIP, tcp.DstPort = ip.DstIP, ip.SrcIP, 40000
	case 0:
		tcp.SrcPort, tcp.DstPort = 40000, port
	}
	out := gopacket.NewSerializeBuffer()
	must(gopacket.SerializeLayers(out, gopacket.SerializeOptions{FixLengths: true}, ip, &tcp, gopacket.Payload(data)))
	return out.Bytes()
}

func syn(seq uint32) []byte             { return sent(layers.TCP{SYN: true, Seq: seq}, nil) }
func at(seq uint32, data []byte) []byte { return sent(layers.TCP{Seq: seq}, data) }
func ack(seq uint32) []byte             { return sent(layers.TCP{SrcPort: port, ACK: true, Ack: seq}, nil) }

// pcap returns a capture of packets that are a second apart.
func pcap(link linkType, packets ...[]byte) []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	must(w.WriteFileHeader(0, 0))
	for i, p := range packets {
		must(w.WritePacket(captured(i, p), p))
	}
	binary.LittleEndian.PutUint32(file.Bytes()[20:], uint32(link))
	return file.Bytes()
}

func captured(i int, p []byte) gopacket.CaptureInfo {
	return gopacket.CaptureInfo{Timestamp: start.Add(time.Duration(i) * time.Second), CaptureLength: len(p), Length: len(p)}
}

// pcapngOf is like pcap for raw IP, as gopacket writes pcapng.
func pcapngOf(packets ...[]byte) []byte {
	var file bytes.Buffer
	w, err := pcapgo.NewNgWriter(&file, layers.LinkTypeRaw)
	must(err)
	for i, p := range packets {
		must(w.WritePacket(captured(i, p), p))
	}
	must(w.Flush())
	return file.Bytes()
}

// block returns a big-endian block of pcapng with the words and data as its body.
func block(kind uint32, data []byte, words ...uint32) []byte {
	data = slices.Concat(data, make([]byte, -len(data)&3))
	length := uint32(12 + 4*len(words) + len(data))
	b, err := binary.Append(nil, binary.BigEndian, append([]uint32{kind, length}, words...))
	must(err)
	return binary.BigEndian.AppendUint32(append(b, data...), length)
}

var section = block(sectionBlock, nil, 0x1a2b3c4d, 1<<16, 1<<32-1, 1<<32-1)

func events(file []byte) (all []Event, err error) {
	for e, err := range Read(bytes.NewReader(file), port) {
		if err != nil {
			return all, err
		}
		all = append(all, e)
	}
	return all, nil
}

// summary lists the events of a capture, each with the number of its packet.
func summary(file []byte) string {
	all, err := events(file)
	var parts []string
	for _, e := range all {
		what := e.Kind.String()
		switch {
		case e.Bytes > 0:
			what += fmt.Sprint(e.Bytes)
		case e.Kind == Message && e.Message.Type() == wire.TypeSA:
			what = fmt.Sprint("sa", e.Message.SA().Len())
		case e.Kind == Message:
			what = fmt.Sprint("type", e.Message.Type())
		}
		parts = append(parts, fmt.Sprintf("%s@%d", what, e.Packet))
	}
	if err != nil {
		parts = append(parts, err.Error())
	}
	return strings.Join(parts, " ")
}
