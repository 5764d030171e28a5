//go:build bench

package bench

import (
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/wire"
)

// peer is one end of a session. It counts what arrives, and sends a KeepAlive every second.
type peer struct {
	conn           net.Conn
	tape           *tape // nil if it keeps nothing
	entries        atomic.Int64
	longestSilence atomic.Int64 // as a time.Duration
	ended          atomic.Bool
	awaited        atomic.Pointer[expectation] // nil while nothing is expected
}

// expectation is met when each of a range of entries has come. A relay may
// reorder entries and repeat them, so counting is not enough.
type expectation struct {
	first, missing int
	seen           []bool
	arrived        chan struct{}
}

func startPeer(t *testing.T, conn net.Conn, tape *tape) *peer {
	p := &peer{conn: conn, tape: tape}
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

func newExpectation(first, n int) *expectation {
	seen := slices.Repeat([]bool{false}, n) // written now, so that no page fault is measured
	return &expectation{first: first, missing: n, seen: seen, arrived: make(chan struct{})}
}

// expect returns a channel that is closed when n entries from the first on have come.
func (p *peer) expect(first, n int) <-chan struct{} {
	e := newExpectation(first, n)
	p.awaited.Store(e)
	return e.arrived
}

const readSize = 128 << 10

// receive reads until the connection ends, or the tape is full.
func (p *peer) receive() {
	defer p.ended.Store(true)
	buf := make([]byte, 0, readSize)
	if p.tape != nil {
		buf = p.tape.memory[:0]
	}
	for heard := time.Now(); len(buf) < cap(buf); {
		n, err := p.conn.Read(buf[len(buf):min(len(buf)+readSize, cap(buf))])
		if err != nil {
			return
		}
		p.longestSilence.Store(max(p.longestSilence.Load(), int64(time.Since(heard))))
		heard = time.Now()
		buf = buf[:len(buf)+n]
		whole, err := wholeMessages(buf)
		if err != nil {
			return
		}
		for sa := range sasIn(buf[:whole]) {
			p.count(sa)
		}
		if p.tape == nil {
			buf = buf[:copy(buf, buf[whole:])]
		} else {
			p.tape.add(heard, buf[:whole])
			buf = buf[whole:]
		}
	}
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
	for i := range sa.Len() {
		sg, _ := sa.Entry(i)
		if n := indexOf(sg) - e.first; n >= 0 && n < len(e.seen) && !e.seen[n] {
			e.seen[n] = true
			e.missing--
		}
	}
	return e.missing == 0
}

// wholeMessages returns the length of the whole messages at the start of b.
func wholeMessages(b []byte) (length int, err error) {
	for {
		m, err := wire.Next(b[length:])
		if m == nil {
			return length, err
		}
		length += len(m)
	}
}
