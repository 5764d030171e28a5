package bgptest

import (
	"encoding/binary"
	"io"
	"slices"
	"sync"
	"testing"
)

// Session is a router's end of a connection. It records all that it receives,
// and sends only what it is told to.
type Session struct {
	t     testing.TB
	conn  io.ReadWriteCloser
	ended chan struct{}

	mu     sync.Mutex
	bodies map[byte][][]byte
}

// NewSession starts to record a connection, which it closes when the test ends.
// The test fails if the other end ever sends an UPDATE.
func NewSession(t testing.TB, conn io.ReadWriteCloser) *Session {
	s := &Session{t: t, conn: conn, ended: make(chan struct{}), bodies: map[byte][][]byte{}}
	go s.record()
	t.Cleanup(func() {
		s.Close()
		if updates := s.Received(TypeUpdate); updates != nil {
			t.Errorf("the feed sent UPDATEs: %x", updates)
		}
	})
	return s
}

func (s *Session) record() {
	defer close(s.ended)
	for {
		var header [HeaderLen]byte
		if _, err := io.ReadFull(s.conn, header[:]); err != nil {
			return
		}
		body := make([]byte, binary.BigEndian.Uint16(header[16:])-HeaderLen)
		if _, err := io.ReadFull(s.conn, body); err != nil {
			return
		}
		s.mu.Lock()
		s.bodies[header[18]] = append(s.bodies[header[18]], body)
		s.mu.Unlock()
	}
}

// Send writes messages as they are.
func (s *Session) Send(messages ...[]byte) {
	s.t.Helper()
	if _, err := s.conn.Write(slices.Concat(messages...)); err != nil {
		s.t.Fatal(err)
	}
}

// Greet sends all that establishes a session.
func (s *Session) Greet(open Open) {
	s.t.Helper()
	s.Send(open.Bytes(), Message(TypeKeepAlive))
}

// Received returns the bodies of the messages of one type that have arrived.
func (s *Session) Received(kind byte) [][]byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.bodies[kind])
}

// Ended reports whether the connection has ended.
func (s *Session) Ended() bool {
	select {
	case <-s.ended:
		return true
	default:
		return false
	}
}

// Close closes the connection.
func (s *Session) Close() {
	s.conn.Close()
	<-s.ended
}
