package capture

import (
	"bytes"
	"cmp"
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
	cutOff     *segment // the part of a segment that the capture left out, until it is reported as missing
	ended      bool
}

func newStream(seg *segment, emit func(Event)) *stream {
	s := &stream{direction: seg.direction, emit: emit, latest: seg.packetInfo, first: seg.seq, next: seg.seq}
	s.framer = framer{report: s.report, aligned: seg.syn}
	if seg.syn {
		s.next++
	}
	return s
}

func (s *stream) report(e Event) { s.emit(e.sentIn(s.direction, s.latest)) }

// ahead returns how far seq is beyond the next byte, allowing for wrap-around.
func (s *stream) ahead(seq uint32) int { return int(int32(seq - s.next)) }

// isReplacedBy reports whether seg belongs to a new connection between the same ports.
func (s *stream) isReplacedBy(seg *segment) bool {
	return seg.syn && seg.seq != s.first || !seg.rst && s.ahead(seg.seq) < -maxWindow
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
	if s.ahead(seg.seq) > 0 {
		s.skipCutOff()
	}
	if s.ahead(seg.seq) <= 0 {
		s.use(s.withoutCutOff(seg))
		s.useEarly()
		return
	}
	seg.data = bytes.Clone(seg.data) // its packet may be much larger
	i, _ := slices.BinarySearchFunc(s.early, seg, func(a, b *segment) int {
		return cmp.Or(s.ahead(a.seq)-s.ahead(b.seq), a.cut-b.cut) // of two copies, the fuller first
	})
	s.early = slices.Insert(s.early, i, seg)
	s.earlyBytes += seg.size()
	for len(s.early) > maxEarlySegments || s.earlyBytes > maxEarlyBytes {
		s.skipGap()
	}
}

// withoutCutOff returns the part of a segment that was captured, and sets the rest aside. A tunnel
// or a mirror may have cut this copy short, and the next one may be whole.
func (s *stream) withoutCutOff(seg *segment) *segment {
	end := seg.seq + uint32(len(seg.data))
	if seg.cut == 0 || s.ahead(end)+seg.cut <= 0 {
		return seg
	}
	s.cutOff = &segment{packetInfo: seg.packetInfo, seq: end, cut: seg.cut, fin: seg.fin}
	return &segment{packetInfo: seg.packetInfo, seq: seg.seq, data: seg.data}
}

// skipCutOff stops waiting for a whole copy of the segment that was cut short.
func (s *stream) skipCutOff() {
	if s.cutOff != nil {
		s.use(s.cutOff)
		s.cutOff = nil
		s.useEarly()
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
	if s.ahead(ack) > 0 {
		s.skipCutOff()
	}
	for len(s.early) > 0 && s.ahead(ack) >= s.ahead(s.early[0].seq) {
		s.skipGap()
	}
}

// flush reports all that is held.
func (s *stream) flush() {
	s.skipCutOff()
	for len(s.early) > 0 {
		s.skipGap()
	}
	s.abandon()
}
