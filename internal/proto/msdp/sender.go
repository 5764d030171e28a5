package msdp

import (
	"time"

	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// sender composes what one session sends. It has no queue of messages: when
// the socket can take more, it reads on from its position in the cache.
type sender struct {
	peer         *peering
	feed         *sacache.Feed // the position in the cache
	keepAliveDue bool
	writing      int // messages that have been composed and may not be written yet

	requests     []wire.Addr // the groups of the SA-Requests that are not answered yet
	requestBlock int         // the cache block at which the answer to the first goes on
	requestRate  bucket
}

// output is the next piece of a session's byte stream.
type output struct {
	bytes []byte
	more  bool          // call compose again, even if bytes is empty
	delay time.Duration // until the outbound rate lets more entries go; zero if none wait for it
}

// These bound the time for which one call of compose holds the lock. With one more pull,
// the advertisements fit in a largeBuffer. Answers to SA-Requests may make it grow.
const (
	maxPulls      = 64
	advertiseSize = 116 << 10
	answerSize    = 48 << 10
)

// queueRequest has an SA-Request answered, unless they come too fast: each answer is a pass over the cache.
func (s *sender) queueRequest(now time.Time, group wire.Addr) (queued bool) {
	const burst, interval = 10, time.Second
	if len(s.requests) == burst {
		return false
	}
	queued = s.requestRate.takeEvery(now, interval, burst)
	if queued {
		s.requests = append(s.requests, group)
	}
	return queued
}

// compose appends to b what the session should send next.
func (s *sender) compose(now time.Time, b []byte) output {
	p := s.peer
	core := p.instance.core
	sent := &p.stats.Sent
	sentBefore, withheldBefore := sent.Total, p.stats.Withheld
	if s.keepAliveDue {
		s.keepAliveDue = false
		b = wire.AppendKeepAlive(b)
		sent.KeepAlive++
		sent.Total++
	}

	core.packer.begin(b, sent)
	to := outlet{peer: p, feed: s.feed, packer: &core.packer, tokens: p.outbound.rate.tokens(now)}
	more := s.advertise(core.clock(now), &to)
	core.packer.setType(wire.TypeSAResponse)
	s.answerRequests(&to)
	out := output{bytes: core.packer.finish(), more: more || len(s.requests) > 0}

	p.outbound.rate.take(now, to.spent)
	if to.outOfTokens {
		out.delay = p.outbound.rate.refillTime()
	}
	if p.stats.Withheld > withheldBefore {
		p.instance.alarms.raiseFor(now, p, CauseOutLimit)
	}
	s.writing = int(sent.Total - sentBefore)
	if s.writing > 0 {
		p.fsm.Sent(now) // any message restarts the KeepAlive timer (RFC 3618 section 5.5)
	}
	return out
}

// advertise packs new entries and periodic advertisements, and reports whether there may be more.
func (s *sender) advertise(now sacache.Time, to *outlet) (more bool) {
	more = true
	for pulls := 0; more && pulls < maxPulls && to.packer.size() < advertiseSize; pulls++ {
		more = s.feed.Pull(now, to)
	}
	return more
}

// answerRequests packs answers to SA-Requests. They have room of their own, so that a flood cannot starve them.
func (s *sender) answerRequests(to *outlet) {
	end := to.packer.size() + answerSize
	for pulls := 0; len(s.requests) > 0 && pulls < maxPulls && to.packer.size() < end; pulls++ {
		s.feed.PullGroup(s.requestBlock, s.requests[0], to)
		s.requestBlock++
		if s.requestBlock >= s.peer.instance.cache.Blocks() {
			s.requests = s.requests[1:]
			s.requestBlock = 0
		}
	}
}

// backlog returns the number of messages being written, plus those that the entries still to be sent would fill.
func (s *sender) backlog(now sacache.Time) int {
	return s.writing + (s.feed.Backlog(now)+wire.MaxEntries-1)/wire.MaxEntries
}

// outlet takes the entries that the cache offers during one call of compose,
// and packs those that the peer may be sent.
type outlet struct {
	peer   *peering
	feed   *sacache.Feed
	packer *packer

	tokens      int // how many first transmissions the outbound rate allows
	spent       int
	outOfTokens bool // some entries have to wait for the rate
}

// Offer implements sacache.Outlet.
func (o *outlet) Offer(run *sacache.Run) (handled int) {
	outbound := &o.peer.outbound
	// Entries that are not due are only being checked again, after an edit. They are neither sent nor counted.
	due := !run.Sent || run.Repeat || run.Packet != nil
	if outbound.checkOrigin(origin{rp: run.RP, peer: run.Peer}, due) != CauseNone {
		run.RefuseAll()
		return run.Len()
	}
	passed, handled := run.Len(), run.Len()
	if outbound.hasQuota() {
		passed, handled = o.filterWithQuota(run, due)
	} else if outbound.filters.sa != (aclPair{}) {
		passed = o.filter(run, due)
	}
	switch {
	case !due || passed == 0:
	case run.Packet != nil && outbound.forwardsData(run.Packet):
		o.packer.write(run.RP, run.SGs(), run.Packet)
	case passed == run.Len():
		o.packer.addRun(run)
	default:
		o.packer.add(run.RP, run.SGs()[:passed])
	}
	return handled
}

// filter applies the SA filters to each entry of a run. It moves those that
// pass to the start of the run's SGs, and returns their number.
func (o *outlet) filter(run *sacache.Run, due bool) (passed int) {
	acls, sgs := o.peer.outbound.filters.sa, run.SGs()
	for i, sg := range sgs {
		if acls.global.Permits(sg, due) && acls.own.Permits(sg, due) {
			sgs[passed] = sg
			passed++
		} else {
			run.Refuse(i)
		}
	}
	return passed
}

// filterWithQuota is filter for a peer that has a limit or a rate too.
// It also returns how many entries it came to before the rate stopped it.
func (o *outlet) filterWithQuota(run *sacache.Run, due bool) (passed, handled int) {
	sgs := run.SGs()
	others := o.feed.SentCount()
	for i, sg := range sgs {
		switch {
		case run.Sent:
			others-- // an entry does not count against itself
		case o.spent == o.tokens && run.Repeat:
			run.Refuse(i) // it cannot be repeated before its first transmission, which is still to come
			continue
		case o.spent == o.tokens:
			o.outOfTokens = true
			return passed, i
		}
		cause := o.peer.outbound.checkEntry(sg, others, due)
		if cause != CauseNone {
			run.Refuse(i)
			if cause == CauseOutLimit && due {
				o.peer.stats.Withheld++
			}
			continue
		}
		others++
		if !run.Sent {
			o.spent++
		}
		sgs[passed] = sg
		passed++
	}
	return passed, len(sgs)
}
