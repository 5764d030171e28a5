package pim

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"msdpd/internal/proto/msdp/wire"
)

// The formats of RFC 7761 section 4.9.
const (
	protocolPIM      = 103
	version          = 2
	typeRegister     = 1
	typeRegisterStop = 2

	registerHeaderLen = 8
	nullRegisterBit   = 0x40 // in the header's fifth byte
	ipHeaderLen       = 20
	registerStopLen   = 18
)

// msdpd marks each Register that it sends, so that no msdpd takes it for a DR's and originates the
// source. The mark is inside the PIM message, and so survives when an RP copies the Register to its
// anycast-RP set. A Null-Register has it in fields of the dummy IP header that may hold anything. A
// data Register has no such field, so it uses reserved bits, which receivers ignore.
const (
	mark       = 0x4d53 // "MS": the dummy header's identification, or the middle of the flags word
	markTTL    = 0x44   // "D"
	markOffset = 5
)

var errChecksum = errors.New("wrong checksum")

// register is a Register message.
type register struct {
	sg     wire.SG
	packet wire.Packet // nil in a Null-Register
	marked bool        // an msdpd sent it
}

// parseRegister reads a message of the Register type. The result refers to b.
func parseRegister(b []byte) (r register, err error) {
	switch {
	case len(b) < registerHeaderLen+ipHeaderLen:
		return r, fmt.Errorf("%d bytes are too few for a Register", len(b))
	case b[0]>>4 != version:
		return r, fmt.Errorf("PIM version %d", b[0]>>4)
	case checksum(b[:registerHeaderLen]) != 0 && checksum(b) != 0: // RFC 7761 section 4.9.3 allows both
		return r, errChecksum
	case b[4]&nullRegisterBit != 0:
		r, err = parseDummyHeader(b[registerHeaderLen:])
	default:
		r, err = parseData(b[registerHeaderLen:])
		r.marked = binary.BigEndian.Uint16(b[markOffset:]) == mark
	}
	if err == nil && (!r.sg.Source().IsUnicast() || !r.sg.Group().IsRoutedGroup()) {
		err = fmt.Errorf("%s is not a unicast source and a routed group", r.sg)
	}
	if err != nil {
		return register{}, err
	}
	return r, nil
}

// parseData reads the multicast packet that a data Register carries. b is no shorter than an IP header.
func parseData(b []byte) (register, error) {
	if headerLen := int(b[0]&0xf) * 4; headerLen < ipHeaderLen {
		return register{}, fmt.Errorf("the data packet: its header length of %d is too short", headerLen)
	}
	sg := sgOf(b[12:], b[16:])
	packet := wire.PacketOf(sg, b)
	if packet == nil {
		return register{}, errors.New("the data is not a whole IPv4 packet")
	}
	return register{sg: sg, packet: packet}, nil
}

// parseDummyHeader checks no field but the checksum, and that only if there is
// one (RFC 7761 section 4.9.3). A decoder of real packets would check more.
func parseDummyHeader(b []byte) (register, error) {
	header := b[:min(len(b), max(ipHeaderLen, int(b[0]&0xf)*4))]
	if binary.BigEndian.Uint16(header[10:]) != 0 && checksum(header) != 0 {
		return register{}, fmt.Errorf("%w in the dummy header", errChecksum)
	}
	return register{
		sg:     sgOf(header[12:], header[16:]),
		marked: binary.BigEndian.Uint16(header[4:]) == mark && header[8] == markTTL,
	}, nil
}

// encodeRegister returns a marked Register, which is null if there is no packet.
func encodeRegister(sg wire.SG, packet wire.Packet) []byte {
	b := make([]byte, registerHeaderLen, registerHeaderLen+max(ipHeaderLen, len(packet)))
	b[0] = version<<4 | typeRegister
	if packet == nil {
		b[4] = nullRegisterBit
		packet = dummyHeader(sg)
	} else {
		binary.BigEndian.PutUint16(b[markOffset:], mark)
	}
	binary.BigEndian.PutUint16(b[2:], checksum(b))
	return append(b, packet...)
}

// forwarded returns a copy of a packet as it leaves a router: with its TTL
// lowered by one (RFC 7761 section 4.4.1). The TTL must be over 1.
func forwarded(packet wire.Packet) wire.Packet {
	const ttlOffset, checksumOffset = 8, 10
	packet = slices.Clone(packet)
	header := packet[:int(packet[0]&0xf)*4]
	header[ttlOffset]--
	binary.BigEndian.PutUint16(header[checksumOffset:], 0)
	binary.BigEndian.PutUint16(header[checksumOffset:], checksum(header))
	return packet
}

// dummyHeader returns the marked IP header that stands for a packet in a Null-Register.
func dummyHeader(sg wire.SG) []byte {
	b := []byte{4<<4 | ipHeaderLen/4, 0, 0, ipHeaderLen, mark >> 8, mark & 0xff, 0, 0, markTTL, protocolPIM, 0, 0}
	b = binary.BigEndian.AppendUint32(b, uint32(sg.Source()))
	b = binary.BigEndian.AppendUint32(b, uint32(sg.Group()))
	binary.BigEndian.PutUint16(b[10:], checksum(b))
	return b
}

// encodeRegisterStop follows RFC 7761 sections 4.9.1 and 4.9.4.
func encodeRegisterStop(sg wire.SG) []byte {
	const ipv4, native = 1, 0
	b := append(make([]byte, 0, registerStopLen), version<<4|typeRegisterStop, 0, 0, 0)
	b = binary.BigEndian.AppendUint32(append(b, ipv4, native, 0, 32), uint32(sg.Group()))
	b = binary.BigEndian.AppendUint32(append(b, ipv4, native), uint32(sg.Source()))
	binary.BigEndian.PutUint16(b[2:], checksum(b))
	return b
}

func isRegisterStop(b []byte) bool {
	return len(b) >= registerStopLen && b[0] == version<<4|typeRegisterStop && checksum(b) == 0
}

// checksum is the Internet checksum. It is zero for bytes that hold their own.
func checksum(b []byte) uint16 {
	var sum uint64
	for ; len(b) >= 2; b = b[2:] {
		sum += uint64(binary.BigEndian.Uint16(b))
	}
	if len(b) == 1 {
		sum += uint64(b[0]) << 8
	}
	for sum > 0xffff {
		sum = sum>>16 + sum&0xffff
	}
	return ^uint16(sum)
}

// sgOf makes an (S,G) of the first four bytes of source and of group.
func sgOf(source, group []byte) wire.SG {
	return wire.NewSG(wire.Addr(binary.BigEndian.Uint32(source)), wire.Addr(binary.BigEndian.Uint32(group)))
}
