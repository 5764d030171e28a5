package msdp

import (
	"cmp"
	"slices"
	"time"

	"msdpd/internal/proto/msdp/entrylog"
	"msdpd/internal/proto/msdp/wire"
)

// reportRefusals counts, records and logs the refused entries of one SA.
func (i *inbound) reportRefusals(now time.Time, rp wire.Addr, entries *sortedEntries) {
	for cause := CauseNone + 1; int(cause) < len(entries); cause++ {
		if len(entries[cause]) > 0 {
			i.reportRefusal(now, rp, cause, entries[cause])
		}
	}
}

// reportRefusal reports the entries of one SA that were refused for one cause.
func (i *inbound) reportRefusal(now time.Time, rp wire.Addr, cause Cause, sgs []wire.SG) {
	p, record := i.peer, &i.instance.refusals
	p.stats.Refused[cause] += uint64(len(sgs))
	r := Refusal{
		Time:    now,
		Peer:    p.config.Address,
		RP:      rp.IP(),
		Source:  sgs[0].Source().IP(),
		Group:   sgs[0].Group().IP(),
		Entries: len(sgs),
		Verdict: i.verdict(cause, rp, sgs[0]),
	}
	id := record.add(r)
	event := entrylog.Event[whyRefused]{Time: now, RP: rp, Peer: p.addr, Why: whyRefused{id, r.Verdict}}
	if cause == CauseSAFilter { // each may have met another entry of an access list
		for _, sg := range sgs {
			event.Why.verdict = i.verdict(cause, rp, sg)
			record.others.Add(event, sg)
		}
	} else {
		record.logOf(cause).Add(event, sgs...)
	}

	switch cause {
	case CauseRateLimit:
		i.rateRefused = now
		i.instance.alarms.raiseFor(now, p, cause)
	case CausePeerLimit, CauseInstanceLimit, CauseCeiling, CauseSourceLimit:
		i.instance.alarms.raiseFor(now, p, cause)
	case CauseInvalidRP, CauseInvalidPrefix, CauseInvalidSource, CauseInvalidGroup, CauseSSMGroup, CauseASMismatch:
		p.warn(now, "refused SA entries", "cause", cause.String(), "entries", r.Entries, "rp", r.RP, "source", r.Source, "group", r.Group)
	default: // the RPF check and the filters refuse entries in normal operation
	}
}

// recordLen is how many refusals of messages an instance keeps.
const recordLen = 1000

// refusalRecord counts the entries that an instance has refused, and keeps the latest:
// a short list with one item for each message and cause, and logs of every entry.
type refusalRecord struct {
	counts Refusals
	since  time.Time // when counting began

	ring   []Refusal
	oldest int // index into ring
	lastID uint64

	// In a healthy network, each peer but one fails the RPF check for every entry once a minute.
	// Those refusals have a log of their own, or they would push out all others.
	rpfFailures, others entrylog.Log[whyRefused]
}

type whyRefused struct {
	id      uint64 // of the message's Refusal
	verdict Verdict
}

// add counts and lists the refusal of a message, and returns the ID that it gives it.
func (r *refusalRecord) add(refusal Refusal) (id uint64) {
	r.counts[refusal.Cause] += uint64(refusal.Entries)
	r.lastID++
	refusal.ID = r.lastID
	if len(r.ring) < recordLen {
		r.ring = append(r.ring, refusal)
	} else {
		r.ring[r.oldest] = refusal
		r.oldest = (r.oldest + 1) % recordLen
	}
	return refusal.ID
}

func (r *refusalRecord) logOf(cause Cause) *entrylog.Log[whyRefused] {
	if cause == CauseRPFFailure {
		return &r.rpfFailures
	}
	return &r.others
}

// list returns a copy of the latest refusals of messages, oldest first.
func (r *refusalRecord) list() []Refusal { return slices.Concat(r.ring[r.oldest:], r.ring[:r.oldest]) }

// clear starts the record afresh. IDs go on rising, so that a reader never sees one twice.
func (r *refusalRecord) clear(now time.Time) { *r = refusalRecord{since: now, lastID: r.lastID} }

// RefusedEntries searches an instance's record of refused entries. Each Refusal
// that it finds is of one entry, and has the ID of its message's.
func (s *Speaker) RefusedEntries(name string, sel Selector) (found Found[Refusal], err error) {
	pattern := newPattern(sel)
	var batches []entrylog.Batch[whyRefused]
	err = s.withInstance(name, func(_ time.Time, in *instance) error {
		for _, log := range []*entrylog.Log[whyRefused]{&in.refusals.rpfFailures, &in.refusals.others} {
			batches = append(batches, log.Find(&pattern)...)
			if until := log.ForgottenUntil(); until.After(found.ForgottenUntil) {
				found.ForgottenUntil = until
			}
		}
		return nil
	})
	slices.SortStableFunc(batches, func(a, b entrylog.Batch[whyRefused]) int { return cmp.Compare(a.Why.id, b.Why.id) })
	found.Entries = newestFirst(batches, func(event entrylog.Event[whyRefused], sg wire.SG) Refusal {
		return Refusal{
			ID:      event.Why.id,
			Time:    event.Time,
			Peer:    event.Peer.IP(),
			RP:      event.RP.IP(),
			Source:  sg.Source().IP(),
			Group:   sg.Group().IP(),
			Entries: 1,
			Verdict: event.Why.verdict,
		}
	})
	return found, err
}
