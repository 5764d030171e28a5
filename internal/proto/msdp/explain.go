package msdp

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"msdpd/internal/host/kernel"
	"msdpd/internal/proto/msdp/rpf"
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// Explain says what would become of an SA, by running the code that decides
// real ones. It changes neither the cache nor any counter.
func (s *Speaker) Explain(name string, q Question) (x Explanation, err error) {
	if !q.RP.Is4() {
		return x, errors.New("the RP must be an IPv4 address")
	}
	if (q.Source.IsValid() || q.Group.IsValid()) && (!q.Source.Is4() || !q.Group.Is4()) {
		return x, errors.New("give both a source and a group, as IPv4 addresses, or neither")
	}
	err = s.withInstance(name, func(now time.Time, in *instance) error {
		if q.Peer.IsValid() && in.peer(q.Peer) == nil {
			return fmt.Errorf("%w: %s", ErrNoPeer, q.Peer)
		}
		x = in.explain(now, q)
		return nil
	})
	return x, err
}

// explainer answers one Question.
type explainer struct {
	instance *instance
	now      time.Time
	rp       wire.Addr
	hasSG    bool // the question has a source and group
	sg       wire.SG
	entry    *sacache.Entry // nil unless the entry is cached
}

func (in *instance) explain(now time.Time, q Question) Explanation {
	e := explainer{instance: in, now: now, rp: wire.AddrFrom(q.RP), hasSG: q.Source.IsValid()}
	if e.hasSG {
		e.sg = wire.SGFrom(q.Source, q.Group)
	}
	if e.hasSG && e.rp.IsUnicast() {
		e.entry = in.cache.Find(e.sg, e.rp)
	}
	return e.explain(q.Peer)
}

// explain takes the SA to come from sender, or from the likeliest peer if that is zero.
func (e explainer) explain(sender netip.Addr) (x Explanation) {
	in := e.instance
	validRP := e.rp.IsUnicast()
	ownRP := e.rp == in.originator.rp
	if validRP && !ownRP {
		x.RPF = e.rpfChoice(in.peer(sender))
	}
	if x.RPF.Rule.PrecedesStatic() {
		x.Overruled = in.rpf.staticPeersOf(e.rp.IP())
	}
	x.Cached = e.entry != nil

	switch {
	case sender.IsValid():
		x.From = sender
	case !validRP:
		x.Verdict.Cause = CauseInvalidRP
	case ownRP:
		x.Local = true
	case x.Cached:
		x.From = e.entry.Peer.IP()
	case x.RPF.Peer.IsValid():
		x.From = x.RPF.Peer
	default:
		x.Verdict.Cause = CauseRPFFailure
	}
	owner := sacache.Local
	if x.Local && e.hasSG {
		x.Verdict = in.originator.check(e.sg)
	}
	if x.From.IsValid() {
		x.AcceptedBy, x.Verdict, owner = e.checkInbound(in.peer(x.From))
	}
	if x.Verdict.Cause == CauseNone {
		for _, p := range in.ordered {
			x.Forwarding = append(x.Forwarding, Forwarding{p.config.Address, e.checkOutbound(p, owner)})
		}
	}
	return x
}

// rpfChoice returns the RPF choice in the VRF of the sender, or else of the cached entry's
// owner. With neither, it looks for a peer that is the choice in its own VRF.
func (e explainer) rpfChoice(sender *peering) rpf.Choice {
	in := e.instance
	if sender == nil && e.entry != nil {
		sender = in.peers[e.entry.Peer]
	}
	if sender != nil {
		return sender.inbound.rpfChoice(e.rp)
	}
	choice := in.rpf.choice(kernel.VRF{}, e.rp)
	for _, p := range in.ordered {
		if !p.active() {
			continue
		}
		choice = p.inbound.rpfChoice(e.rp)
		if choice.Peer == p.config.Address {
			break
		}
	}
	return choice
}

// checkInbound runs the inbound checks on the SA from p. It also returns the peer that would then own the entry.
func (e explainer) checkInbound(p *peering) (rule rpf.Rule, verdict Verdict, owner wire.Addr) {
	rule, cause := p.inbound.checkRP(e.rp, dontCount)
	if cause == CauseNone && e.hasSG {
		cause = p.inbound.checkEntry(e.sg, dontCount)
	}
	owner = p.addr
	if cause == CauseNone && e.hasSG {
		writer := p.inbound.newCacheWriter(e.now, e.rp)
		cached, owns, limit := writer.decide(e.sg)
		cause = limit
		if cached != nil && !owns {
			owner = cached.Peer
		}
	}
	return rule, p.inbound.verdict(cause, e.rp, e.sg), owner
}

// checkOutbound runs the outbound checks for p on the entry, as learned from owner.
func (e explainer) checkOutbound(p *peering, owner wire.Addr) Verdict {
	if !p.established() {
		return Verdict{Cause: CauseNotEstablished}
	}
	cause := p.outbound.checkOrigin(origin{rp: e.rp, peer: owner}, dontCount)
	if cause == CauseNone && e.hasSG {
		feed := p.session.sender.feed
		others := feed.SentCount()
		if e.entry != nil && feed.WasSent(e.entry) {
			others--
		}
		cause = p.outbound.checkEntry(e.sg, others, dontCount)
	}
	return p.outbound.verdict(cause, e.rp, e.sg)
}
