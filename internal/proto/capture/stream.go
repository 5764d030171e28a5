package capture

import (
	"bytes"
	"slices"
)

// What one direction may hold while it waits for a segment. Past either bound,
// that segment is taken to be missing.
const (
	maxEarlySegments = 8192
	maxEarlyBytes    = 16 << 20
)

// stream puts the segments of one direction in order.
type stream struct {
	direction
	framer
	emit   func(Event)
	latest packetInfo // of the newest segment that has been used

	first      uint32     // the sequence number of the SYN, or of the first byte seen
	next       uint32     // the sequence number of the next byte to give the framer
	early      []*segment // those that start beyond next, in order
	earlyBytes int
	ended      bool
}

func newStream(seg *segment, emit func(Event)) *stream {
	s := &stream{direction: seg.direction, emit: emit, latest: seg.packetInfo, first: seg.seq, next: seg.seq}
	s.framer = framer{report: s.report, aligned: seg.syn}
	if seg.syn {
		s.next++
		s.report(Event{Kind: Opened})
	}
	return s
}

func (s *stream) report(e Event) {
	e.From, e.To = s.from, s.to
	e.Packet, e.Time, e.Signed = s.latest.packet, s.latest.time, s.latest.signed
	s.emit(e)
}

// ahead returns how far seq is beyond the next byte, allowing for wrap-around.
func (s *stream) ahead(seq uint32) int { return int(int32(seq - s.next)) }

// isReplacedBy reports whether seg belongs to a new connection between the same ports.
func (s *stream) isReplacedBy(seg *segment) bool {
	const farthestRepeat = 1 << 26 // more than any window
	return seg.syn && seg.seq != s.first || !seg.rst && s.ahead(seg.seq) < -farthestRepeat
}

// held returns roughly how many bytes the stream keeps in memory.
func (s *stream) held() int { return s.earlyBytes + len(s.partial) }

// add uses a segment, or keeps it until the bytes before it have arrived.
func (s *stream) add(seg *segment) {
	if seg.rst {
		s.flush()
		s.latest = seg.packetInfo
		s.end(Reset)
		return
	}
	if seg.syn {
		seg.seq++
	}
	if s.ahead(seg.seq) <= 0 {
		s.use(seg)
		s.useEarly()
		return
	}
	seg.data = bytes.Clone(seg.data) // its packet may be much larger
	i, _ := slices.BinarySearchFunc(s.early, seg, func(a, b *segment) int { return s.ahead(a.seq) - s.ahead(b.seq) })
	s.early = slices.Insert(s.early, i, seg)
	s.earlyBytes += seg.size()
	for len(s.early) > maxEarlySegments || s.earlyBytes > maxEarlyBytes {
		s.skipGap()
	}
}

// size is about the memory that a segment takes.
func (seg *segment) size() int { return 200 + len(seg.data) }

// use takes what is new in a segment that does not start beyond the next byte.
func (s *stream) use(seg *segment) {
	if seg.packet > s.latest.packet {
		s.latest = seg.packetInfo
	}
	if seen := -s.ahead(seg.seq); seen < len(seg.data) {
		s.next += uint32(len(seg.data) - seen)
		s.feed(seg.data[seen:])
	}
	end := seg.seq + uint32(len(seg.data)+seg.cut)
	s.skipMissing(s.ahead(end))
	if seg.fin && s.next == end {
		s.abandon()
		s.next++
		s.end(Closed)
	}
}

// useEarly uses the early segments that no longer have a gap before them.
func (s *stream) useEarly() {
	for len(s.early) > 0 && s.ahead(s.early[0].seq) <= 0 {
		seg := s.early[0]
		s.early[0] = nil
		s.early = s.early[1:]
		s.earlyBytes -= seg.size()
		s.use(seg)
	}
}

// skipMissing reports that the next count bytes are not in the capture, and moves past them.
func (s *stream) skipMissing(count int) {
	if count > 0 {
		s.abandon()
		s.next += uint32(count)
		s.report(Event{Kind: Missing, Bytes: count})
	}
}

func (s *stream) end(how Kind) {
	if !s.ended {
		s.report(Event{Kind: how})
	}
	s.ended = true
}

// skipGap stops waiting for what comes before the first early segment.
func (s *stream) skipGap() {
	s.latest = s.early[0].packetInfo
	s.skipMissing(s.ahead(s.early[0].seq))
	s.useEarly()
}

// acknowledged skips the gaps that the receiver has acknowledged. The capture missed those bytes,
// and they will not be sent again.
func (s *stream) acknowledged(ack uint32) {
	for len(s.early) > 0 && s.ahead(ack) >= s.ahead(s.early[0].seq) {
		s.skipGap()
	}
}

// flush reports all that is held.
func (s *stream) flush() {
	for len(s.early) > 0 {
		s.skipGap()
	}
	s.abandon()
}
