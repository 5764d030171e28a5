package capture

import (
	"encoding/binary"

	"github.com/google/gopacket/layers"
)

// tunnel reads the payload of an IP packet that may carry another packet.
func (d *dissector) tunnel(protocol layers.IPProtocol, b []byte) *segment {
	const ethernet layers.IPProtocol = 143 // as in SRv6
	switch protocol {
	case layers.IPProtocolIPv4, layers.IPProtocolIPv6:
		return d.ip(b)
	case layers.IPProtocolGRE:
		return d.gre(b)
	case layers.IPProtocolMPLSInIP:
		return d.mpls(b)
	case layers.IPProtocolUDP:
		return d.udp(b)
	case layers.IPProtocolEtherIP:
		return d.ethernet(after(b, 2))
	case ethernet:
		return d.ethernet(b)
	default:
		return nil
	}
}

// udp knows a tunnel by its destination port.
func (d *dissector) udp(b []byte) *segment {
	const (
		headerLen      = 8
		vxlanHeaderLen = 8

		grePort        = 4754
		vxlanPort      = 4789
		genevePort     = 6081
		mplsPort       = 6635
		linuxVXLANPort = 8472
	)
	if !d.enter(b, headerLen) {
		return nil
	}
	switch payload := b[headerLen:]; binary.BigEndian.Uint16(b[2:]) {
	case grePort:
		return d.gre(payload)
	case vxlanPort, linuxVXLANPort:
		return d.ethernet(after(payload, vxlanHeaderLen))
	case genevePort:
		return d.geneve(payload)
	case mplsPort:
		return d.mpls(payload)
	}
	return nil
}

func (d *dissector) geneve(b []byte) *segment {
	if len(b) == 0 {
		return nil
	}
	optionsLen := 4 * int(b[0]&0x3f)
	return d.typed(b, 2, 8+optionsLen)
}

// mpls reads a label stack (RFC 3032). Nothing in it says what follows, and an Ethernet address
// can look like IP or like a pseudowire's control word. So it tries each, until one has the segment.
func (d *dissector) mpls(b []byte) *segment {
	const entryLen, controlWordLen = 4, 4
	if !d.enter(b, entryLen) {
		return nil
	}
	for bottom := false; !bottom; b = b[entryLen:] {
		if len(b) <= entryLen {
			return nil
		}
		bottom = b[2]&1 == 1
	}
	starts := [][]byte{b}
	if b[0]>>4 == 0 { // as a control word begins
		starts = [][]byte{after(b, controlWordLen), b}
	}
	for _, start := range starts {
		for _, read := range []func([]byte) *segment{d.ip, d.ethernet, d.serial} {
			if s := read(start); s != nil {
				return s
			}
		}
	}
	return nil
}

// gre reads the header of RFC 2784, with the fields that RFC 2890 and PPTP (RFC 2637) add.
func (d *dissector) gre(b []byte) *segment {
	const checksum, routing, key, sequence, acknowledgment, pptp = 0x8000, 0x4000, 0x2000, 0x1000, 0x0080, 0x0001
	if !d.enter(b, 4) {
		return nil
	}
	flags, kind := binary.BigEndian.Uint16(b), etherType(binary.BigEndian.Uint16(b[2:]))
	if flags&routing != 0 { // source routing, which RFC 2784 removed
		return nil
	}
	payload := b[4:]
	for _, field := range []uint16{checksum, key, sequence, acknowledgment | pptp} {
		if flags&field == field {
			payload = after(payload, 4)
		}
	}
	switch {
	case kind == typeERSPAN && flags&sequence == 0: // type I, which has no header
		return d.ethernet(payload)
	case kind == typeERSPAN:
		return d.ethernet(after(payload, 8))
	case kind == typeERSPAN3:
		return d.erspan3(payload)
	}
	return d.payload(kind, payload)
}

// erspan3 reads ERSPAN type III, which mirrors either a frame or an IP packet.
func (d *dissector) erspan3(b []byte) *segment {
	const headerLen, subheaderLen, ipFrame = 12, 8, 2
	if !d.enter(b, headerLen) {
		return nil
	}
	frameType, hasSubheader := b[10]>>2&0x1f, b[11]&1 == 1
	payload := b[headerLen:]
	if hasSubheader {
		payload = after(payload, subheaderLen)
	}
	if frameType == ipFrame {
		return d.ip(payload)
	}
	return d.ethernet(payload)
}
