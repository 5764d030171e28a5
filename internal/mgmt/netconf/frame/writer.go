package frame

import (
	"io"
	"strconv"
)

// chunkSize is how much content is gathered before a chunk is cut.
const chunkSize = 16 << 10

// Writer writes messages: [Writer.Write] and [Writer.Join] add to one, and [Writer.End]
// completes it. After the first error nothing more is sent.
//
// A chunk ends only between two consecutive calls of Write. The caller thus decides
// where chunk headers can fall, which matters because some clients leave them in the
// XML.
type Writer struct {
	Mode Mode // change it only between messages
	// Append, if set, is used in place of the built-in append to add each piece of a
	// message to the buffer, and may transform the piece.
	Append func(b, piece []byte) []byte

	out    io.Writer
	buf    []byte // room for a header, then the content of the next chunk
	mayCut bool   // the last piece came from Write, so a chunk may end after it
	err    error
}

// NewWriter returns a writer that is ready for a hello.
func NewWriter(w io.Writer) *Writer { return &Writer{out: w, buf: make([]byte, maxHeader)} }

// Write adds p to the message.
func (w *Writer) Write(p []byte) (int, error) {
	if w.mayCut && len(w.buf) >= chunkSize {
		w.flush("")
	}
	if w.err != nil {
		return 0, w.err
	}
	w.add(p)
	w.mayCut = true
	return len(p), nil
}

// Join adds text to the message, in the same chunk as the pieces before and after it.
func (w *Writer) Join(text string) {
	w.add([]byte(text))
	w.mayCut = false
}

func (w *Writer) add(piece []byte) {
	if w.Append == nil {
		w.buf = append(w.buf, piece...)
	} else {
		w.buf = w.Append(w.buf, piece)
	}
}

// End completes the message and sends what is left of it.
func (w *Writer) End() error {
	if w.Mode == Chunked {
		w.flush(endOfChunks)
	} else {
		w.flush(endOfMessage)
	}
	if cap(w.buf) > chunkSize { // so that an idle session does not keep a large buffer
		w.buf = make([]byte, maxHeader)
	}
	return w.err
}

// flush sends the content with its header and the trailer in a single write.
func (w *Writer) flush(trailer string) {
	start := maxHeader
	if size := len(w.buf) - maxHeader; w.Mode == Chunked && size > 0 {
		header := append(strconv.AppendInt(append(w.buf[:0], "\n#"...), int64(size), 10), '\n')
		start -= len(header)
		copy(w.buf[start:], header)
	}
	w.buf = append(w.buf, trailer...)
	if w.err == nil {
		_, w.err = w.out.Write(w.buf[start:])
	}
	w.buf = w.buf[:maxHeader]
	w.mayCut = false
}
