package pim

import (
	"cmp"
	"container/list"
	"math"
	"time"

	"golang.org/x/time/rate"

	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

const (
	// refreshInterval is a DR's, so an RP keeps a source for three of them (RFC 7761 section 4.4.2).
	refreshInterval = time.Minute
	retryInterval   = time.Second
	// mostPacketBytes bounds the data that waits for one RP. Beyond it, sources go without theirs.
	mostPacketBytes = 1 << 20
	// mostAtOnce bounds the Registers to one RP for which the lock is held.
	mostAtOnce = 64
)

// teller registers learned sources with one RP.
type teller struct {
	in     *instance
	socket socket
	cfg    RP
	filter *policy.ACL
	tokens *rate.Limiter
	retry  time.Time // nothing is sent before
	state  RPState

	entries       map[wire.SG]*entry
	pending, told list.List // of *entry, each in the order in which they fall due
	packetBytes   int
	incomplete    bool // the SA cache may hold sources that belong in entries
}

type entry struct {
	sg     wire.SG
	due    time.Time
	packet wire.Packet
	queue  *list.List
	place  *list.Element
}

func newTeller(in *instance, s socket) *teller {
	return &teller{in: in, socket: s, entries: map[wire.SG]*entry{}}
}

// configure reports whether the RP may now be owed other sources.
func (t *teller) configure(now time.Time, cfg RP) bool {
	old, filter := t.cfg, t.in.acls[cfg.Filter]
	t.cfg, t.state.Address = cfg, cfg.Address
	if perSecond := cmp.Or(cfg.Rate, math.MaxInt32); t.tokens == nil {
		t.tokens = rate.NewLimiter(rate.Limit(perSecond), burst(perSecond))
	} else {
		t.tokens.SetLimitAt(now, rate.Limit(perSecond))
		t.tokens.SetBurstAt(now, burst(perSecond))
	}
	if cfg.Address == old.Address && cfg.EntryLimit == old.EntryLimit && filter == t.filter {
		return false
	}
	t.filter, t.state.LimitReached = filter, false
	for sg := range t.entries {
		if !filter.Permits(sg, false) {
			t.forget(sg)
		}
	}
	// The rate is only known to suffice for as many as the limit.
	for reached(max(0, len(t.entries)-1), cfg.EntryLimit) {
		t.forget(cmp.Or(t.pending.Back(), t.told.Back()).Value.(*entry).sg)
	}
	return true
}

// burst is a tenth of a second's Registers.
func burst(perSecond uint32) int { return int(max(1, perSecond/10)) }

func (t *teller) full() bool { return reached(len(t.entries), t.cfg.EntryLimit) }

// offer adds a source if the filter permits it, and reports whether the limit was in the way.
func (t *teller) offer(now time.Time, sg wire.SG, packet wire.Packet) (overLimit bool) {
	if t.entries[sg] != nil || !t.filter.Permits(sg, false) {
		return false
	}
	if t.full() {
		t.incomplete, t.state.LimitReached = true, true
		return true
	}
	e := &entry{sg: sg}
	// The Register takes one hop of the packet's TTL, and some must be left.
	if packet != nil && packet.TTL() > 1 && t.packetBytes+len(packet) <= mostPacketBytes {
		e.packet = forwarded(packet)
		t.packetBytes += len(packet)
	}
	t.entries[sg] = e
	e.schedule(&t.pending, now)
	t.in.wake()
	return false
}

// learn is offer for a new SA entry, which is counted.
func (t *teller) learn(now time.Time, sg wire.SG, packet wire.Packet) {
	if !t.filter.Permits(sg, true) {
		t.state.Filtered++
	} else if t.offer(now, sg, packet) {
		t.state.OverLimit++
	}
}

func (t *teller) forget(sg wire.SG) {
	e := t.entries[sg]
	t.takePacket(e)
	e.queue.Remove(e.place)
	delete(t.entries, sg)
}

func (t *teller) takePacket(e *entry) (packet wire.Packet) {
	packet, e.packet = e.packet, nil
	t.packetBytes -= len(packet)
	return packet
}

func (e *entry) schedule(queue *list.List, due time.Time) {
	if e.queue != nil {
		e.queue.Remove(e.place)
	}
	e.due, e.queue, e.place = due, queue, queue.PushBack(e)
}

// next returns the entry that falls due first, so that neither new sources nor refreshes starve.
func (t *teller) next() (first *entry) {
	for _, front := range []*list.Element{t.told.Front(), t.pending.Front()} {
		if front != nil && (first == nil || front.Value.(*entry).due.Before(first.due)) {
			first = front.Value.(*entry)
		}
	}
	return first
}

// sendDue sends what is due and the rate allows, and returns how long to wait for more.
func (t *teller) sendDue(now time.Time) time.Duration {
	for range mostAtOnce {
		e := t.next()
		if e == nil {
			return refreshInterval
		}
		if wait := max(e.due.Sub(now), t.retry.Sub(now)); wait > 0 {
			return wait
		}
		if !t.tokens.AllowN(now, 1) {
			return max(time.Millisecond, time.Duration((1-t.tokens.TokensAt(now))/float64(t.tokens.Limit())*float64(time.Second)))
		}
		t.send(now, e)
	}
	return 0
}

func (t *teller) send(now time.Time, e *entry) {
	packet := t.takePacket(e)
	d := datagram{from: t.in.cfg.Address, to: t.cfg.Address, tos: cs6, message: encodeRegister(e.sg, packet)}
	sent := &t.state.NullRegisters
	if packet != nil {
		d.tos, sent = packet[1], &t.state.DataRegisters // RFC 7761 section 4.4.1
	}
	if err := t.in.send(t.socket, d); err != nil {
		if t.state.Problem == "" {
			t.in.log.Warn("cannot send Registers", "rp", t.cfg.Address, "error", err)
		}
		t.state.SendErrors++
		t.state.Problem, t.retry = err.Error(), now.Add(retryInterval)
		return
	}
	*sent++
	t.state.Problem = ""
	e.schedule(&t.told, now.Add(refreshInterval))
}
