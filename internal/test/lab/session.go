package lab

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"slices"
	"sync"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/wire"
)

// Session is a scripted peer's end of an MSDP connection. It records all that
// it receives, and sends only what it is told to.
type Session struct {
	t       testing.TB
	conn    net.Conn
	greeted chan struct{}
	ended   chan struct{}

	mu       sync.Mutex
	messages []wire.Message
}

// NewSession starts to record a connection, which it closes when the test ends.
func NewSession(t testing.TB, conn net.Conn) *Session {
	s := &Session{t: t, conn: conn, greeted: make(chan struct{}), ended: make(chan struct{})}
	go s.record()
	t.Cleanup(s.Close)
	return s
}

func (s *Session) record() {
	defer close(s.ended)
	scanner := bufio.NewScanner(s.conn)
	scanner.Split(func(b []byte, _ bool) (int, []byte, error) {
		m, err := wire.Next(b)
		if err != nil || len(m) > wire.MaxLen {
			s.t.Errorf("%v sent a bad message of %d bytes: %v", s.conn.RemoteAddr(), len(m), err)
		}
		return len(m), m, err
	})
	greet := sync.OnceFunc(func() { close(s.greeted) })
	for scanner.Scan() {
		s.mu.Lock()
		s.messages = append(s.messages, slices.Clone(scanner.Bytes()))
		s.mu.Unlock()
		greet()
	}
}

// greet waits for the first message and answers it with a KeepAlive.
func (s *Session) greet() error {
	select {
	case <-s.greeted:
		_, err := s.conn.Write(wire.AppendKeepAlive(nil))
		return err
	case <-s.ended:
		return errors.New("the connection ended before any message")
	case <-time.After(Patience):
		return errors.New("the connection is silent")
	}
}

// Send writes bytes as they are.
func (s *Session) Send(b []byte) {
	s.t.Helper()
	Must(s.t, s.conn.SetWriteDeadline(time.Now().Add(Patience)))
	_, err := s.conn.Write(b)
	Must(s.t, err)
}

// Announce sends entries in SA messages.
func (s *Session) Announce(sas ...SA) {
	s.t.Helper()
	s.Send(Encode(sas...))
}

// Messages returns the messages of one type that have arrived.
func (s *Session) Messages(typ wire.Type) []wire.Message {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(s.messages), func(m wire.Message) bool { return m.Type() != typ })
}

// Received returns the entries that have arrived in SA messages, in order and with repeats.
func (s *Session) Received() []SA {
	var sas []SA
	for _, m := range s.Messages(wire.TypeSA) {
		sas = append(sas, Decode(m)...)
	}
	return sas
}

// Expect waits until the entries that have arrived are exactly these. To show
// that an entry is withheld, expect one that was announced after it.
func (s *Session) Expect(want ...SA) {
	s.t.Helper()
	WaitFor(s.t, fmt.Sprint("entries sent to ", s.conn.LocalAddr()), Set(want...), func() []SA { return Set(s.Received()...) })
}

// Ended reports whether the connection has ended.
func (s *Session) Ended() bool { return isClosed(s.ended) }

// WaitEnd waits for the other end to close the connection.
func (s *Session) WaitEnd() {
	s.t.Helper()
	WaitFor(s.t, fmt.Sprintf("the session of %v has ended", s.conn.LocalAddr()), true, s.Ended)
}

// Close closes the connection.
func (s *Session) Close() {
	s.conn.Close()
	<-s.ended
}
