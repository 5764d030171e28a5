package msdp

import (
	"sync"
	"sync/atomic"
	"time"

	"msdpd/internal/host/tcp"
	"msdpd/internal/host/wait"
	"msdpd/internal/proto/msdp/wire"
)

// stream moves the bytes of one session, with a goroutine for each direction.
// They wait for the socket without the lock, and end when the session is closed.
type stream struct {
	runner      *runner
	session     *session // only through locked
	conn        tcp.Conn
	wake        chan struct{}
	unprocessed atomic.Int32 // messages that have been read and wait for the lock
}

// An idle session holds only a small buffer. A large one has room for the longest message.
const (
	smallBuffer = 4 << 10
	largeBuffer = 128 << 10
)

var largeBuffers = sync.Pool{New: func() any { return new([largeBuffer]byte) }}

// wakeWriter tells the writer that there may be something to send, or that the
// session has ended. It may be called with or without the lock.
func (s *stream) wakeWriter() { wait.Signal(s.wake) }

// locked runs work with the lock held, unless the session has been closed.
// It reports whether the session is still open afterwards.
func (s *stream) locked(work func(now time.Time)) (open bool) {
	s.runner.locked(func(now time.Time) {
		if !s.session.closed {
			work(now)
		}
		open = !s.session.closed
	})
	return open
}

// fail ends the session because the socket has failed.
func (s *stream) fail(err error) {
	s.locked(func(now time.Time) { s.session.connectionLost(now, err) })
}

func (s *stream) readLoop() {
	small := make([]byte, smallBuffer)
	buf := small
	held := 0 // bytes of an incomplete message, at the start of buf
	for {
		n, err := s.conn.Read(buf[held:])
		filled := held+n == len(buf)
		rest, open := s.deliver(buf[:held+n])
		if !open {
			return
		}
		if err != nil {
			s.fail(err)
			return
		}
		previous := buf
		if filled && len(buf) == smallBuffer {
			buf = largeBuffers.Get().(*[largeBuffer]byte)[:]
		} else if !filled && len(rest) == 0 {
			buf = small
		}
		held = copy(buf, rest)
		if len(buf) < len(previous) {
			largeBuffers.Put((*[largeBuffer]byte)(previous))
		}
	}
}

// deliver gives the session the whole messages at the start of b, and returns the rest.
func (s *stream) deliver(b []byte) (rest []byte, open bool) {
	var batch [32]wire.Message // its length bounds the time for which the lock is held
	for {
		var n int
		var formatErr error
		for n < len(batch) {
			batch[n], formatErr = wire.Next(b)
			if batch[n] == nil {
				break
			}
			b = b[len(batch[n]):]
			n++
		}
		if n == 0 && formatErr == nil {
			return b, true
		}
		s.unprocessed.Store(int32(n))
		open = s.locked(func(now time.Time) { s.session.receive(now, batch[:n], formatErr) })
		if !open {
			return nil, false
		}
	}
}

func (s *stream) writeLoop() {
	var rateAllows <-chan time.Time // nil unless entries wait for the outbound rate
	for {
		select {
		case <-s.wake:
		case <-rateAllows:
		}
		delay, open := s.writeAll()
		if !open {
			return
		}
		rateAllows = nil
		if delay > 0 {
			rateAllows = time.After(delay)
		}
	}
}

// writeAll writes until nothing is left, or until the outbound rate says how long to wait.
func (s *stream) writeAll() (delay time.Duration, open bool) {
	buf := largeBuffers.Get().(*[largeBuffer]byte)
	defer largeBuffers.Put(buf)
	for {
		var out output
		open = s.locked(func(now time.Time) { out = s.session.sender.compose(now, buf[:0]) })
		if !open {
			return 0, false
		}
		if len(out.bytes) > 0 {
			if _, err := s.conn.Write(out.bytes); err != nil {
				s.fail(err)
				return 0, false
			}
		} else if !out.more {
			return out.delay, true
		}
	}
}
