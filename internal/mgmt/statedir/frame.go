package statedir

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
)

// header is the first line of the file of the running configuration. It covers
// the records that have been acknowledged, which tells a write that a crash cut
// short, beyond them, from damage or truncation, within them. It has a fixed
// size and lies within one sector, so it is overwritten whole or not at all.
type header struct {
	length   int
	checksum uint32
}

const headerFormat = "msdpd running length=%012d crc32c=%08x\n"

var (
	headerSize = len(header{}.line())
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

func (h header) line() []byte { return fmt.Appendf(nil, headerFormat, h.length, h.checksum) }

// extended returns the header that also covers more records.
func (h header) extended(records []byte) header {
	return header{h.length + len(records), crc32.Update(h.checksum, castagnoli, records)}
}

// frame returns a whole file that holds the records.
func frame(records []byte) (header, []byte) {
	h := header{}.extended(records)
	return h, append(h.line(), records...)
}

// unframe returns the acknowledged records of a file.
func unframe(file []byte) (header, []byte, error) {
	var h header
	line, rest := file[:min(headerSize, len(file))], file[min(headerSize, len(file)):]
	_, err := fmt.Sscanf(string(line), headerFormat, &h.length, &h.checksum)
	switch {
	case err != nil || h.length <= 0 || !bytes.Equal(h.line(), line):
		return h, nil, errors.New("its first line is not a valid header")
	case h.length > len(rest):
		return h, nil, fmt.Errorf("its last %d bytes are missing", h.length-len(rest))
	case header{}.extended(rest[:h.length]) != h:
		return h, nil, errors.New("its checksum is wrong")
	}
	return h, rest[:h.length], nil
}
