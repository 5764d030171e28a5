package msdp

import (
	"context"
	"encoding/binary"
	"io"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/host/tcp"
	"msdpd/internal/host/wait"
	"msdpd/internal/proto/msdp/wire"
)

// router plays a peer in virtual time: it sends what a test says, and records what it gets.
type router struct {
	t    testing.TB
	conn tcp.Conn

	mu     sync.Mutex
	inbox  []received
	closed bool
}

type received struct {
	wire.Message
	at time.Time
}

// dial connects from addr and does nothing more. It returns nil if the handshake fails.
func (r *rig) dial(addr netip.Addr, key string) *router { return r.dialTo(self, addr, key) }

func (r *rig) dialTo(to, addr netip.Addr, key string) *router {
	ctx, cancel := context.WithTimeout(context.Background(), time.Millisecond)
	defer cancel()
	conn, err := r.net.Dial(ctx, addr, netip.AddrPortFrom(to, DefaultPort), tcp.Guard{Key: key})
	if err != nil {
		return nil
	}
	r.t.Cleanup(func() { conn.Close() })
	synctest.Wait()
	return &router{t: r.t, conn: conn}
}

// connect returns a router that reads, and keeps its session alive.
func (r *rig) connect(addr netip.Addr) *router { return r.dial(addr, "").reading().alive() }

func (p *router) reading() *router {
	go func() {
		for {
			m := make([]byte, 3)
			_, err := io.ReadFull(p.conn, m)
			if err == nil {
				m = append(m, make([]byte, binary.BigEndian.Uint16(m[1:])-3)...)
				_, err = io.ReadFull(p.conn, m[3:])
			}
			p.mu.Lock()
			p.closed = err != nil
			if !p.closed {
				p.inbox = append(p.inbox, received{m, time.Now()})
			}
			p.mu.Unlock()
			if err != nil {
				return
			}
		}
	}()
	synctest.Wait()
	return p
}

func (p *router) alive() *router {
	go func() {
		for wait.Sleep(p.t.Context(), 30*second) {
			_, _ = p.conn.Write(wire.AppendKeepAlive(nil)) // the test may have closed it
		}
	}()
	return p
}

func (p *router) send(b ...byte) {
	p.t.Helper()
	_, err := p.conn.Write(b)
	must(p.t, err)
	synctest.Wait()
}

func saMessages(rp netip.Addr, entries ...wire.SG) (b []byte) {
	for chunk := range slices.Chunk(entries, wire.MaxEntries) {
		b = wire.AppendSA(b, wire.TypeSA, wire.AddrFrom(rp), chunk, nil)
	}
	return b
}

func (p *router) announce(rp netip.Addr, entries ...wire.SG) {
	p.t.Helper()
	p.send(saMessages(rp, entries...)...)
}

func (p *router) request(group wire.Addr) {
	p.t.Helper()
	p.send(binary.BigEndian.AppendUint32([]byte{2, 0, 8, 0}, uint32(group))...)
}

func (p *router) hangUp() {
	p.conn.Close()
	synctest.Wait()
}

func (p *router) isClosed() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.closed
}

// take returns the messages of one type since the last call, and drops the others.
func (p *router) take(typ wire.Type) []received {
	p.mu.Lock()
	defer p.mu.Unlock()
	messages := slices.DeleteFunc(p.inbox, func(m received) bool { return m.Type() != typ })
	p.inbox = nil
	return messages
}

func entriesOf(messages ...received) (entries []wire.SG) {
	for _, m := range messages {
		for i := range m.SA().Len() {
			sg, _ := m.SA().Entry(i)
			entries = append(entries, sg)
		}
	}
	slices.Sort(entries)
	return entries
}

// heard returns, in order, the entries of the SAs since the last call.
func (p *router) heard() []wire.SG { return entriesOf(p.take(wire.TypeSA)...) }

func (p *router) wantHeard(entries ...wire.SG) {
	p.t.Helper()
	if heard := p.heard(); !slices.Equal(heard, entries) {
		p.t.Fatalf("heard %d entries %v, want %d: %v", len(heard), heard[:min(5, len(heard))], len(entries), entries[:min(5, len(entries))])
	}
}
