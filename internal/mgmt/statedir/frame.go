package statedir

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
)

// header is the first line of the file of the running configuration. It gives the
// length and checksum of the records whose commits were acknowledged. Bytes beyond that
// length are a write that a crash cut short, and are ignored; a fault within it is
// damage. The header has a fixed size and lies within one sector, so it is overwritten
// whole or not at all.
type header struct {
	daemon   string
	length   int
	checksum uint32
}

const headerFormat = "%s running length=%012d crc32c=%08x\n"

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

func (h header) line() []byte { return fmt.Appendf(nil, headerFormat, h.daemon, h.length, h.checksum) }

func (h header) size() int { return len(h.line()) }

// extended returns the header that also covers more records.
func (h header) extended(records []byte) header {
	return header{h.daemon, h.length + len(records), crc32.Update(h.checksum, castagnoli, records)}
}

// frame returns a whole file that holds the records.
func frame(daemon string, records []byte) (header, []byte) {
	h := header{daemon: daemon}.extended(records)
	return h, append(h.line(), records...)
}

// unframe returns the acknowledged records of a file.
func unframe(daemon string, file []byte) (header, []byte, error) {
	h := header{daemon: daemon}
	size := min(h.size(), len(file))
	line, rest := file[:size], file[size:]
	_, err := fmt.Sscanf(string(line), headerFormat, new(string), &h.length, &h.checksum)
	switch {
	case err != nil || h.length <= 0 || !bytes.Equal(h.line(), line):
		return h, nil, errors.New("its first line is not a valid header")
	case h.length > len(rest):
		return h, nil, fmt.Errorf("its last %d bytes are missing", h.length-len(rest))
	case header{daemon: daemon}.extended(rest[:h.length]) != h:
		return h, nil, errors.New("its checksum is wrong")
	}
	return h, rest[:h.length], nil
}
