//go:build bench

package bench

import (
	"io"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/wire"
)

// peer is one end of a session. It counts what arrives without keeping it, and
// sends a KeepAlive every second.
type peer struct {
	conn           net.Conn
	entries        atomic.Int64
	longestSilence atomic.Int64 // as a time.Duration
	ended          atomic.Bool
	awaited        atomic.Pointer[expectation] // nil while nothing is expected
}

// expectation is met when each of a range of entries has come. A relay may
// reorder entries and repeat them, so counting is not enough.
type expectation struct {
	first, missing int
	seen           []bool // nil if the relay never repeats an entry, so that counting is enough
	arrived        chan struct{}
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

// expect returns a channel that is closed when n entries from the first on have come.
func (p *peer) expect(first, n int, onlyCount bool) <-chan struct{} {
	e := &expectation{first: first, missing: n, arrived: make(chan struct{})}
	if !onlyCount {
		e.seen = slices.Repeat([]bool{false}, n) // written now, so that no page fault is measured
	}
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
			whole = whole[len(m):]
			if m.Type() == wire.TypeSA {
				p.count(m.SA())
			}
		}
		return nil
	})
}

func (p *peer) count(sa wire.SA) {
	p.entries.Add(int64(sa.Len()))
	e := p.awaited.Load()
	if e == nil {
		return
	}
	met := e.record(sa)
	if met {
		p.awaited.Store(nil)
		close(e.arrived)
	}
}

// record notes the entries of an SA, and reports whether all have now come.
func (e *expectation) record(sa wire.SA) bool {
	if e.seen == nil {
		e.missing -= sa.Len()
		return e.missing <= 0
	}
	for i := range sa.Len() {
		sg, _ := sa.Entry(i)
		if n := indexOf(sg) - e.first; n >= 0 && n < len(e.seen) && !e.seen[n] {
			e.seen[n] = true
			e.missing--
		}
	}
	return e.missing == 0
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
