package capture

import (
	"bytes"
	"encoding/binary"
	"slices"

	"msdpd/internal/proto/msdp/wire"
)

// framer cuts a stream of bytes into MSDP messages. Nothing marks where a message starts, so after
// a gap the framer searches for bytes that are very unlikely to be anything else.
type framer struct {
	report  func(Event)
	aligned bool   // partial starts with a message
	partial []byte // not yet reported
	skipped int    // bytes passed over and not yet reported
}

// feed takes the new bytes of one segment.
func (f *framer) feed(data []byte) {
	f.partial = append(f.partial, data...)
	rest := f.partial
	for f.aligned || f.align(&rest, len(data)) {
		m, err := wire.Next(rest)
		if err != nil {
			f.report(Event{Kind: Malformed, Problem: err})
			f.aligned = false
			f.skipped = 1
			rest = rest[1:]
			continue
		}
		if m == nil {
			break
		}
		f.report(Event{Kind: Message, Message: slices.Clip(m)})
		rest = rest[len(m):]
	}
	if len(rest) < len(f.partial) {
		f.partial = bytes.Clone(rest) // to let go of what has been used
	}
}

// align advances rest to the next message, and reports whether it found one. The last segmentLen
// bytes of rest are the newest segment. A message too short to be recognized elsewhere is looked
// for only at that segment's start.
func (f *framer) align(rest *[]byte, segmentLen int) bool {
	b := *rest
	for i := range b {
		if startsSA(b[i:]) || len(b)-i == segmentLen && startsShortMessage(b[i:]) {
			*rest = b[i:]
			f.skipped += i
			f.aligned = true
			f.reportSkipped()
			return true
		}
	}
	passed := max(0, len(b)-wire.SALen(1)) // what is left may be the start of an SA
	*rest = b[passed:]
	f.skipped += passed
	return false
}

// startsSA reports whether b starts with the header and first entry of an SA that a router would send.
func startsSA(b []byte) bool {
	if len(b) < wire.SALen(1) || wire.Type(b[0]) != wire.TypeSA && wire.Type(b[0]) != wire.TypeSAResponse {
		return false
	}
	const minPacketLen = 20
	sa, length := wire.SA(b), int(binary.BigEndian.Uint16(b[1:]))
	first, prefixLen := sa.Entry(0)
	data := length - wire.SALen(sa.Len())
	return sa.Len() > 0 && length <= wire.MaxLen && (data == 0 || data >= minPacketLen) &&
		prefixLen == 32 && first.Group().IsRoutedGroup() && sa.RP().IsUnicast()
}

// startsShortMessage reports whether a segment starts with a KeepAlive or an
// SA-Request. The same bytes occur in addresses, so what follows must fit too.
func startsShortMessage(segment []byte) bool {
	for len(segment) > 0 && !startsSA(segment) {
		m, _ := wire.Next(segment)
		if m == nil || m.Type() != wire.TypeKeepAlive && !isRequest(m) {
			return false
		}
		segment = segment[len(m):]
	}
	return true
}

func isRequest(m wire.Message) bool {
	group, ok := m.RequestedGroup()
	return m.Type() == wire.TypeSARequest && ok && group.IsRoutedGroup()
}

// abandon reports the partial message as skipped, when the rest of it will not come.
func (f *framer) abandon() {
	f.skipped += len(f.partial)
	f.partial = nil
	f.aligned = false
	f.reportSkipped()
}

func (f *framer) reportSkipped() {
	if f.skipped > 0 {
		f.report(Event{Kind: Skipped, Bytes: f.skipped})
	}
	f.skipped = 0
}
