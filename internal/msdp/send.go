package msdp

import (
	"cmp"
	"time"

	"msdpd/internal/msdp/policy"
	"msdpd/internal/msdp/sacache"
	"msdpd/internal/msdp/wire"
)

// screenRoute decides whether p may be sent the entries that came by a route.
func (p *peering) screenRoute(r route, count bool) Cause {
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

// screenOutbound decides whether the session may be sent a source and group
// whose route is permitted. One that it has been told of keeps its place under the limit.
func (c *session) screenOutbound(sg wire.SG, told, count bool) Cause {
	if c.outbound.sa.denier(sg, count) != nil {
		return CauseSAFilter
	}
	if limit := int(c.cfg.OutLimit); limit != 0 && (c.feed.Told() > limit || c.feed.Told() == limit && !told) {
		return CauseOutLimit
	}
	return CauseNone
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
		if c.requestAt++; c.requestAt >= c.in.cache.Blocks() {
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
	route         route
	routeCause    Cause
	tokens, spent int
	putOff        bool
}

func (d *departure) Offer(e *sacache.Entry, why sacache.Occasion, told bool, packet wire.Packet) sacache.Answer {
	repeat := why == sacache.Periodic || why == sacache.Requested
	due := !told || repeat || packet != nil
	starved := !told && d.spent == d.tokens
	count := due && !starved
	if r := routeOf(e); r != d.route {
		d.route, d.routeCause = r, d.screenRoute(r, count)
	}
	if d.routeCause != CauseNone {
		return sacache.Untold
	}
	switch cause := d.screenOutbound(e.SG, told, count); {
	case cause == CauseOutLimit && due:
		d.stats.Withheld++
		return sacache.Untold
	case cause != CauseNone, starved && repeat:
		return sacache.Untold
	case starved:
		d.putOff = true
		return sacache.Later
	case !due:
		return sacache.Told
	case !told:
		d.spent++
	}
	if packet != nil && packet.TTL() >= cmp.Or(d.cfg.TTLThreshold, d.in.cfg.TTLThreshold) {
		d.packer.write(e.RP, []wire.SG{e.SG}, packet)
	} else {
		d.packer.add(e.RP, e.SG)
	}
	return sacache.Told
}
