//go:build bench

package bench

import (
	"io"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"msdpd/internal/msdp/wire"
)

// peer is one end of a session. It counts what arrives without keeping it, and
// sends a KeepAlive every second.
type peer struct {
	conn           net.Conn
	entries        atomic.Int64
	longestSilence atomic.Int64 // as a time.Duration
	ended          atomic.Bool
	awaited        atomic.Pointer[expectation]
}

// expectation is met by one entry. Looking for it only once enough have come
// keeps the cost of receiving, which the floor pays too, to that of the headers.
type expectation struct {
	from    int64
	last    wire.SG
	arrived chan struct{}
}

func startPeer(t *testing.T, conn net.Conn) *peer {
	p := &peer{conn: conn}
	var workers sync.WaitGroup
	workers.Go(p.receive)
	workers.Go(func() {
		for ticks := time.Tick(time.Second); ; {
			if _, err := conn.Write(wire.AppendKeepAlive(nil)); err != nil {
				return
			}
			select {
			case <-ticks:
			case <-t.Context().Done():
				return
			}
		}
	})
	t.Cleanup(func() {
		conn.Close()
		workers.Wait()
	})
	return p
}

// expect returns a channel that is closed when n more entries have come, with last among the final ones.
func (p *peer) expect(n int, last wire.SG) <-chan struct{} {
	e := &expectation{from: p.entries.Load() + int64(n), last: last, arrived: make(chan struct{})}
	p.awaited.Store(e)
	return e.arrived
}

func (p *peer) receive() {
	defer p.ended.Store(true)
	heard := time.Now()
	_ = readMessages(p.conn, func(whole []byte) error {
		p.longestSilence.Store(max(p.longestSilence.Load(), int64(time.Since(heard))))
		for heard = time.Now(); len(whole) > 0; {
			m, _ := wire.Next(whole)
			if whole = whole[len(m):]; m.Type() == wire.TypeSA {
				p.count(m.SA())
			}
		}
		return nil
	})
}

func (p *peer) count(sa wire.SA) {
	total, e := p.entries.Add(int64(sa.Len())), p.awaited.Load()
	if e == nil || total < e.from {
		return
	}
	for i := range sa.Len() {
		if sg, _ := sa.Entry(i); sg == e.last && p.awaited.CompareAndSwap(e, nil) {
			close(e.arrived)
		}
	}
}

// readMessages passes on the whole messages of each read.
func readMessages(r io.Reader, handle func(whole []byte) error) error {
	for buf := make([]byte, 0, 128<<10); ; {
		n, err := r.Read(buf[len(buf):cap(buf)])
		if err != nil {
			return err
		}
		buf = buf[:len(buf)+n]
		var whole int
		for {
			m, err := wire.Next(buf[whole:])
			if err != nil {
				return err
			}
			if m == nil {
				break
			}
			whole += len(m)
		}
		if err := handle(buf[:whole]); err != nil {
			return err
		}
		buf = buf[:copy(buf, buf[whole:])]
	}
}
