package msdpctl

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

// maxHints bounds the number of related refusals, and of removals, that an explanation lists.
const maxHints = 5

// sayExplanation prints the result of explain in sentences, the verdict first.
func (a *app) sayExplanation(result explainResult) {
	switch {
	case result.local && result.rpProblem != nil:
		a.cli.Say("%s is a local source, but is not announced: %s.", formatSG(result.asked), *result.rpProblem)
		a.cli.Say("Give it an RP with 'msdpctl source add %s %s --originating-rp ADDRESS'.", result.asked.Source, result.asked.Group)
	case len(result.Answers) == 0 && len(result.Gone) == 0:
		a.sayUnknown(result)
	}
	for _, r := range result.Gone {
		a.cli.Say("%s left the cache at %s: %s.", describeSA(r.Addresses()), render.Time(r.Time), describeRemoval(r))
	}
	a.sayDroppedRegister(result)
	for i, x := range slices.Concat(result.ifRepeated, result.Answers) {
		if i > 0 {
			a.cli.Say("")
		}
		sa := remote.Addresses{Source: result.asked.Source, Group: result.asked.Group, RP: x.RP, Peer: x.Sender()}
		subject := describeSA(sa)
		if i == 0 && len(result.Gone) == 1 && result.Gone[0].RP == x.RP { // the line before has named it
			subject = "It"
		}
		if x.Accepted {
			a.sayAccepted(result, x, sa, subject)
		} else {
			a.sayRefused(result, x, sa, subject)
		}
	}
}

func describeSA(sa remote.Addresses) string {
	if !sa.Source.IsValid() {
		return fmt.Sprintf("An SA of RP %s", sa.RP)
	}
	return fmt.Sprintf("%s of RP %s", formatSG(sa), sa.RP)
}

