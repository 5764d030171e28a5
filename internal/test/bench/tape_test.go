//go:build bench

package bench

import (
	"iter"
	"slices"
	"sync"
	"time"

	"msdpd/internal/proto/msdp/wire"
)

// tape keeps all that a peer receives, with the time of each read. The socket is read
// straight into it, so during a flood a receiver does the same work whatever the relay is.
// Which entries came is worked out afterwards.
type tape struct {
	memory []byte

	mu    sync.Mutex
	reads []timedRead
}

type timedRead struct {
	at       time.Time
	messages []byte // a part of the tape's memory
}

// tapeMemory is kept from run to run, so that no page fault is measured.
var tapeMemory [fanOut][]byte

// newTape returns the tape of one of the receivers, with room for a storm and some repeats.
func newTape(receiver int, s storm) *tape {
	size := len(s.messages)*5/4 + 16<<20
	if len(tapeMemory[receiver]) < size {
		tapeMemory[receiver] = slices.Repeat([]byte{1}, size)
	}
	return &tape{memory: tapeMemory[receiver], reads: make([]timedRead, 0, 1<<14)}
}

func (t *tape) add(at time.Time, messages []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.reads = append(t.reads, timedRead{at, messages})
}

// completion returns the time of the read with which the first n entries had all come.
func (t *tape) completion(n int) (at time.Time, complete bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	e := newExpectation(0, n)
	for _, read := range t.reads {
		for sa := range sasIn(read.messages) {
			complete = e.record(sa)
			if complete {
				return read.at, true
			}
		}
	}
	return time.Time{}, false
}

// sasIn yields the SAs among whole messages.
func sasIn(messages []byte) iter.Seq[wire.SA] {
	return func(yield func(wire.SA) bool) {
		for len(messages) > 0 {
			m, _ := wire.Next(messages)
			messages = messages[len(m):]
			if m.Type() == wire.TypeSA && !yield(m.SA()) {
				return
			}
		}
	}
}
