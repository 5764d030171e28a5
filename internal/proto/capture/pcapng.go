package capture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"time"
)

// The blocks of pcapng that matter here.
const (
	sectionBlock        = 0x0a0d0d0a
	interfaceBlock      = 1
	simplePacketBlock   = 3
	enhancedPacketBlock = 6
)

const maxInterfaces = 1 << 16

var errBadBlock = errors.New("a block is damaged")

// pcapng is a reader of the pcapng format. The one in gopacket is not used because it allocates
// whatever a damaged length asks for, panics on some options and takes a truncated file for a whole
// one.
type pcapng struct {
	in         *bufio.Reader
	order      binary.ByteOrder
	interfaces []captureInterface
}

// captureInterface is what an Interface Description Block says about the packets that refer to it.
type captureInterface struct {
	link           linkType
	snapLen        uint32
	ticksPerSecond uint64
	offset         int64 // seconds to add to each time
}

func (f *pcapng) next() (packet, error) {
	for {
		kind, body, err := f.block()
		switch {
		case err != nil:
			return packet{}, err
		case kind == sectionBlock:
			f.interfaces = nil
		case kind == interfaceBlock:
			if err := f.addInterface(body); err != nil {
				return packet{}, err
			}
		case kind == enhancedPacketBlock:
			return f.enhancedPacket(body)
		case kind == simplePacketBlock:
			return f.simplePacket(body)
		}
	}
}

// block reads one block. It returns the body of an interface or packet block, and skips any other.
func (f *pcapng) block() (kind uint32, body []byte, err error) {
	const frameLen = 12 // the type, and the length before and after the body
	header, err := f.in.Peek(frameLen)
	if len(header) > 0 {
		err = unexpected(err)
	}
	if err != nil {
		return 0, nil, err
	}
	if binary.BigEndian.Uint32(header) == sectionBlock {
		f.order = binary.LittleEndian
		if header[8] == 0x1a {
			f.order = binary.BigEndian
		}
	}
	kind, length := f.order.Uint32(header), f.order.Uint32(header[4:])
	wanted := kind == interfaceBlock || kind == simplePacketBlock || kind == enhancedPacketBlock
	switch {
	case length < frameLen || length%4 != 0 || wanted && length > maxPacket:
		return 0, nil, errBadBlock
	case !wanted:
		_, err := io.CopyN(io.Discard, f.in, int64(length))
		return kind, nil, unexpected(err)
	}
	block := make([]byte, length)
	if _, err := io.ReadFull(f.in, block); err != nil {
		return 0, nil, err
	}
	if f.order.Uint32(block[length-4:]) != length {
		return 0, nil, errBadBlock
	}
	return kind, block[8 : length-4], nil
}

func (f *pcapng) addInterface(body []byte) error {
	const resolutionOption, offsetOption = 9, 14
	if len(body) < 8 || len(f.interfaces) == maxInterfaces {
		return errBadBlock
	}
	added := captureInterface{link: linkType(f.order.Uint16(body)), snapLen: f.order.Uint32(body[4:]), ticksPerSecond: 1e6}
	for options := body[8:]; len(options) >= 4; {
		code, length, value := f.order.Uint16(options), int(f.order.Uint16(options[2:])), options[4:]
		switch {
		case length > len(value):
			return errBadBlock
		case code == resolutionOption && length == 1:
			added.ticksPerSecond = ticksPerSecond(value[0])
		case code == offsetOption && length == 8:
			added.offset = int64(f.order.Uint64(value))
		}
		options = value[(length+3)&^3:]
	}
	if added.ticksPerSecond == 0 {
		return errBadBlock
	}
	f.interfaces = append(f.interfaces, added)
	return nil
}

// ticksPerSecond decodes the if_tsresol option: a power of ten or, with the top bit set, of two. It
// returns 0 for one that is too large.
func ticksPerSecond(resolution byte) uint64 {
	if resolution >= 0x80 {
		return 1 << (resolution - 0x80)
	}
	ticks := uint64(1)
	for range resolution {
		var overflow uint64
		overflow, ticks = bits.Mul64(ticks, 10)
		if overflow != 0 {
			return 0
		}
	}
	return ticks
}

func (f *pcapng) enhancedPacket(body []byte) (packet, error) {
	const headerLen = 20
	if len(body) < headerLen {
		return packet{}, errBadBlock
	}
	index, length, data := f.order.Uint32(body), f.order.Uint32(body[12:]), body[headerLen:]
	if index >= uint32(len(f.interfaces)) || length > uint32(len(data)) {
		return packet{}, errBadBlock
	}
	from := f.interfaces[index]
	ticks := uint64(f.order.Uint32(body[4:]))<<32 | uint64(f.order.Uint32(body[8:]))
	high, low := bits.Mul64(ticks%from.ticksPerSecond, 1e9)
	nanoseconds, _ := bits.Div64(high, low, from.ticksPerSecond)
	return packet{time.Unix(int64(ticks/from.ticksPerSecond)+from.offset, int64(nanoseconds)).UTC(), from.link, data[:length]}, nil
}

// simplePacket reads a packet that has no time.
func (f *pcapng) simplePacket(body []byte) (packet, error) {
	if len(body) < 4 || len(f.interfaces) == 0 {
		return packet{}, errBadBlock
	}
	from, length := f.interfaces[0], min(f.order.Uint32(body), uint32(len(body)-4))
	if from.snapLen > 0 {
		length = min(length, from.snapLen)
	}
	return packet{link: from.link, data: body[4:][:length]}, nil
}
