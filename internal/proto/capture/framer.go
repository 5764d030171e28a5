package capture

import (
	"bytes"
	"encoding/binary"
	"slices"

	"msdpd/internal/proto/msdp/wire"
)

// framer cuts a stream of bytes into messages. MSDP has no mark between them, so
// after a gap it looks for something that can hardly be anything but a message.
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
			f.aligned, f.skipped, rest = false, 1, rest[1:]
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

// align moves rest to the next message, and reports whether there is one. The
// last segmentLen bytes are a segment.
func (f *framer) align(rest *[]byte, segmentLen int) bool {
	b := *rest
	for i := range b {
		if startsSA(b[i:]) || len(b)-i == segmentLen && startsShortMessage(b[i:]) {
			*rest, f.skipped, f.aligned = b[i:], f.skipped+i, true
			f.reportSkipped()
			return true
		}
	}
	passed := max(0, len(b)-wire.SALen(1)) // what is left may be the start of an SA
	*rest, f.skipped = b[passed:], f.skipped+passed
	return false
}

// startsSA reports whether b starts with the header and first entry of an SA that a router would send.
func startsSA(b []byte) bool {
	if len(b) < wire.SALen(1) || wire.Type(b[0]) != wire.TypeSA && wire.Type(b[0]) != wire.TypeSAResponse {
		return false
	}
	const leastPacket = 20
	sa, length := wire.SA(b), int(binary.BigEndian.Uint16(b[1:]))
	first, prefixLen := sa.Entry(0)
	data := length - wire.SALen(sa.Len())
	return sa.Len() > 0 && length <= wire.MaxLen && (data == 0 || data >= leastPacket) &&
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

// abandon gives up the message at hand, since its end will not come.
func (f *framer) abandon() {
	f.skipped, f.partial, f.aligned = f.skipped+len(f.partial), nil, false
	f.reportSkipped()
}

func (f *framer) reportSkipped() {
	if f.skipped > 0 {
		f.report(Event{Kind: Skipped, Bytes: f.skipped})
	}
	f.skipped = 0
}
