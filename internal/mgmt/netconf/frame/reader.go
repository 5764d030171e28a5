package frame

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
)

// Reader reads messages: [Reader.Next] moves to one, and [Reader.Read] returns
// its content. After an error the rest of the stream is of no use.
type Reader struct {
	Mode Mode // applies from the next message

	in        *bufio.Reader
	inMessage bool  // the end of the current message has not been read yet
	chunked   bool  // the current message has chunked framing
	left      int64 // bytes that are known to be content and are still unread
}

// NewReader returns a reader that expects a hello.
func NewReader(r io.Reader) *Reader { return &Reader{in: bufio.NewReaderSize(r, 32<<10)} }

// Next skips what is left of the current message and waits for the first byte
// of another. It returns [io.EOF] if the stream ends between messages.
func (r *Reader) Next() error {
	if _, err := io.Copy(io.Discard, r); err != nil {
		return err
	}
	first, err := r.skipSpace()
	if err != nil {
		return err
	}
	r.inMessage = true
	r.chunked = r.Mode == Chunked || r.Mode == Hello && first == '#'
	if !r.chunked {
		return r.in.UnreadByte()
	}
	if first != '#' {
		return fmt.Errorf("%w: both sides announced base 1.1, so a message starts with a chunk header", ErrSyntax)
	}
	if err := r.readChunkSize(); err != nil {
		return err
	}
	if !r.inMessage {
		return fmt.Errorf("%w: a message has no chunk", ErrSyntax)
	}
	return nil
}

// skipSpace reads and returns the first byte that is not white space.
func (r *Reader) skipSpace() (byte, error) {
	for {
		c, err := r.in.ReadByte()
		if err != nil || !strings.ContainsRune(" \t\r\n", rune(c)) {
			return c, err
		}
	}
}

// Read reads content of the current message. It returns [io.EOF] at the end of the
// message, and [io.ErrUnexpectedEOF] if the stream ends before that.
func (r *Reader) Read(p []byte) (int, error) {
	for r.inMessage && r.left == 0 {
		if err := r.advance(); err != nil {
			return 0, err
		}
	}
	if !r.inMessage {
		return 0, io.EOF
	}
	n, err := r.in.Read(p[:min(int64(len(p)), r.left)])
	r.left -= int64(n)
	return n, midMessage(err)
}

// advance finds either more content or the end of the message.
func (r *Reader) advance() error {
	if !r.chunked {
		return r.findDelimiter()
	}
	if err := r.expect("\n#", "a chunk is longer or shorter than its header says; sizes count bytes"); err != nil {
		return err
	}
	return r.readChunkSize()
}

// findDelimiter is advance for base 1.0: all that is buffered before "]]>]]>" is
// content.
func (r *Reader) findDelimiter() error {
	if _, err := r.in.Peek(len(endOfMessage)); err != nil {
		return midMessage(err)
	}
	window, _ := r.in.Peek(r.in.Buffered())
	switch i := bytes.Index(window, []byte(endOfMessage)); {
	case i < 0: // the tail may be the start of a delimiter
		r.left = int64(len(window) - len(endOfMessage) + 1)
	case i > 0:
		r.left = int64(i)
	default:
		r.inMessage = false
		_, _ = r.in.Discard(len(endOfMessage))
	}
	return nil
}

// readChunkSize reads what follows the "#" of a chunk header, or of the mark that ends
// the message.
func (r *Reader) readChunkSize() error {
	var size int64
	for {
		c, err := r.in.ReadByte()
		switch {
		case err != nil:
			return midMessage(err)
		case c == '#' && size == 0:
			r.inMessage = false
			return r.expect("\n", "## is not followed by a line feed")
		case c == '\n' && size > 0:
			r.left = size
			return nil
		}
		size = size*10 + int64(c-'0')
		if c < '0' || c > '9' || size == 0 || size > math.MaxUint32 {
			return fmt.Errorf("%w: a chunk size is a number from 1 to 4294967295 with no leading zero", ErrSyntax)
		}
	}
}

// expect reads text from the stream. If something else comes, the error has the complaint.
func (r *Reader) expect(text, complaint string) error {
	for i := range len(text) {
		c, err := r.in.ReadByte()
		if err != nil {
			return midMessage(err)
		}
		if c != text[i] {
			return fmt.Errorf("%w: %s", ErrSyntax, complaint)
		}
	}
	return nil
}

// midMessage is for an error within a message, where the end of the stream is
// unexpected.
func midMessage(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
