package msdp

import (
	"slices"
	"time"

	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

// tally gathers the refused entries of one message by cause.
type tally [len(Refusals{})]struct {
	entries int
	first   wire.SG
}

func (t *tally) add(cause Cause, sg wire.SG) {
	t[cause].entries++
	if t[cause].entries == 1 {
		t[cause].first = sg
	}
}

func (p *peering) noteRefusals(now time.Time, rp wire.Addr, refused *tally) {
	for i := range refused {
		cause, n, sg := Cause(i), refused[i].entries, refused[i].first
		if n == 0 {
			continue
		}
		p.stats.Refused[cause] += uint64(n)
		p.in.refused[cause] += uint64(n)
		r := Refusal{
			Time: now, Peer: p.cfg.Address, RP: rp.IP(), Source: sg.Source().IP(), Group: sg.Group().IP(),
			Entries: n, Verdict: p.inboundVerdict(cause, rp, sg),
		}
		p.in.record.add(r)
		switch cause {
		case CauseRateLimit:
			p.rateRefused = now
			fallthrough
		case CausePeerLimit, CauseInstanceLimit, CauseCeiling, CauseSourceLimit:
			p.raiseAlarm(now, cause)
		case CauseInvalidRP, CauseInvalidPrefix, CauseInvalidSource, CauseInvalidGroup, CauseSSMGroup, CauseASMismatch:
			p.warn(now, "refused SA entries", "cause", cause.String(), "entries", n, "rp", r.RP, "source", r.Source, "group", r.Group)
		default: // flooding and policy refuse entries in the normal course of things
		}
	}
}

// inboundVerdict adds to a cause the ACL or limit behind it.
func (p *peering) inboundVerdict(cause Cause, rp wire.Addr, sg wire.SG) Verdict {
	if cause == CauseDefaultPeerPolicy {
		return aclVerdict(cause, p.defaults[0], policy.RP(rp))
	}
	v := p.inbound.verdict(cause, rp, sg)
	v.Limit = p.limit(cause)
	return v
}

const recordLen = 1000

// refusalRecord is a ring of the latest refusals.
type refusalRecord struct {
	ring   []Refusal
	oldest int
	lastID uint64
}

func (r *refusalRecord) add(refusal Refusal) {
	r.lastID++
	refusal.ID = r.lastID
	if len(r.ring) < recordLen {
		r.ring = append(r.ring, refusal)
		return
	}
	r.ring[r.oldest] = refusal
	r.oldest = (r.oldest + 1) % recordLen
}

func (r *refusalRecord) list() []Refusal { return slices.Concat(r.ring[r.oldest:], r.ring[:r.oldest]) }

func (r *refusalRecord) clear() { r.ring, r.oldest = nil, 0 }
