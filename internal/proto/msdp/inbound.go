package msdp

import (
	"slices"
	"time"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/route"
	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/rpf"
	"msdpd/internal/proto/msdp/wire"
)

// inbound decides which of one peer's SAs are accepted. The same checks serve
// real SAs, Explain and the purge after an edit, so that these cannot disagree.
type inbound struct {
	instance *instance
	peer     *peering

	filters         filters
	defaultPolicies []*policy.ACL // nil unless it is a default peer

	rate        bucket    // of new entries
	graceStart  time.Time // of the last gracePeriod
	rateRefused time.Time // when the rate last refused an entry
}

// receiveSA checks each entry of an SA, and stores it or records why not.
func (i *inbound) receiveSA(now time.Time, sa wire.SA) {
	p, rp := i.peer, sa.RP()
	p.stats.Received.Entries += uint64(sa.Len())
	packet := sa.Packet()
	if packet == nil && len(sa.Data()) > 0 {
		p.stats.InvalidData++
		p.warn(now, "dropped encapsulated data that is not a whole packet of its source and group", "rp", rp.IP())
	}
	_, rpCause := i.checkRP(rp, countMatches)
	if rpCause == CauseRPFFailure {
		p.stats.RPFFailures++
	}

	entries := &i.instance.core.entries
	entries.reset()
	last := i.checkEntries(sa, rpCause, entries)
	if last != CauseNone {
		packet = nil // RFC 3618 section 12.2.1: the data belongs to the last entry
	}
	writer := i.newCacheWriter(now, rp)
	writer.storeAll(entries, packet)
	i.rate.take(now, writer.spent)
	i.reportRefusals(now, rp, entries)
}

// sortedEntries are the entries of one SA, indexed by the cause of their refusal. Those of CauseNone have passed.
type sortedEntries [len(Refusals{})][]wire.SG

func (s *sortedEntries) add(sg wire.SG, cause Cause) { s[cause] = append(s[cause], sg) }

// reset empties s and keeps its memory.
func (s *sortedEntries) reset() {
	for cause := range s {
		s[cause] = s[cause][:0]
	}
}

// checkEntries sorts the entries of an SA, given the result of checkRP. It returns the cause for the last.
func (i *inbound) checkEntries(sa wire.SA, rpCause Cause, entries *sortedEntries) (cause Cause) {
	if rpCause != CauseNone {
		entries[rpCause] = sa.AppendSGs(entries[rpCause])
		return rpCause
	}
	for n := range sa.Len() {
		sg, prefixLen := sa.Entry(n)
		cause = CauseInvalidPrefix
		if prefixLen == 32 {
			cause = i.checkEntry(sg, countMatches)
		}
		entries.add(sg, cause)
	}
	return cause
}

// checkRP does the checks that depend only on the RP: those of acceptRule, and then the RP filters.
func (i *inbound) checkRP(rp wire.Addr, count bool) (rpf.Rule, Cause) {
	rule, cause := i.acceptRule(rp, count)
	if cause == CauseNone && i.filters.rp.denier(policy.RP(rp), count) != nil {
		cause = CauseRPFilter
	}
	return rule, cause
}

// acceptRule returns the peer-RPF rule under which this peer's SAs for rp are
// accepted, or the cause of refusal (RFC 3618 section 10). The first case that applies decides.
func (i *inbound) acceptRule(rp wire.Addr, count bool) (rpf.Rule, Cause) {
	p := i.peer
	switch {
	case !rp.IsUnicast():
		return rpf.None, CauseInvalidRP
	case rp == i.instance.originator.rp:
		return rpf.None, CauseLoop
	case i.asStatus() == route.ASMismatched:
		return rpf.None, CauseASMismatch
	case p.config.MeshGroup != "":
		return rpf.MeshGroup, CauseNone
	case i.isDefaultPeer() && i.isDefaultFor(rp, count):
		return rpf.DefaultPeer, CauseNone
	case i.isDefaultPeer():
		return rpf.None, CauseDefaultPeerPolicy
	case i.isOnlyPeer():
		return rpf.OnlyPeer, CauseNone
	}
	if choice := i.rpfChoice(rp); choice.Peer == p.config.Address {
		return choice.Rule, CauseNone
	}
	return rpf.None, CauseRPFFailure
}

// checkEntry does the checks that depend on the source and group.
func (i *inbound) checkEntry(sg wire.SG, count bool) Cause {
	cause := i.instance.validate(sg)
	if cause == CauseNone && i.filters.sa.denier(sg, count) != nil {
		return CauseSAFilter
	}
	return cause
}

// rpfChoice returns the RPF peer for an RP, by the routes of this peer's VRF.
func (i *inbound) rpfChoice(rp wire.Addr) rpf.Choice {
	return i.instance.rpf.choice(i.peer.connector.local.vrf, rp)
}

// isOnlyPeer reports whether no other peer is enabled.
func (i *inbound) isOnlyPeer() bool {
	if i.peer.config.Disabled {
		return i.instance.enabled == 0
	}
	return i.instance.enabled == 1
}

func (i *inbound) isDefaultPeer() bool { return i.defaultPolicies != nil }

// isDefaultFor reports whether one of the peer's policies as a default peer permits an RP.
func (i *inbound) isDefaultFor(rp wire.Addr, count bool) bool {
	return slices.ContainsFunc(i.defaultPolicies, func(acl *policy.ACL) bool { return acl.Permits(policy.RP(rp), count) })
}

// asStatus compares the peer's configured AS with what BGP shows. The feed covers only the default VRF.
func (i *inbound) asStatus() route.ASStatus {
	p, bgp := i.peer, i.instance.core.bgp
	if bgp == nil || p.config.AS == 0 || p.connector.local.vrf != (kernel.VRF{}) {
		return route.ASUnverified
	}
	return bgp.VerifyAS(p.config.Address, p.config.AS)
}

// canRefresh reports whether the peer is established and its SAs for an RP would be accepted.
func (i *inbound) canRefresh(rp wire.Addr) bool {
	if !i.peer.established() {
		return false
	}
	_, cause := i.checkRP(rp, dontCount)
	return cause == CauseNone
}

// denialOfRP returns the cause for which the configuration keeps the peer's SAs for an RP out, if any.
// That is a reason to drop the entries already learned from it, which a failed RPF check is not.
func (i *inbound) denialOfRP(rp wire.Addr) Cause {
	switch {
	case rp == i.instance.originator.rp:
		return CauseLoop
	case i.peer.config.MeshGroup == "" && i.isDefaultPeer() && !i.isDefaultFor(rp, dontCount):
		return CauseDefaultPeerPolicy
	case i.filters.rp.denier(policy.RP(rp), dontCount) != nil:
		return CauseRPFilter
	default:
		return CauseNone
	}
}

// verdict adds to a cause of refusal the ACL or the limit behind it.
func (i *inbound) verdict(cause Cause, rp wire.Addr, sg wire.SG) Verdict {
	if cause == CauseDefaultPeerPolicy {
		return aclVerdict(cause, i.defaultPolicies[0], policy.RP(rp))
	}
	v := i.filters.verdict(cause, rp, sg)
	v.Limit = i.peer.limit(cause)
	return v
}
