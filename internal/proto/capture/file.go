package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/google/gopacket/pcapgo"
)

// maxPacket bounds one packet. It is twice what Linux can pass with BIG TCP.
const maxPacket = 1 << 20

// packet is one record of a capture.
type packet struct {
	time time.Time
	link linkType
	data []byte
}

// source returns the next packet of a capture, or io.EOF at its proper end.
type source func() (packet, error)

var errNotACapture = errors.New("not a pcap or pcapng capture")

// open recognizes the format of a capture, and returns a source of its packets.
func open(r io.Reader) (source, error) {
	in := bufio.NewReader(r)
	if start, _ := in.Peek(2); bytes.Equal(start, []byte{0x1f, 0x8b}) { // a read error is reported by the next Peek
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, fmt.Errorf("%w: %w", errNotACapture, err)
		}
		in = bufio.NewReader(unzipped)
	}
	const pcapHeaderLen = 24 // and pcapng's is longer
	header, err := in.Peek(pcapHeaderLen)
	switch {
	case errors.Is(err, io.EOF):
		return nil, errNotACapture
	case err != nil:
		return nil, err
	case binary.BigEndian.Uint32(header) == sectionBlock:
		return (&pcapng{in: in}).next, nil
	}
	// Read the link type here: gopacket keeps only eight bits of it, too few for LINUX_SLL2 (276).
	link := linkType(binary.LittleEndian.Uint32(header[20:]))
	if header[0] == 0xa1 {
		link = linkType(binary.BigEndian.Uint32(header[20:]))
	}
	return openPcap(in, link)
}

func openPcap(in io.Reader, link linkType) (source, error) {
	pcap, err := pcapgo.NewReader(in)
	if err != nil {
		return nil, errNotACapture
	}
	pcap.SetSnaplen(maxPacket) // the file's own may be too small to be true, or too large to be safe
	return func() (packet, error) {
		data, info, err := pcap.ReadPacketData()
		if info.CaptureLength > 0 {
			err = unexpected(err)
		}
		return packet{info.Timestamp, link, data}, err
	}, nil
}

// unexpected turns io.EOF into io.ErrUnexpectedEOF, for a read in the middle of a record.
func unexpected(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
