package msdp

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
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

// trial is the SA of a Question.
type trial struct {
	rp    wire.Addr
	whole bool // it has a source and group
	sg    wire.SG
	entry *sacache.Entry // if it is cached
}

func (in *instance) explain(now time.Time, q Question) (x Explanation) {
	t := trial{rp: wire.AddrFrom(q.RP), whole: q.Source.IsValid()}
	if t.whole {
		t.sg = wire.SGFrom(q.Source, q.Group)
	}
	valid, own := t.rp.IsUnicast(), t.rp == in.rp
	if valid && t.whole {
		t.entry = in.cache.Find(t.sg, t.rp)
	}
	if valid && !own {
		x.RPF = in.explainChoice(t, in.peer(q.Peer))
	}
	if x.RPF.Rule.PrecedesStatic() {
		x.Overruled = in.staticPeersOf(q.RP)
	}
	x.Cached = t.entry != nil

	owner := sacache.Local
	switch x.From = q.Peer; {
	case x.From.IsValid():
	case !valid:
		x.Verdict.Cause = CauseInvalidRP
	case own:
		if x.Local = true; t.whole {
			x.Verdict = in.screenLocal(t.sg)
		}
	case x.Cached:
		x.From = t.entry.Peer.IP()
	case x.RPF.Peer.IsValid():
		x.From = x.RPF.Peer
	default:
		x.Verdict.Cause = CauseRPFFailure
	}
	if x.From.IsValid() {
		owner = in.peer(x.From).explainArrival(now, t, &x)
	}
	if x.Verdict.Cause == CauseNone {
		for _, p := range in.ordered {
			x.Forwarding = append(x.Forwarding, Forwarding{p.cfg.Address, p.explainDeparture(t, owner)})
		}
	}
	return x
}

// staticPeersOf returns the static RPF peers that cover an RP, by falling prefix length and then by address.
func (in *instance) staticPeersOf(rp netip.Addr) (covering []StaticRPF) {
	for prefix, peers := range in.static.Covering(rp) {
		for _, peer := range slices.SortedFunc(slices.Values(peers), netip.Addr.Compare) {
			covering = append(covering, StaticRPF{prefix, peer})
		}
	}
	return covering
}

// explainChoice returns the RPF choice in the sender's VRF. With no sender, it
// looks for a peer that is the choice in its own VRF.
func (in *instance) explainChoice(t trial, sender *peering) (choice rpf.Choice) {
	if sender == nil && t.entry != nil {
		sender = in.peers[t.entry.Peer]
	}
	if sender != nil {
		return in.rpfChoice(sender.local.vrf, t.rp)
	}
	choice = in.rpfChoice(kernel.VRF{}, t.rp)
	for _, p := range in.ordered {
		if !p.active() {
			continue
		}
		if choice = in.rpfChoice(p.local.vrf, t.rp); choice.Peer == p.cfg.Address {
			break
		}
	}
	return choice
}

// explainArrival fills in the verdict on the SA from p, and returns the peer
// that the entry would then count as learned from.
func (p *peering) explainArrival(now time.Time, t trial, x *Explanation) (owner wire.Addr) {
	var cause Cause
	x.AcceptedBy, cause = p.screenRP(t.rp, false)
	if cause == CauseNone && t.whole {
		cause = p.screenEntry(t.sg, false)
	}
	owner = p.addr
	if cause == CauseNone && t.whole {
		a := p.arrival(now, t.rp)
		e, owns, limit := a.judge(t.sg)
		if cause = limit; e != nil && !owns {
			owner = e.Peer
		}
	}
	x.Verdict = p.inboundVerdict(cause, t.rp, t.sg)
	return owner
}

func (p *peering) explainDeparture(t trial, owner wire.Addr) Verdict {
	c := p.session
	if c == nil {
		return Verdict{Cause: CauseNotEstablished}
	}
	cause := p.screenProvenance(provenance{t.rp, owner}, false)
	if cause == CauseNone && t.whole {
		others := c.feed.Told()
		if t.entry != nil && c.feed.Has(t.entry) {
			others--
		}
		cause = p.screenOutbound(t.sg, others, false)
	}
	v := p.outbound.verdict(cause, t.rp, t.sg)
	v.Limit = p.limit(cause)
	return v
}
