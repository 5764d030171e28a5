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
	endpoint  *lab.Peer
	r         *rig
	conn      net.Conn
	stopAlive func()
	announced int

	mu       sync.Mutex
	received map[wire.Addr]*entrySet // the entries that have arrived, by RP
}

// entrySet is a set of entries, each known by its number.
type entrySet struct {
	numbers big.Int
	size    int
}

const (
	firstGroup wire.Addr = 225 << 24
	groups               = 7 << 24 // before the SSM range
)

func groupOf(number int) wire.Addr { return firstGroup + wire.Addr(number%groups) }

var keepAlive = wire.AppendKeepAlive(nil)

// holdTime writes a peer's timers: the given hold time, and the others as short as they can be.
func holdTime(seconds int) string {
	return x("timer", x("connect-retry-interval", 1), x("keepalive-interval", 1), x("holdtime-interval", seconds))
}

// dialingPeer configures a new peer that dials the daemon.
func (r *rig) dialingPeer(settings ...any) *peer { return r.addPeer(&r.lastDialer, settings) }

// listeningPeer configures a new peer that the daemon dials.
func (r *rig) listeningPeer(settings ...any) *peer { return r.addPeer(&r.lastListener, settings) }

func (r *rig) addPeer(last *netip.Addr, settings []any) *peer {
	*last = last.Next()
	r.far.IP("address add %v/32 dev eth0", *last)
	p := &peer{endpoint: r.far.Peer(*last, daemonAddr), r: r, received: map[wire.Addr]*entrySet{}}
	r.t.Cleanup(p.hangUp)
	r.daemon.Edit(lab.OnePeer(p.endpoint.Addr, settings...))
	return p
}

// remove deletes the peer, and with it its entries.
func (p *peer) remove() {
	p.r.daemon.Edit(lab.MSDP(x("peers/peer"+lab.Delete, x("address", p.endpoint.Addr))))
	p.hangUp()
	p.endpoint.Close()
	p.r.far.IP("address delete %v/32 dev eth0", p.endpoint.Addr)
}

// connect makes a session in which the peer neither sends nor reads.
func (p *peer) connect() *peer {
	p.r.t.Helper()
	p.hangUp()
	lab.Eventually(p.r.t, func() (err error) {
		p.conn, err = p.endpoint.Conn(lab.Patience)
		if err != nil {
			return err
		}
		_ = p.conn.SetReadDeadline(time.Now().Add(lab.Patience))
		_, err = p.conn.Read(make([]byte, len(keepAlive)))
		if err != nil {
			p.conn.Close()
		}
		return err
	})
	return p
}

// keepAlive sends a KeepAlive each second. It ignores write errors: the test notices a lost session
// in other ways.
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
				p.record(m.SA())
			}
		}
	}()
	return p
}

// join makes a normal session, in which the peer sends KeepAlives and reads.
func (p *peer) join() *peer { return p.connect().keepAlive().listen(10 * lab.Patience) }

func (p *peer) hangUp() {
	if p.conn != nil {
		p.conn.Close()
	}
	if p.stopAlive != nil {
		p.stopAlive()
	}
}

func (p *peer) record(sa wire.SA) {
	p.mu.Lock()
	defer p.mu.Unlock()
	t := p.received[sa.RP()]
	if t == nil {
		t = new(entrySet)
		p.received[sa.RP()] = t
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
	if t := p.received[wire.AddrFrom(rp)]; t != nil {
		return t.size
	}
	return 0
}

func (p *peer) expect(rp netip.Addr, n int) {
	p.r.t.Helper()
	lab.WaitFor(p.r.t, fmt.Sprintf("entries of %v at %v", rp, p.endpoint.Addr), n, func() int { return p.count(rp) })
}

// next returns the messages of n new entries.
func (p *peer) next(n int) (messages []byte) {
	own := wire.AddrFrom(p.endpoint.Addr)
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
	p.r.waitFlooded(p.endpoint.Addr, p.announced)
	return p
}
