package msdpctl

import (
	"fmt"
	"net/netip"
	"slices"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

// maxHints bounds the number of related refusals that an explanation lists.
const maxHints = 5

// sayExplanation prints the result of explain in sentences, the verdict first.
func (a *app) sayExplanation(result explainResult) {
	switch {
	case result.local && result.rpProblem != nil:
		a.cli.Say("%s is a local source, but is not announced: %s.", formatSG(result.asked), *result.rpProblem)
		a.cli.Say("Give it an RP with 'msdpctl source add %s %s --originating-rp ADDRESS'.", result.asked.Source, result.asked.Group)
	case len(result.Answers) == 0:
		a.sayUnknown(result)
	}
	for i, x := range result.Answers {
		if i > 0 {
			a.cli.Say("")
		}
		sa := remote.Selector{Source: result.asked.Source, Group: result.asked.Group, RP: x.RP}
		if x.Peer != nil {
			sa.Peer = *x.Peer
		}
		if x.Accepted {
			a.sayAccepted(result, x, sa)
		} else {
			a.sayRefused(result, x, sa)
		}
	}
}

func describeSA(sa remote.Selector) string {
	if !sa.Source.IsValid() {
		return fmt.Sprintf("An SA of RP %s", sa.RP)
	}
	return fmt.Sprintf("%s of RP %s", formatSG(sa), sa.RP)
}

func (a *app) sayAccepted(result explainResult, x answer, sa remote.Selector) {
	sender := render.Or(x.Peer, "a peer that you may not read")
	switch {
	case x.Local && x.Cached:
		a.cli.Say("%s is a local source, and is announced.", describeSA(sa))
	case x.Local:
		a.cli.Say("%s would be one of this daemon's own.", describeSA(sa))
		if sa.Source.IsValid() {
			a.cli.Say("It is not a local source now. 'msdpctl source add %s %s' makes it one.", sa.Source, sa.Group)
		}
	case x.Cached:
		a.cli.Say("%s is in the cache.", describeSA(sa))
		a.cli.Say("It is accepted from %s%s.", sender, because(x.AcceptedBy))
	default:
		a.cli.Say("%s would be accepted from %s%s.", describeSA(sa), sender, because(x.AcceptedBy))
		a.sayWhyNotCached(result, sa)
	}
	a.sayRoute(x.RPF.Route)
	a.sayOverruled(x.RPF)
	sent, withheld := "would get it", "would not get it"
	if x.Cached {
		sent, withheld = "gets it", "does not get it"
	}
	for _, f := range x.Forwarding {
		switch {
		case f.Sent:
			a.cli.Say("Peer %s %s.", f.Peer, sent)
		case f.Peer != sa.Peer:
			a.cli.Say("Peer %s %s: %s.", f.Peer, withheld, describeVerdict(f.Verdict, sa).reason)
		}
	}
}

// sayWhyNotCached says why an SA that would be accepted is not in the cache.
func (a *app) sayWhyNotCached(result explainResult, sa remote.Selector) {
	switch p := result.peer(sa.Peer); {
	case p != nil && p.State != remote.Established:
		a.cli.Say("But that peer is down: %s.", render.Or(p.DownReason, p.State))
	case !sa.Source.IsValid():
	case len(matching(result.refusals, sa)) > 0:
		a.cli.Say("It was refused earlier, and will be in the cache when the peer repeats it, usually within a minute.")
	default:
		a.cli.Say("It is not in the cache, so that peer has not sent it lately. Check that it has the SA, and its outbound filters.")
	}
	others := slices.DeleteFunc(matching(result.refusals, remote.Selector{RP: sa.RP}), func(r remote.Refusal) bool { return r.Peer == sa.Peer })
	for _, r := range latestPerSender(others) {
		a.cli.Say("%s also sent SAs of this RP, which were refused at %s: %s.", r.Peer, render.Time(r.Time), describeVerdict(r.Verdict, addressesOf(r)).reason)
	}
}

func (a *app) sayRefused(result explainResult, x answer, sa remote.Selector) {
	w := describeVerdict(x.Verdict, sa)
	failsRPF := x.Cause != nil && *x.Cause == rpfFailure
	switch {
	case failsRPF && x.Peer == nil:
		a.cli.Say("%s is refused from every peer: none is the RPF peer for %s.", describeSA(sa), sa.RP)
	case x.Peer == nil:
		a.cli.Say("%s is refused: %s.", describeSA(sa), w.reason)
	default:
		a.cli.Say("%s is refused from %s: %s.", describeSA(sa), sa.Peer, w.reason)
	}
	if x.Cached {
		a.cli.Say("It is in the cache all the same, from another peer or until it expires.")
	}
	if failsRPF {
		a.sayRPF(result, x)
	} else if w.remedy != "" {
		a.cli.Say("%s", w.remedy)
	}
}

// sayRPF explains a failed peer-RPF check (RFC 3618 section 10.1.3), and how to mend it.
func (a *app) sayRPF(result explainResult, x answer) {
	if x.RPF.Peer != nil {
		a.cli.Say("The RPF peer is %s%s.", *x.RPF.Peer, because(x.RPF.Rule))
		a.sayRoute(x.RPF.Route)
		a.cli.Say("That is normal if the RPF peer sends the SA too. If it does not, correct the route toward the RP or that peer's filters.")
		a.sayOverruled(x.RPF)
		return
	}
	a.sayRoute(x.RPF.Route)
	if x.RPF.Route == nil {
		a.cli.Say("There is no route toward the RP.")
	} else {
		a.cli.Say("It leads to no peer that is up.")
	}
	a.sayDownPeers(result)
	a.cli.Say("Route %s through a peer, or name its RPF peer with 'msdpctl peer set %s --static-rpf %s'.",
		x.RP, render.Or(x.Peer, "PEER"), netip.PrefixFrom(x.RP, x.RP.BitLen()))
}

// sayOverruled says why static RPF peers have no effect.
func (a *app) sayOverruled(choice remote.RPF) {
	for _, static := range choice.Overruled {
		a.cli.Say("%s is a static RPF peer for %s, but that rule comes last. An earlier one chooses %s%s.",
			static.Peer, static.Prefix, render.Or(choice.Peer, "another"), because(choice.Rule))
	}
}

func (a *app) sayRoute(r *remote.Route) {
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
	a.cli.Say("The route toward the RP is %s (%s) %s.", r.Prefix, protocol, text)
}

// sayUnknown says where to look for an SA of which the daemon has no trace.
func (a *app) sayUnknown(result explainResult) {
	a.cli.Say("%s is not in the cache, and no recent refusal names it.", formatSG(result.asked))
	if d := result.pim.LastDrop; d != nil && d.Source != nil && d.Group != nil && result.asked.Source == *d.Source && result.asked.Group == *d.Group {
		a.cli.Say("Its PIM Register was dropped at %s.", describeDrop(*d))
		return
	}
	a.sayDownPeers(result)
	several := slices.DeleteFunc(slices.Clone(result.refusals), func(r remote.Refusal) bool { return r.Entries < 2 })
	if len(several) == 0 {
		a.cli.Say("No peer seems to have sent it. Check that the source is sending, and that its RP and your peer have the SA.")
	} else {
		a.cli.Say("A refusal names only the first entry of its message, so it may have been among these:")
	}
	for _, r := range latestPerSender(several) {
		a.cli.Say("  %s of RP %s from %s: %s", countEntries(r.Entries), r.RP, r.Peer, shortVerdict(r.Verdict))
	}
	a.cli.Say("To see what would become of it, add --rp with the address of its RP.")
}

func (a *app) sayDownPeers(result explainResult) {
	if len(result.peers) == 0 {
		a.cli.Say(noPeers)
	}
	for _, p := range result.peers {
		if p.State != remote.Established {
			a.cli.Say("Peer %s is down: %s.", p.Address, render.Or(p.DownReason, p.State))
		}
	}
}

// latestPerSender returns the latest refusal for each pair of RP and peer, up to maxHints of them.
func latestPerSender(refusals []remote.Refusal) []remote.Refusal {
	distinct := lastOfEach(refusals, func(r remote.Refusal) remote.Selector { return remote.Selector{RP: r.RP, Peer: r.Peer} })
	return distinct[max(0, len(distinct)-maxHints):]
}
