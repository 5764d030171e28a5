package capture

import (
	"container/list"
	"slices"
	"time"
)

const (
	// patience is how long, by the capture's clock, a SYN is held back to see what comes of it.
	patience = 5 * time.Second
	// maxHeldSYNs bounds those that one handshake holds back.
	maxHeldSYNs = 16
	// copyInterval tells a packet that was captured twice from one that was sent again, which TCP does later.
	copyInterval = 200 * time.Millisecond
	// maxWindow is more than any TCP window.
	maxWindow = 1 << 26
)

// sentSYN is a SYN or the answer to one.
type sentSYN struct {
	direction
	packetInfo
	seq     uint32
	id      uint16 // of its IP packet
	answer  bool
	repeats int // how often that end had sent one before
}

// handshake follows the opening of one connection (RFC 9293 section 3.5). It holds each SYN back,
// and reports it once it is known whether the connection opened.
type handshake struct {
	direction // from the end that dials
	emit      func(Event)

	request, answer *sentSYN   // the latest of each, or nil
	held            []*sentSYN // not yet reported, in order
	open            bool

	known, waiting *list.Element // its places in the lists of handshakes
}

// latest returns the place of the latest SYN of one end.
func (h *handshake) latest(answer bool) **sentSYN {
	if answer {
		return &h.answer
	}
	return &h.request
}

// isReplacedBy reports whether a SYN belongs to a new connection between the same ports.
func (h *handshake) isReplacedBy(seg *segment) bool {
	last := *h.latest(seg.acks)
	return last != nil && last.seq != seg.seq && (h.open || !seg.acks)
}

// addSYN holds a SYN or its answer, unless that says nothing new.
func (h *handshake) addSYN(seg *segment) {
	s := &sentSYN{direction: seg.direction, packetInfo: seg.packetInfo, seq: seg.seq, id: seg.id, answer: seg.acks}
	last := *h.latest(s.answer)
	if last != nil {
		isCopy := s.seq == last.seq && s.id == last.id && s.time.Sub(last.time).Abs() < copyInterval
		if h.open || isCopy {
			return
		}
		s.repeats = last.repeats + 1
	}
	*h.latest(s.answer) = s
	if h.open { // the capture has it out of order
		h.report(s, Event{Kind: Opened})
		return
	}
	if len(h.held) == maxHeldSYNs {
		h.giveUp()
	}
	h.held = append(h.held, s)
}

// add takes a segment that is not a SYN, from either end.
func (h *handshake) add(seg *segment) {
	switch {
	case h.open:
	case seg.rst && seg.direction != h.direction && h.answer == nil:
		h.refuse()
	case seg.rst:
		h.giveUp()
	case h.isContinuedBy(seg):
		h.complete()
	}
}

// isContinuedBy reports whether a segment follows the SYNs. One that does not is left over from
// an earlier connection, as is the ACK with which an end that still has that one answers a SYN.
func (h *handshake) isContinuedBy(seg *segment) bool {
	own, other := h.request, h.answer
	if seg.direction != h.direction {
		own, other = other, own
	}
	if own != nil {
		return seg.seq-(own.seq+1) < maxWindow
	}
	return !seg.acks || seg.ack-(other.seq+1) < maxWindow
}

// complete reports the connection as opened, once for each end whose SYN was captured.
func (h *handshake) complete() {
	for _, latest := range []*sentSYN{h.request, h.answer} {
		if latest == nil {
			continue
		}
		s := latest
		if i := slices.IndexFunc(h.held, func(s *sentSYN) bool { return s.answer == latest.answer }); i >= 0 {
			s = h.held[i]
		}
		h.report(s, Event{Kind: Opened})
	}
	h.held = nil
	h.open = true
}

// refuse reports the latest SYN as refused, and any before it as unanswered.
func (h *handshake) refuse() {
	if len(h.held) == 0 {
		return
	}
	h.held = h.held[:len(h.held)-1]
	h.giveUp()
	h.report(h.request, Event{Kind: Attempt, Outcome: Refused})
}

// giveUp reports what is held as attempts. The connection may still open later.
func (h *handshake) giveUp() {
	for _, s := range h.held {
		outcome := Unanswered
		switch {
		case s.answer:
			outcome = Unacknowledged
		case h.answer != nil:
			outcome = HalfOpen
		}
		h.report(s, Event{Kind: Attempt, Outcome: outcome})
	}
	h.held = nil
}

func (h *handshake) report(s *sentSYN, e Event) {
	e.Repeats = s.repeats
	h.emit(e.sentIn(s.direction, s.packetInfo))
}
