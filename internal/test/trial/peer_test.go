//go:build interop

package trial

import (
	"bufio"
	"context"
	"fmt"
	"math/big"
	"net"
	"net/netip"
	"sync"
	"time"

	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/lab"
)

// peer is a scripted peer that can count millions of entries. Its address is
// also the RP and the source of its entries, which differ only in their number.
type peer struct {
	*lab.Peer
	r         *rig
	conn      net.Conn
	stopAlive func()
	announced int

	mu    sync.Mutex
	heard map[wire.Addr]*tally // by RP
}

// tally is a set of numbers of entries.
type tally struct {
	numbers big.Int
	size    int
}

const (
	firstGroup wire.Addr = 225 << 24
	groups               = 7 << 24 // before the SSM range
)

func groupOf(number int) wire.Addr { return firstGroup + wire.Addr(number%groups) }

var keepAlive = wire.AppendKeepAlive(nil)

// holdTime writes timers that are otherwise as short as can be.
func holdTime(seconds int) string {
	return x("timer", x("connect-retry-interval", 1), x("keepalive-interval", 1), x("holdtime-interval", seconds))
}

// dialer configures a new peer that dials the daemon.
func (r *rig) dialer(settings ...any) *peer { return r.addPeer(&r.lastDialer, settings) }

// hearer configures a new peer that the daemon dials.
func (r *rig) hearer(settings ...any) *peer { return r.addPeer(&r.lastHearer, settings) }

func (r *rig) addPeer(last *netip.Addr, settings []any) *peer {
	*last = last.Next()
	r.far.IP("address add %v/32 dev eth0", *last)
	p := &peer{Peer: r.far.Peer(*last, daemonAddr), r: r, heard: map[wire.Addr]*tally{}}
	r.t.Cleanup(p.hangUp)
	r.Edit(lab.OnePeer(p.Addr, settings...))
	return p
}

// remove deletes the peer, and with it its entries.
func (p *peer) remove() {
	p.r.Edit(lab.MSDP(x("peers/peer"+lab.Delete, x("address", p.Addr))))
	p.hangUp()
	p.Close()
	p.r.far.IP("address delete %v/32 dev eth0", p.Addr)
}

// connect makes a session in which the peer is silent and deaf.
func (p *peer) connect() *peer {
	p.r.t.Helper()
	p.hangUp()
	lab.Eventually(p.r.t, func() (err error) {
		if p.conn, err = p.Conn(lab.Patience); err != nil {
			return err
		}
		_ = p.conn.SetReadDeadline(time.Now().Add(lab.Patience))
		if _, err = p.conn.Read(make([]byte, len(keepAlive))); err != nil {
			p.conn.Close()
		}
		return err
	})
	return p
}

// keepAlive sends a KeepAlive each second. It leaves a session's end for others to see.
func (p *peer) keepAlive() *peer {
	conn := p.conn
	p.stopAlive = p.r.repeat(time.Second, func(ctx context.Context) error {
		defer context.AfterFunc(ctx, func() { conn.Close() })()
		_, _ = conn.Write(keepAlive)
		return nil
	})
	return p
}

// listen counts what arrives, and ends the session after a silence as long as hold.
func (p *peer) listen(hold time.Duration) *peer {
	conn := p.conn
	go func() {
		defer conn.Close()
		scanner := bufio.NewScanner(conn)
		scanner.Buffer(make([]byte, 64<<10), 0)
		scanner.Split(func(b []byte, _ bool) (int, []byte, error) {
			m, err := wire.Next(b)
			return len(m), m, err
		})
		for conn.SetReadDeadline(time.Now().Add(hold)) == nil && scanner.Scan() {
			if m := wire.Message(scanner.Bytes()); m.Type() == wire.TypeSA {
				p.hear(m.SA())
			}
		}
	}()
	return p
}

// join makes a session that behaves.
func (p *peer) join() *peer { return p.connect().keepAlive().listen(10 * lab.Patience) }

func (p *peer) hangUp() {
	if p.conn != nil {
		p.conn.Close()
	}
	if p.stopAlive != nil {
		p.stopAlive()
	}
}

func (p *peer) hear(sa wire.SA) {
	p.mu.Lock()
	defer p.mu.Unlock()
	t := p.heard[sa.RP()]
	if t == nil {
		t = new(tally)
		p.heard[sa.RP()] = t
	}
	for i := range sa.Len() {
		sg, _ := sa.Entry(i)
		if number := int(sg.Group() - firstGroup); t.numbers.Bit(number) == 0 {
			t.numbers.SetBit(&t.numbers, number, 1)
			t.size++
		}
	}
}

// count returns how many different entries of an RP have arrived.
func (p *peer) count(rp netip.Addr) int {
	p.mu.Lock()
	defer p.mu.Unlock()
	if t := p.heard[wire.AddrFrom(rp)]; t != nil {
		return t.size
	}
	return 0
}

func (p *peer) expect(rp netip.Addr, n int) {
	p.r.t.Helper()
	lab.WaitFor(p.r.t, fmt.Sprintf("entries of %v at %v", rp, p.Addr), n, func() int { return p.count(rp) })
}

// next returns the messages of n new entries.
func (p *peer) next(n int) (messages []byte) {
	own := wire.AddrFrom(p.Addr)
	for sgs := make([]wire.SG, 0, wire.MaxEntries); n > 0; sgs = sgs[:0] {
		for ; n > 0 && len(sgs) < cap(sgs); n-- {
			sgs = append(sgs, wire.NewSG(own, groupOf(p.announced)))
			p.announced++
		}
		messages = wire.AppendSA(messages, wire.TypeSA, own, sgs, nil)
	}
	return messages
}

func (p *peer) send(b []byte) error {
	_ = p.conn.SetWriteDeadline(time.Now().Add(lab.Patience)) // Write fails too if this does
	defer func() { _ = p.conn.SetWriteDeadline(time.Time{}) }()
	_, err := p.conn.Write(b)
	return err
}

// announce sends n new entries, and waits until the healthy peers have them.
func (p *peer) announce(n int) *peer {
	p.r.t.Helper()
	lab.Must(p.r.t, p.send(p.next(n)))
	p.r.flooded(p.Addr, p.announced)
	return p
}