func (a *app) sayAccepted(result explainResult, x answer, sa remote.Addresses, subject string) {
	sender := render.Or(x.Peer, "a peer that you may not read")
	switch {
	case x.Local && x.Cached:
		a.cli.Say("%s is a local source, and is announced.", subject)
	case x.Local:
		a.cli.Say("%s would be one of this daemon's own.", subject)
		if sa.Source.IsValid() {
			a.cli.Say("It is not a local source now. 'msdpctl source add %s %s' makes it one.", sa.Source, sa.Group)
		}
	case x.Cached:
		a.cli.Say("%s is in the cache.", subject)
		a.cli.Say("It is accepted from %s%s.", sender, because(x.AcceptedBy))
	default:
		a.cli.Say("%s would be accepted from %s%s.", subject, sender, because(x.AcceptedBy))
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
func (a *app) sayWhyNotCached(result explainResult, sa remote.Addresses) {
	switch p := result.peer(sa.Peer); {
	case p != nil && p.State != remote.Established:
		a.cli.Say("But that peer is down: %s.", render.Or(p.DownReason, p.State))
	case !sa.Source.IsValid():
	default:
		a.sayWhenItComes(result, sa)
	}
	others := slices.DeleteFunc(slices.Clone(result.messages), func(r remote.Refusal) bool { return r.RP != sa.RP || r.Peer == sa.Peer })
	for _, r := range latestPerSender(others) {
		a.cli.Say("%s also sent SAs of this RP, which were refused at %s: %s.", r.Peer, render.Time(r.Time), describeVerdict(r.Verdict, r.Addresses()).reason)
	}
}

// repeatTime is ample for a peer to repeat an SA, which it does once a minute (RFC 3618 section 5.1).
const repeatTime = 90 * time.Second

// sayWhenItComes is about an SA that would be accepted from a peer that is up.
func (a *app) sayWhenItComes(result explainResult, sa remote.Addresses) {
	var refusal remote.Refusal
	if i := slices.IndexFunc(result.Refusals, func(r remote.Refusal) bool { return r.Addresses() == sa }); i >= 0 {
		refusal = result.Refusals[i]
	}
	var removal remote.Removal
	if i := slices.IndexFunc(result.Gone, func(r remote.Removal) bool { return r.Addresses() == sa }); i >= 0 {
		removal = result.Gone[i]
	}
	const checkPeer = "Check that it has the SA, and its outbound filters."
	switch {
	case time.Since(refusal.Time) < repeatTime:
		a.cli.Say("It was refused earlier, and will be in the cache when the peer repeats it, usually within a minute.")
	case time.Since(removal.Time) < repeatTime && removal.Reason != expired:
		a.cli.Say("It will be back in the cache when the peer repeats it, usually within a minute.")
	case !refusal.Time.IsZero():
		a.cli.Say("It was refused at %s, and that peer has not sent it lately. %s", render.Time(refusal.Time), checkPeer)
	case !removal.Time.IsZero():
		a.cli.Say("That peer has not sent it lately. The source may have stopped; if not, check that the peer has the SA, and its outbound filters.")
	default:
		a.cli.Say("It is not in the cache, so that peer has not sent it lately. %s", checkPeer)
		a.sayGaps(result)
	}
}

func (a *app) sayRefused(result explainResult, x answer, sa remote.Addresses, subject string) {
	w := describeVerdict(x.Verdict, sa)
	leftForIt := func(r remote.Removal) bool { return r.Addresses() == sa && describeVerdict(r.Verdict, sa) == w }
	switch {
	case x.Cause != nil && x.Peer != nil && slices.ContainsFunc(result.Gone, leftForIt):
		a.cli.Say("%s is still refused from %s for that reason.", subject, sa.Peer)
	case failsRPF(x.Verdict) && x.Peer == nil:
		a.cli.Say("%s is refused from every peer: none is the RPF peer for %s.", subject, sa.RP)
	case x.Peer == nil:
		a.cli.Say("%s is refused: %s.", subject, w.reason)
	default:
		a.cli.Say("%s is refused from %s: %s.", subject, sa.Peer, w.reason)
	}
	if x.Cached {
		a.cli.Say("It is in the cache all the same, from another peer or until it expires.")
	}
	if failsRPF(x.Verdict) {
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

// sayUnknown says where to look for an SA that no peer of today is known to have sent.
func (a *app) sayUnknown(result explainResult) {
	if len(result.Refusals) > 0 {
		for _, r := range latest(result.Refusals) {
			a.cli.Say("%s was refused at %s from %s, which is no longer a peer: %s.",
				describeSA(r.Addresses()), render.Time(r.Time), r.Peer, describeVerdict(r.Verdict, r.Addresses()).reason)
		}
		return
	}
	a.cli.Say("%s is not in the cache, and no recent refusal names it.", formatSG(result.asked))
	if result.droppedRegister() != nil {
		return
	}
	a.sayDownPeers(result)
	if !a.sayGaps(result) {
		a.cli.Say("No peer seems to have sent it. Check that the source is sending, and that its RP and your peer have the SA.")
	}
	a.cli.Say("To see what would become of it, add --rp with the address of its RP.")
}

// sayGaps says what the daemon's records may lack, and reports whether they may lack anything.
func (a *app) sayGaps(result explainResult) bool {
	if result.firstOnly {
		a.cli.Say("It may have been refused all the same: %s.", onlyFirstEntries)
	}
	if until := result.RefusalsForgottenUntil; until != nil {
		a.cli.Say("The record of refusals has overflowed, so it may have been refused at or before %s.", render.Time(*until))
	}
	if until := result.GoneForgottenUntil; until != nil {
		a.cli.Say("The record of what left the cache has overflowed, so it may have left at or before %s.", render.Time(*until))
	}
	return result.firstOnly || result.RefusalsForgottenUntil != nil || result.GoneForgottenUntil != nil
}

// droppedRegister returns PIM's last dropped Register if that was for the source and group and no SA names them.
func (result *explainResult) droppedRegister() *remote.Drop {
	d := result.pim.LastDrop
	if len(result.Answers) > 0 || d == nil || d.Source == nil || d.Group == nil {
		return nil
	}
	if result.asked.Source != *d.Source || result.asked.Group != *d.Group {
		return nil
	}
	return d
}

func (a *app) sayDroppedRegister(result explainResult) {
	if d := result.droppedRegister(); d != nil {
		a.cli.Say("Its PIM Register was dropped at %s.", describeDrop(*d))
	}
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
	return latest(lastOfEach(refusals, func(r remote.Refusal) remote.Addresses { return remote.Addresses{RP: r.RP, Peer: r.Peer} }))
}

// latest returns the last maxHints items.
func latest[T any](items []T) []T { return items[max(0, len(items)-maxHints):] }
