package client

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"

	"github.com/Juniper/go-netconf/netconf"

	"msdpd/internal/mgmt/netconf/frame"
)

const (
	// maxHeld bounds a message that is read whole, and also the notifications
	// that wait for their reader.
	maxHeld = 256 << 20
	// headSize is how far into a message its first two elements are sought.
	headSize = 4 << 10
)

// ErrClosed means that the server ended the session.
var ErrClosed = errors.New("the server closed the session")

// transport is a [netconf.Transport]. It replaces the library's own, which leaves chunk
// headers in the text, and drops the bytes that follow the end of a message.
type transport struct {
	io.Closer
	in       *frame.Reader
	out      *frame.Writer
	helloErr error // why the hellos failed, which netconf.NewSession does not report

	notifications [][]byte // those that arrived before a reply
	held          int      // their total size
}

func newTransport(conn io.ReadWriteCloser) *transport {
	return &transport{Closer: conn, in: frame.NewReader(conn), out: frame.NewWriter(conn)}
}

func (t *transport) SetVersion(version string) {
	t.in.Mode, t.out.Mode = frame.Delimited, frame.Delimited
	if version == "v1.1" {
		t.in.Mode, t.out.Mode = frame.Chunked, frame.Chunked
	}
}

func (t *transport) ReceiveHello() (*netconf.HelloMessage, error) {
	hello := &netconf.HelloMessage{}
	t.helloErr = t.readHello(hello)
	return hello, t.helloErr
}

func (t *transport) readHello(hello *netconf.HelloMessage) error {
	m, err := t.nextReply() // a server that is full sends an rpc-error instead
	if err != nil {
		return err
	}
	return xml.NewDecoder(io.LimitReader(m, maxHeld)).Decode(hello)
}

func (t *transport) SendHello(hello *netconf.HelloMessage) error {
	if t.helloErr != nil {
		return t.helloErr
	}
	text, err := xml.Marshal(hello)
	if err == nil {
		err = t.Send(text)
	}
	t.helloErr = err
	return err
}

func (t *transport) Send(text []byte) error {
	_, _ = t.out.Write(text) // End reports any error
	if err := t.out.End(); err != nil {
		return fmt.Errorf("%w: %v", ErrClosed, err) //nolint:errorlint // SSH's error is io.EOF, which would read as success
	}
	return nil
}

func (t *transport) Receive() ([]byte, error) {
	m, err := t.nextReply()
	if err != nil {
		return nil, err
	}
	return readAll(m)
}

// nextReply returns the next message that is not a notification, and queues the
// notifications before it. It returns a reply with rpc-errors as [Errors], since the
// library would keep only part of the first one.
func (t *transport) nextReply() (*message, error) {
	for {
		m, err := t.next()
		if err != nil || m.root != "notification" && m.firstChild != "rpc-error" {
			return m, err
		}
		text, err := readAll(m)
		if err != nil {
			return nil, err
		}
		if m.root != "notification" {
			return nil, parseErrors(text)
		}
		t.held += len(text)
		if t.held > maxHeld {
			return nil, fmt.Errorf("more than %d MiB of notifications are waiting to be read", maxHeld>>20)
		}
		t.notifications = append(t.notifications, text)
	}
}

func (t *transport) nextNotification() (io.Reader, error) {
	if len(t.notifications) > 0 {
		text := t.notifications[0]
		t.notifications[0] = nil
		t.notifications = t.notifications[1:]
		t.held -= len(text)
		return bytes.NewReader(text), nil
	}
	m, err := t.next()
	if err != nil {
		return nil, err
	}
	if m.root != "notification" {
		return nil, fmt.Errorf("the server sent <%s> unasked", m.root)
	}
	return m, nil
}

// message is an incoming message, with the names of its first two elements.
type message struct {
	io.Reader
	root, firstChild string
}

// next moves to the next message, and peeks at its start to tell what kind it is.
func (t *transport) next() (*message, error) {
	if err := t.in.Next(); errors.Is(err, io.EOF) {
		return nil, ErrClosed
	} else if err != nil {
		return nil, err
	}
	content := bufio.NewReaderSize(t.in, headSize)
	head, err := content.Peek(headSize)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	tokens := xml.NewDecoder(bytes.NewReader(head))
	return &message{Reader: content, root: nextElement(tokens), firstChild: nextElement(tokens)}, nil
}

// nextElement returns the name of the next start tag, or "" if there is none.
func nextElement(tokens *xml.Decoder) string {
	for {
		token, err := tokens.RawToken()
		if start, isStart := token.(xml.StartElement); isStart || err != nil {
			return start.Name.Local
		}
	}
}

func readAll(m io.Reader) ([]byte, error) {
	text, err := io.ReadAll(io.LimitReader(m, maxHeld+1))
	if len(text) > maxHeld {
		return nil, fmt.Errorf("the server's message is larger than %d MiB", maxHeld>>20)
	}
	return text, err
}
