// Package capture finds the MSDP messages in a packet capture. [Read] is its one entry point: it
// yields an [Event] for each message, and for each start, end or gap of a connection.
//
// It reads pcap and pcapng, gzipped or not, as a stream and in bounded memory. TCP segments may be
// split, repeated, reordered, cut short or absent, and a connection may have begun before the
// capture did.
package capture

import (
	"errors"
	"fmt"
	"io"
	"iter"
	"net/netip"
	"time"

	"msdpd/internal/proto/msdp/wire"
)

// Kind says what an event is.
type Kind uint8

// The kinds of event.
const (
	Message   Kind = iota // a whole MSDP message
	Opened                // a SYN, or the answer to one
	Closed                // a FIN
	Reset                 // an RST
	Missing               // bytes that were sent, but are not in the capture
	Skipped               // bytes in the capture that are part of no whole message
	Malformed             // a format error, which ends a real session
)

func (k Kind) String() string {
	return [...]string{"message", "opened", "closed", "reset", "missing", "skipped", "malformed"}[k]
}

// Event is something that one end of a connection sent.
type Event struct {
	Kind     Kind
	From, To netip.AddrPort

	// These describe the packet that completed the event.
	Packet int // its number in the capture, from 1
	Time   time.Time
	Signed bool // it has a TCP-MD5 option, which is not verified

	Message wire.Message // of a Message; the caller may keep it
	Bytes   int          // how many are Missing or Skipped
	Problem error        // what is Malformed
}

// Read returns the events of the connections to or from a TCP port. Those of one
// direction are in the order sent. An error is the last thing that it yields,
// and comes after all the events of the part that could be read.
func Read(r io.Reader, port uint16) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		stopped := false
		streams := newStreams(func(e Event) { stopped = stopped || !yield(e, nil) })
		err := readSegments(r, func(s *segment) bool {
			if s.from.Port() == port || s.to.Port() == port {
				streams.add(s)
			}
			return !stopped
		})
		streams.finish()
		if err != nil && !stopped {
			yield(Event{}, err)
		}
	}
}

// readSegments passes each TCP segment of a capture to use, until use returns false.
func readSegments(r io.Reader, use func(*segment) bool) error {
	next, err := open(r)
	if err != nil {
		return err
	}
	var unreadable error
	dissector := newDissector()
	for number := 1; ; number++ {
		p, err := next()
		switch {
		case errors.Is(err, io.EOF):
			return unreadable
		case errors.Is(err, io.ErrUnexpectedEOF):
			return fmt.Errorf("the capture is cut short after packet %d", number-1)
		case err != nil:
			return fmt.Errorf("cannot read the capture after packet %d: %w", number-1, err)
		}
		s, err := dissector.segment(p)
		if err != nil {
			unreadable = err // reported at the end, since other interfaces may have known link types
		} else if s != nil {
			s.packet = number
			if !use(s) {
				return nil
			}
		}
	}
}
