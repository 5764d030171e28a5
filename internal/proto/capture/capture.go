// Package capture finds the MSDP messages in a packet capture. [Read] is its one entry point: it
// yields an [Event] for each message, and for each attempt at, start, end or gap of a connection.
//
// It reads pcap and pcapng, gzipped or not, as a stream and in bounded memory. TCP segments may be
// split, repeated, reordered, cut short or absent, and a connection may have begun before the
// capture did. They may be under MPLS labels and in tunnels.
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
	Opened                // a SYN, or the answer to one, of a handshake that was completed
	Closed                // a FIN
	Reset                 // an RST
	Missing               // bytes that were sent, but are not in the capture
	Skipped               // bytes in the capture that are part of no whole message
	Malformed             // a format error, which ends a real session
	Attempt               // a SYN, or the answer to one, of a handshake that was not completed
)

func (k Kind) String() string {
	return [...]string{"message", "opened", "closed", "reset", "missing", "skipped", "malformed", "attempt"}[k]
}

// Outcome says what came of an Attempt, as far as the capture shows.
type Outcome string

// The outcomes of an attempt.
const (
	Unanswered     Outcome = "unanswered"     // a SYN got no answer
	Refused        Outcome = "refused"        // a SYN got an RST
	HalfOpen       Outcome = "half-open"      // a SYN was answered, and nothing followed
	Unacknowledged Outcome = "unacknowledged" // this is that answer
)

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
	Outcome Outcome      // of an Attempt
	Repeats int          // of Opened and an Attempt: how often this end had sent its SYN before
}

// sentIn returns e with the packet that it is about.
func (e Event) sentIn(d direction, p packetInfo) Event {
	e.From, e.To = d.from, d.to
	e.Packet, e.Time, e.Signed = p.packet, p.time, p.signed
	return e
}

// Read returns the events of the connections to or from a TCP port. Those of one
// direction are in the order sent. That of a SYN waits for what comes of it, for up to
// five seconds of the capture. An error is the last thing that it yields,
// and comes after all the events of the part that could be read.
func Read(r io.Reader, port uint16) iter.Seq2[Event, error] {
	return func(yield func(Event, error) bool) {
		stopped := false
		emit := func(e Event) { stopped = stopped || !yield(e, nil) }
		handshakes, streams := newHandshakes(emit), newStreams(emit)
		err := readPackets(r, port, func(now time.Time, s *segment) bool {
			handshakes.expire(now)
			if s != nil {
				handshakes.add(s)
				streams.add(s)
			}
			return !stopped
		})
		handshakes.finish()
		streams.finish()
		if err != nil && !stopped {
			yield(Event{}, err)
		}
	}
}

// readPackets passes the time of each packet to use, with its TCP segment if it has one
// of the port, until use returns false.
func readPackets(r io.Reader, port uint16, use func(time.Time, *segment) bool) error {
	next, err := open(r)
	if err != nil {
		return err
	}
	var unreadable error
	dissector := dissector{port: port}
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
		}
		if !use(p.time, s) {
			return nil
		}
	}
}
