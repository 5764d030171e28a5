// Package entrylog remembers, in bounded memory, the latest SA entries to which something
// happened, such as a refusal. [Log.Add] records entries and [Log.Find] copies some out.
// A Log is not safe for concurrent use.
package entrylog

import (
	"time"

	"msdpd/internal/proto/msdp/wire"
)

// A Log forgets its oldest entries to stay within both of these bounds.
const (
	MaxEntries = 1 << 18
	MaxEvents  = 1 << 15
)

// Event is what happened to some entries. They mostly come and go by the hundred,
// so a Log stores it once for all of them.
type Event[Why comparable] struct {
	Time     time.Time
	RP, Peer wire.Addr
	Why      Why
}

// Log is a record of events and their entries. The zero Log is empty, and takes no memory.
type Log[Why comparable] struct {
	events  ring[logged[Why]]
	entries ring[wire.SG]
}

// logged is an event in the log. Its entries end where those of the next one begin.
type logged[Why comparable] struct {
	event      Event[Why]
	firstEntry uint64
}

// Add records that an event happened to some entries.
func (l *Log[Why]) Add(event Event[Why], sgs ...wire.SG) {
	isNew := l.events.end == 0 || l.events.at(l.events.end-1).event != event
	if isNew {
		l.events.add(MaxEvents, logged[Why]{event, l.entries.end})
	}
	l.entries.add(MaxEntries, sgs...)
}

// Batch is an event with its entries.
type Batch[Why comparable] struct {
	Event[Why]
	SGs []wire.SG
}

// Filter picks entries.
type Filter interface {
	MatchesOrigin(rp, peer wire.Addr) bool
	MatchesSG(wire.SG) bool
}

// Find returns a copy of the entries that a filter picks, the oldest first.
func (l *Log[Why]) Find(filter Filter) (found []Batch[Why]) {
	for n := l.events.start(); n < l.events.end; n++ {
		batch := Batch[Why]{Event: l.events.at(n).event}
		if !filter.MatchesOrigin(batch.RP, batch.Peer) {
			continue
		}
		first, end := l.entriesOf(n)
		for i := first; i < end; i++ {
			if sg := *l.entries.at(i); filter.MatchesSG(sg) {
				batch.SGs = append(batch.SGs, sg)
			}
		}
		if len(batch.SGs) > 0 {
			found = append(found, batch)
		}
	}
	return found
}

// ForgottenUntil returns the time after which no entry has been forgotten. It is zero if none has been.
func (l *Log[Why]) ForgottenUntil() time.Time {
	if l.events.start() == 0 && l.entries.start() == 0 {
		return time.Time{}
	}
	for n := l.events.start(); n < l.events.end; n++ {
		if first, end := l.entriesOf(n); first < end {
			return l.events.at(n).event.Time
		}
	}
	return time.Time{}
}

// entriesOf returns the range of the entries of an event that have not been forgotten.
func (l *Log[Why]) entriesOf(event uint64) (first, end uint64) {
	first = max(l.events.at(event).firstEntry, l.entries.start())
	if event+1 == l.events.end {
		return first, l.entries.end
	}
	return first, l.events.at(event + 1).firstEntry
}
