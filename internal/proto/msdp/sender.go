package msdp

import (
	"cmp"
	"time"

	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// screenProvenance decides whether p may be sent the entries that came by a route.
func (p *peering) screenProvenance(r provenance, count bool) Cause {
	switch {
	case r.peer == p.addr:
		return CauseLearnedFromPeer
	case r.peer != sacache.Local && p.cfg.MeshGroup != "" && p.cfg.MeshGroup == p.in.peers[r.peer].cfg.MeshGroup:
		return CauseSameMeshGroup // RFC 3618 section 10.2
	case p.outbound.rp.denier(policy.RP(r.rp), count) != nil:
		return CauseRPFilter
	default:
		return CauseNone
	}
}

// screenOutbound decides whether p may be sent a source and group whose route
// is permitted, when it has been told of so many others.
func (p *peering) screenOutbound(sg wire.SG, others int, count bool) Cause {
	switch {
	case p.outbound.sa.denier(sg, count) != nil:
		return CauseSAFilter
	case atLimit(others, p.cfg.OutLimit):
		return CauseOutLimit
	default:
		return CauseNone
	}
}

// output is the next piece of a session's stream.
type output struct {
	bytes []byte
	more  bool          // ask again even if bytes is empty
	wait  time.Duration // until the outbound rate lets more go
}

// compose appends to b what the session should send next, in a bounded time.
func (c *session) compose(now time.Time, b []byte) output {
	const mostRounds, enough = 32, 48 << 10
	sent := &c.stats.Sent
	before := sent.Total
	if c.keepAlive {
		c.keepAlive, b = false, wire.AppendKeepAlive(b)
		sent.KeepAlive++
		sent.Total++
	}
	d := departure{session: c, packer: &c.in.packer, tokens: c.outRate.tokens(now)}
	d.packer.begin(b, sent)
	second, withheld, more := c.in.clock(now), c.stats.Withheld, true
	for round := 0; more && round < mostRounds && d.packer.size() < enough; round++ {
		more = c.feed.Pull(second, &d)
	}
	d.packer.retype(wire.TypeSAResponse)
	for round := 0; len(c.requests) > 0 && round < mostRounds && d.packer.size() < 2*enough; round++ {
		c.feed.PullGroup(c.requestAt, c.requests[0], &d)
		c.requestAt++
		if c.requestAt >= c.in.cache.Blocks() {
			c.requests, c.requestAt = c.requests[1:], 0
		}
	}
	out := output{bytes: d.packer.finish(), more: more || len(c.requests) > 0}

	c.outRate.take(now, d.spent)
	if d.putOff {
		out.wait = c.outRate.refillTime()
	}
	if c.stats.Withheld > withheld {
		c.raiseAlarm(now, CauseOutLimit)
	}
	if c.writing = int(sent.Total - before); c.writing > 0 {
		c.fsm.Sent(now) // RFC 3618 section 5.5
	}
	return out
}

// departure is the sacache.Outlet of one call of compose.
type departure struct {
	*session
	packer        *packer
	tokens, spent int // of the outbound rate
	putOff        bool
}

func (d *departure) Offer(run *sacache.Run) (handled int) {
	due := !run.Told || run.Repeat || run.Packet != nil
	if d.screenProvenance(provenance{run.RP, run.Peer}, due) != CauseNone {
		run.RefuseAll()
		return len(run.SGs)
	}
	passed, handled := run.SGs, len(run.SGs)
	if d.outbound.sa != (aclPair{}) || d.cfg.OutLimit != 0 || d.cfg.OutRate.PerSecond != 0 {
		passed, handled = d.sift(run, due)
	}
	switch {
	case !due || len(passed) == 0:
	case run.Packet != nil && run.Packet.TTL() >= cmp.Or(d.cfg.TTLThreshold, d.in.cfg.TTLThreshold):
		d.packer.write(run.RP, passed, run.Packet)
	default:
		d.packer.add(run.RP, passed)
	}
	return handled
}

// sift applies the filters, the limit and the rate to each entry of a run.
func (d *departure) sift(run *sacache.Run, due bool) (passed []wire.SG, handled int) {
	passed = run.SGs[:0]
	others := d.feed.Told()
	for i, sg := range run.SGs {
		switch {
		case run.Told:
			others--
		case d.spent == d.tokens && run.Repeat:
			run.Refuse(i) // its first transmission is still to come
			continue
		case d.spent == d.tokens:
			d.putOff = true
			return passed, i
		}
		if cause := d.screenOutbound(sg, others, due); cause != CauseNone {
			run.Refuse(i)
			if cause == CauseOutLimit && due {
				d.stats.Withheld++
			}
			continue
		}
		others++
		if !run.Told {
			d.spent++
		}
		passed = append(passed, sg)
	}
	return passed, len(run.SGs)
}
