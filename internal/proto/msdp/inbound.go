package msdp

import (
	"slices"

	"msdpd/internal/host/kernel"
	"msdpd/internal/host/route"
	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/rpf"
	"msdpd/internal/proto/msdp/wire"
)

// In this file and its neighbours, count says whether a decision is on real
// traffic, and so belongs in the match counters of the ACLs.

// screenRP decides whether p's SAs of an RP are accepted, and on what ground.
func (p *peering) screenRP(rp wire.Addr, count bool) (rpf.Rule, Cause) {
	rule, cause := p.ground(rp, count)
	if cause == CauseNone && p.inbound.rp.denier(policy.RP(rp), count) != nil {
		cause = CauseRPFilter
	}
	return rule, cause
}

// ground returns why p may speak for an RP. The first case that applies decides.
func (p *peering) ground(rp wire.Addr, count bool) (rpf.Rule, Cause) {
	in := p.in
	switch {
	case !rp.IsUnicast():
		return rpf.None, CauseInvalidRP
	case rp == in.rp:
		return rpf.None, CauseLoop
	case p.asStatus() == route.ASMismatched:
		return rpf.None, CauseASMismatch
	case p.cfg.MeshGroup != "":
		return rpf.MeshGroup, CauseNone
	case p.defaults != nil && p.isDefaultFor(rp, count):
		return rpf.DefaultPeer, CauseNone
	case p.defaults != nil:
		return rpf.None, CauseDefaultPeerPolicy
	case p.isOnlyPeer():
		return rpf.OnlyPeer, CauseNone
	}
	if choice := in.rpfChoice(p.local.vrf, rp); choice.Peer == p.cfg.Address {
		return choice.Rule, CauseNone
	}
	return rpf.None, CauseRPFFailure
}

// isOnlyPeer reports whether no other peer is enabled.
func (p *peering) isOnlyPeer() bool {
	if p.cfg.Disabled {
		return p.in.enabled == 0
	}
	return p.in.enabled == 1
}

func (p *peering) asStatus() route.ASStatus {
	if p.in.opts.BGP == nil || p.cfg.AS == 0 || p.local.vrf != (kernel.VRF{}) {
		return route.ASUnverified
	}
	return p.in.opts.BGP.VerifyAS(p.cfg.Address, p.cfg.AS)
}

func (p *peering) isDefaultFor(rp wire.Addr, count bool) bool {
	return slices.ContainsFunc(p.defaults, func(acl *policy.ACL) bool { return acl.Permits(policy.RP(rp), count) })
}

// speaksFor reports whether p is up and its SAs of an RP would be accepted.
func (p *peering) speaksFor(rp wire.Addr) bool {
	if p.session == nil {
		return false
	}
	_, cause := p.screenRP(rp, false)
	return cause == CauseNone
}

// deniesRP reports whether the configuration keeps p's SAs of an RP out. Unlike
// a change of routes, that is a reason to drop the entries that it has already given.
func (p *peering) deniesRP(rp wire.Addr) bool {
	byPolicy := p.cfg.MeshGroup == "" && p.defaults != nil && !p.isDefaultFor(rp, false)
	return rp == p.in.rp || byPolicy || p.inbound.rp.denier(policy.RP(rp), false) != nil
}

// screenEntry decides whether a source and group may come in from p.
func (p *peering) screenEntry(sg wire.SG, count bool) Cause {
	cause := p.in.validate(sg)
	if cause == CauseNone && p.inbound.sa.denier(sg, count) != nil {
		return CauseSAFilter
	}
	return cause
}

// validate decides whether a source and group belong in an SA at all.
func (in *instance) validate(sg wire.SG) Cause {
	switch {
	case !sg.Source().IsUnicast():
		return CauseInvalidSource
	case !sg.Group().IsRoutedGroup():
		return CauseInvalidGroup
	case in.ssm.contain(sg.Group()):
		return CauseSSMGroup
	default:
		return CauseNone
	}
}
