package msdp

import (
	"slices"
	"time"

	"msdpd/internal/proto/msdp/wire"
)

// refusedEntries gathers the refused entries of one message, indexed by Cause.
type refusedEntries [len(Refusals{})]struct {
	count int
	first wire.SG
}

func (r *refusedEntries) add(cause Cause, sg wire.SG) {
	if r[cause].count == 0 {
		r[cause].first = sg
	}
	r[cause].count++
}

// recordLen is how many refusals an instance keeps.
const recordLen = 1000

// refusalRecord counts the entries that an instance has refused, and keeps the latest refusals.
type refusalRecord struct {
	counts Refusals
	since  time.Time // when counting began

	ring   []Refusal
	oldest int // index into ring
	lastID uint64
}

func (r *refusalRecord) add(refusal Refusal) {
	r.counts[refusal.Cause] += uint64(refusal.Entries)
	r.lastID++
	refusal.ID = r.lastID
	if len(r.ring) < recordLen {
		r.ring = append(r.ring, refusal)
		return
	}
	r.ring[r.oldest] = refusal
	r.oldest = (r.oldest + 1) % recordLen
}

// list returns a copy of the latest refusals, oldest first.
func (r *refusalRecord) list() []Refusal { return slices.Concat(r.ring[r.oldest:], r.ring[:r.oldest]) }

// clear starts the record afresh. IDs go on rising, so that a reader never sees one twice.
func (r *refusalRecord) clear(now time.Time) { *r = refusalRecord{since: now, lastID: r.lastID} }
