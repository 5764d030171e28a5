package msdp

import (
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"msdpd/internal/host/tcp"
	"msdpd/internal/host/wait"
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// session is one established connection, with a goroutine for each direction.
type session struct {
	*peering
	conn   tcp.Conn
	wake   chan struct{} // there may be something to send, or the session has ended
	unread atomic.Int32  // messages read and not yet processed

	heard     bool // a message has come
	feed      *sacache.Feed
	keepAlive bool        // one is due
	requests  []wire.Addr // the groups asked for and not yet answered
	requestAt int         // the block at which the first answer resumes
	asked     bucket
	writing   int // messages
}

func (c *session) start(now time.Time) {
	in := c.in
	c.wake, c.feed = make(chan struct{}, 1), in.cache.NewFeed(in.clock(now))
	in.sessions = append(in.sessions, c)
	clear(in.choices)
	in.workers.Go(c.read)
	in.workers.Go(c.write)
}

func (c *session) close() {
	in := c.in
	c.conn.Close()
	c.feed.Close()
	i := slices.Index(in.sessions, c)
	in.sessions = slices.Delete(in.sessions, i, i+1)
	clear(in.choices)
	wait.Signal(c.wake)
}

// locked runs work unless the session has ended, and reports whether it still goes on.
func (c *session) locked(work func(now time.Time)) (open bool) {
	c.in.locked(func(now time.Time) {
		if c.session == c {
			work(now)
		}
		open = c.session == c
	})
	return open
}

func (c *session) review() {
	c.feed.Review()
	wait.Signal(c.wake)
}

// Only sessions that are busy hold a large buffer. It takes the longest message.
const smallBuffer, largeBuffer = 4 << 10, 128 << 10

var buffers = sync.Pool{New: func() any { return new([largeBuffer]byte) }}

func (c *session) read() {
	small := make([]byte, smallBuffer)
	for buf, held := small, 0; ; {
		n, err := c.conn.Read(buf[held:])
		filled := held+n == len(buf)
		rest, open := c.deliver(buf[:held+n])
		if open && err != nil {
			open = c.locked(func(now time.Time) { c.lost(now, err) })
		}
		if !open {
			return
		}
		previous := buf
		if filled && len(buf) == smallBuffer {
			buf = buffers.Get().(*[largeBuffer]byte)[:]
		} else if !filled && len(rest) == 0 {
			buf = small
		}
		if held = copy(buf, rest); len(buf) < len(previous) {
			buffers.Put((*[largeBuffer]byte)(previous))
		}
	}
}

// deliver processes the whole messages at the start of b and returns the rest.
func (c *session) deliver(b []byte) (rest []byte, open bool) {
	var batch [32]wire.Message // bounds the time for which the lock is held
	for {
		var n int
		var err error
		for ; n < len(batch); n++ {
			if batch[n], err = wire.Next(b); batch[n] == nil {
				break
			}
			b = b[len(batch[n]):]
		}
		if n == 0 && err == nil {
			return b, true
		}
		c.unread.Store(int32(n))
		if !c.locked(func(now time.Time) { c.receive(now, batch[:n], err) }) {
			return nil, false
		}
	}
}

func (c *session) write() {
	var refilled <-chan time.Time
	for {
		select {
		case <-c.wake:
		case <-refilled:
		}
		wait, open := c.drain()
		if !open {
			return
		}
		if refilled = nil; wait > 0 {
			refilled = time.After(wait)
		}
	}
}

// drain writes until nothing is left, or the outbound rate says how long to wait.
func (c *session) drain() (wait time.Duration, open bool) {
	buf := buffers.Get().(*[largeBuffer]byte)
	defer buffers.Put(buf)
	for {
		var out output
		if !c.locked(func(now time.Time) { out = c.compose(now, buf[:0]) }) {
			return 0, false
		}
		if len(out.bytes) > 0 {
			if _, err := c.conn.Write(out.bytes); err != nil {
				return 0, c.locked(func(now time.Time) { c.lost(now, err) })
			}
		} else if !out.more {
			return out.wait, true
		}
	}
}

func (c *session) lost(now time.Time, err error) {
	if errors.Is(err, io.EOF) {
		c.reset(now, "the peer closed the connection")
	} else {
		c.reset(now, "the connection failed: "+brief(err))
	}
}
