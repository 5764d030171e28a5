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
	// refreshInterval is the time between a source's Null-Registers. It is about what a DR uses, so
	// an RP keeps a source for three of them (RFC 7761 section 4.4.2).
	refreshInterval = time.Minute
	retryInterval   = time.Second
	// maxPacketBytes bounds the data packets that wait for one RP. Beyond it, sources are
	// registered without their packets.
	maxPacketBytes = 1 << 20
	// maxPerLock bounds the Registers sent to one RP before the service's lock is released.
	maxPerLock = 64
)

// registerSender registers the sources learned from MSDP peers with one RP, at a limited rate, and
// refreshes them. Its fields and methods need the service's lock.
type registerSender struct {
	in     *instance
	socket socket
	cfg    RP
	filter *policy.ACL
	tokens *rate.Limiter
	retry  time.Time // after a send error, nothing is sent before this time
	state  RPState

	entries     map[wire.SG]*entry
	pending     list.List // of *entry: those that await their first Register, by due time
	registered  list.List // of *entry: those that await a refresh, by due time
	packetBytes int       // the size of all the entries' packets
	incomplete  bool      // the SA cache may hold sources that belong in entries
}

// entry is one source that is registered with the RP.
type entry struct {
	sg     wire.SG
	due    time.Time     // when its next Register is to be sent
	packet wire.Packet   // for its first Register; nil for a Null-Register
	queue  *list.List    // pending or registered
	place  *list.Element // in queue
}

func newRegisterSender(in *instance, via socket) *registerSender {
	return &registerSender{in: in, socket: via, entries: map[wire.SG]*entry{}}
}

// configure applies cfg, and drops the entries that it no longer allows. It reports whether the SA
// cache must be read again, because other sources may now be allowed.
func (s *registerSender) configure(now time.Time, cfg RP) bool {
	old := s.cfg
	filter := s.in.service.acls[cfg.Filter]
	s.cfg = cfg
	s.state.Address = cfg.Address
	perSecond := cmp.Or(cfg.Rate, math.MaxInt32)
	if s.tokens == nil {
		s.tokens = rate.NewLimiter(rate.Limit(perSecond), burst(perSecond))
	} else {
		s.tokens.SetLimitAt(now, rate.Limit(perSecond))
		s.tokens.SetBurstAt(now, burst(perSecond))
	}
	if cfg.Address == old.Address && cfg.EntryLimit == old.EntryLimit && filter == s.filter {
		return false
	}
	s.filter = filter
	s.state.LimitReached = false
	for sg := range s.entries {
		if !filter.Permits(sg, false) {
			s.forget(sg)
		}
	}
	// Drop the entries over a lowered limit: the rate may be too low to refresh them all.
	for reached(max(0, len(s.entries)-1), cfg.EntryLimit) {
		s.forget(cmp.Or(s.pending.Back(), s.registered.Back()).Value.(*entry).sg)
	}
	return true
}

// burst returns how many Registers may leave at once: those of a tenth of a second.
func burst(perSecond uint32) int { return int(max(1, perSecond/10)) }

func (s *registerSender) full() bool { return reached(len(s.entries), s.cfg.EntryLimit) }

// offer adds a source if the filter permits it. It reports whether the entry limit kept it out.
func (s *registerSender) offer(now time.Time, sg wire.SG, packet wire.Packet) (overLimit bool) {
	if s.entries[sg] != nil || !s.filter.Permits(sg, false) {
		return false
	}
	if s.full() {
		s.incomplete = true
		s.state.LimitReached = true
		return true
	}
	e := &entry{sg: sg}
	// Forwarding lowers the TTL by one, so a packet with a TTL of 1 cannot be sent on.
	if packet != nil && packet.TTL() > 1 && s.packetBytes+len(packet) <= maxPacketBytes {
		e.packet = forwarded(packet)
		s.packetBytes += len(packet)
	}
	s.entries[sg] = e
	e.schedule(&s.pending, now)
	s.in.service.wake()
	return false
}

// learn offers the source of a new SA entry, and counts it if the filter or the limit keeps it out.
func (s *registerSender) learn(now time.Time, sg wire.SG, packet wire.Packet) {
	if !s.filter.Permits(sg, true) {
		s.state.Filtered++
		return
	}
	overLimit := s.offer(now, sg, packet)
	if overLimit {
		s.state.OverLimit++
	}
}

// forget stops refreshing a source. PIM cannot withdraw a Register, so the RP times it out.
func (s *registerSender) forget(sg wire.SG) {
	e := s.entries[sg]
	s.takePacket(e)
	e.queue.Remove(e.place)
	delete(s.entries, sg)
}

// takePacket removes an entry's packet, if it has one, and returns it.
func (s *registerSender) takePacket(e *entry) (packet wire.Packet) {
	packet, e.packet = e.packet, nil
	s.packetBytes -= len(packet)
	return packet
}

// schedule moves e to the back of a queue.
func (e *entry) schedule(queue *list.List, due time.Time) {
	if e.queue != nil {
		e.queue.Remove(e.place)
	}
	e.due = due
	e.queue = queue
	e.place = queue.PushBack(e)
}

// next returns the entry that falls due first, so that neither new sources nor refreshes starve.
func (s *registerSender) next() (first *entry) {
	for _, front := range []*list.Element{s.registered.Front(), s.pending.Front()} {
		if front != nil && (first == nil || front.Value.(*entry).due.Before(first.due)) {
			first = front.Value.(*entry)
		}
	}
	return first
}

// sendDue sends what is due and the rate allows, and returns how long to wait for more.
func (s *registerSender) sendDue(now time.Time) time.Duration {
	for range maxPerLock {
		e := s.next()
		if e == nil {
			return refreshInterval
		}
		if wait := max(e.due.Sub(now), s.retry.Sub(now)); wait > 0 {
			return wait
		}
		if !s.tokens.AllowN(now, 1) {
			return max(time.Millisecond, time.Duration((1-s.tokens.TokensAt(now))/float64(s.tokens.Limit())*float64(time.Second)))
		}
		s.send(now, e)
	}
	return 0
}

// send sends the Register for an entry, and schedules its refresh. After an error the entry stays
// due.
func (s *registerSender) send(now time.Time, e *entry) {
	packet := s.takePacket(e)
	d := datagram{from: s.in.cfg.Address, to: s.cfg.Address, tos: cs6, message: encodeRegister(e.sg, packet)}
	sent := &s.state.NullRegisters
	if packet != nil {
		d.tos = packet[1] // that of the data packet (RFC 7761 section 4.4.1)
		sent = &s.state.DataRegisters
	}
	if err := s.in.send(s.socket, d); err != nil {
		if s.state.Problem == "" {
			s.in.log.Warn("cannot send Registers", "rp", s.cfg.Address, "error", err)
		}
		s.state.SendErrors++
		s.state.Problem = err.Error()
		s.retry = now.Add(retryInterval)
		return
	}
	*sent++
	s.state.Problem = ""
	e.schedule(&s.registered, now.Add(refreshInterval))
}
