package msdpctl

import (
	"fmt"
	"net/netip"
	"slices"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

// mostLeads bounds the refusals that are offered as leads.
const mostLeads = 5

// narrate tells the result of an inquiry in sentences, the verdict first.
func (a *app) narrate(q inquiry) {
	switch {
	case q.local && q.rpProblem != nil:
		a.Say("%s is a local source, but is not announced: %s.", pair(q.asked), *q.rpProblem)
		a.Say("Give it an RP with 'msdpctl source add %s %s --originating-rp ADDRESS'.", q.asked.Source, q.asked.Group)
	case len(q.Answers) == 0:
		a.narrateUnknown(q)
	}
	for i, x := range q.Answers {
		if i > 0 {
			a.Say("")
		}
		sa := remote.Selector{Source: q.asked.Source, Group: q.asked.Group, RP: x.RP}
		if x.Peer != nil {
			sa.Peer = *x.Peer
		}
		if x.Accepted {
			a.narrateAccepted(q, x, sa)
		} else {
			a.narrateRefused(q, x, sa)
		}
	}
}

func subject(sa remote.Selector) string {
	if !sa.Source.IsValid() {
		return fmt.Sprintf("An SA of RP %s", sa.RP)
	}
	return fmt.Sprintf("%s of RP %s", pair(sa), sa.RP)
}

func (a *app) narrateAccepted(q inquiry, x answer, sa remote.Selector) {
	sender := render.Or(x.Peer, "a peer that you may not read")
	switch {
	case x.Local && x.Cached:
		a.Say("%s is a local source, and is announced.", subject(sa))
	case x.Local:
		a.Say("%s would be one of this daemon's own.", subject(sa))
		if sa.Source.IsValid() {
			a.Say("It is not a local source now. 'msdpctl source add %s %s' makes it one.", sa.Source, sa.Group)
		}
	case x.Cached:
		a.Say("%s is in the cache.", subject(sa))
		a.Say("It is accepted from %s%s.", sender, because(x.AcceptedBy))
	default:
		a.Say("%s would be accepted from %s%s.", subject(sa), sender, because(x.AcceptedBy))
		a.narrateAbsence(q, sa)
	}
	a.narrateRoute(x.RPF.Route)
	a.narrateOverruled(x.RPF)
	sent, withheld := "would get it", "would not get it"
	if x.Cached {
		sent, withheld = "gets it", "does not get it"
	}
	for _, f := range x.Forwarding {
		switch {
		case f.Sent:
			a.Say("Peer %s %s.", f.Peer, sent)
		case f.Peer != sa.Peer:
			a.Say("Peer %s %s: %s.", f.Peer, withheld, word(f.Verdict, sa).reason)
		}
	}
}

// narrateAbsence says why an SA that would be accepted is not in the cache.
func (a *app) narrateAbsence(q inquiry, sa remote.Selector) {
	switch p := q.peer(sa.Peer); {
	case p != nil && p.State != remote.Established:
		a.Say("But that peer is down: %s.", render.Or(p.DownReason, p.State))
	case !sa.Source.IsValid():
	case len(matching(q.refusals, sa)) > 0:
		a.Say("It was refused earlier, and will be in the cache when the peer repeats it, usually within a minute.")
	default:
		a.Say("It is not in the cache, so that peer has not sent it lately. Check that it has the SA, and its outbound filters.")
	}
	others := slices.DeleteFunc(matching(q.refusals, remote.Selector{RP: sa.RP}), func(r remote.Refusal) bool { return r.Peer == sa.Peer })
	for _, r := range leads(others) {
		a.Say("%s also sent SAs of this RP, which were refused at %s: %s.", r.Peer, render.Time(r.Time), word(r.Verdict, addressesOf(r)).reason)
	}
}

func (a *app) narrateRefused(q inquiry, x answer, sa remote.Selector) {
	w := word(x.Verdict, sa)
	failsRPF := x.Cause != nil && *x.Cause == rpfFailure
	switch {
	case failsRPF && x.Peer == nil:
		a.Say("%s is refused from every peer: none is the RPF peer for %s.", subject(sa), sa.RP)
	case x.Peer == nil:
		a.Say("%s is refused: %s.", subject(sa), w.reason)
	default:
		a.Say("%s is refused from %s: %s.", subject(sa), sa.Peer, w.reason)
	}
	if x.Cached {
		a.Say("It is in the cache all the same, from another peer or until it expires.")
	}
	if failsRPF {
		a.narrateRPF(q, x)
	} else if w.remedy != "" {
		a.Say("%s", w.remedy)
	}
}

func (a *app) narrateRPF(q inquiry, x answer) {
	if x.RPF.Peer != nil {
		a.Say("The RPF peer is %s%s.", *x.RPF.Peer, because(x.RPF.Rule))
		a.narrateRoute(x.RPF.Route)
		a.Say("That is normal if the RPF peer sends the SA too. If it does not, correct the route toward the RP or that peer's filters.")
		a.narrateOverruled(x.RPF)
		return
	}
	a.narrateRoute(x.RPF.Route)
	if x.RPF.Route == nil {
		a.Say("There is no route toward the RP.")
	} else {
		a.Say("It leads to no peer that is up.")
	}
	a.narrateDownPeers(q)
	a.Say("Route %s through a peer, or name its RPF peer with 'msdpctl peer set %s --static-rpf %s'.",
		x.RP, render.Or(x.Peer, "PEER"), netip.PrefixFrom(x.RP, x.RP.BitLen()))
}

// narrateOverruled says why static RPF peers have no effect.
func (a *app) narrateOverruled(choice remote.RPF) {
	for _, static := range choice.Overruled {
		a.Say("%s is a static RPF peer for %s, but that rule comes last. An earlier one chooses %s%s.",
			static.Peer, static.Prefix, render.Or(choice.Peer, "another"), because(choice.Rule))
	}
}

func (a *app) narrateRoute(r *remote.Route) {
	if r == nil {
		return
	}
	text := "on a connected network"
	if len(r.NextHops) > 0 {
		text = "via " + render.Join(r.NextHops, " and ")
	}
	if r.Advertiser != nil {
		text += fmt.Sprintf(", advertised by %s", *r.Advertiser)
	}
	if len(r.Reflectors) > 0 {
		text += ", reflected by " + render.Join(r.Reflectors, " and ")
	}
	if len(r.ASPath) > 0 {
		text += ", with AS path " + render.Join(r.ASPath, " ")
	}
	protocol := r.Protocol
	if r.Multicast {
		protocol += " multicast"
	}
	a.Say("The route toward the RP is %s (%s) %s.", r.Prefix, protocol, text)
}

func (a *app) narrateUnknown(q inquiry) {
	a.Say("%s is not in the cache, and no recent refusal names it.", pair(q.asked))
	if d := q.pim.LastDrop; d != nil && d.Source != nil && d.Group != nil && q.asked.Source == *d.Source && q.asked.Group == *d.Group {
		a.Say("Its PIM Register was dropped at %s.", describeDrop(*d))
		return
	}
	a.narrateDownPeers(q)
	several := slices.DeleteFunc(slices.Clone(q.refusals), func(r remote.Refusal) bool { return r.Entries < 2 })
	if len(several) == 0 {
		a.Say("No peer seems to have sent it. Check that the source is sending, and that its RP and your peer have the SA.")
	} else {
		a.Say("A refusal names only the first entry of its message, so it may have been among these:")
	}
	for _, r := range leads(several) {
		a.Say("  %s of RP %s from %s: %s", entries(r.Entries), r.RP, r.Peer, briefly(r.Verdict))
	}
	a.Say("To see what would become of it, add --rp with the address of its RP.")
}

func (a *app) narrateDownPeers(q inquiry) {
	if len(q.peers) == 0 {
		a.Say(noPeers)
	}
	for _, p := range q.peers {
		if p.State != remote.Established {
			a.Say("Peer %s is down: %s.", p.Address, render.Or(p.DownReason, p.State))
		}
	}
}

// leads returns the latest few refusals that differ in their RP or peer.
func leads(refusals []remote.Refusal) []remote.Refusal {
	distinct := latest(refusals, func(r remote.Refusal) remote.Selector { return remote.Selector{RP: r.RP, Peer: r.Peer} })
	return distinct[max(0, len(distinct)-mostLeads):]
}
