package binding

import (
	"net/netip"
	"slices"
	"strings"

	"msdpd/internal/host/route"
	"msdpd/internal/mgmt/bind"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/rpf"
)

// An explanation is made of facts that stand elsewhere in the data. This file
// takes out those whose own nodes the user may not read.

// viewer is the user of an action on one instance.
type viewer struct {
	schema   *schema.Schema
	instance tree.Path
	mayRead  datastore.MayRead
}

// reads reports whether the user may read a node below base. The keys are those
// of the last step.
func (v viewer) reads(base tree.Path, path string, keys ...string) bool {
	parent := v.schema.Root
	if len(base) > 0 {
		parent = base[len(base)-1].Schema
	}
	return v.mayRead(bind.Descend(base, parent.MustFind(path), keys...))
}

func (v viewer) peer(address netip.Addr) tree.Path {
	return bind.Descend(v.instance, v.schema.Root.MustFind(msdpPath+"/peers/peer"), address.String())
}

// hidesPeer is true for an address whose peer, if there is one, the user may not read.
func (v viewer) hidesPeer(address netip.Addr) bool {
	return address.IsValid() && !v.mayRead(v.peer(address))
}

// sources are the nodes whose values a part of an explanation would give away. Each
// field has paths with spaces between: below the peer, and below the instance.
type sources struct{ peer, instance string }

var causeSources = map[msdp.Cause]sources{
	msdp.CauseASMismatch:        {peer: "peer-as"},
	msdp.CauseDefaultPeerPolicy: {peer: "is-default-peer", instance: "global/default-peer"},
	msdp.CauseRPFilter:          {peer: "rp-filter/in rp-filter/out", instance: "global/rp-filter/in global/rp-filter/out"},
	msdp.CauseSAFilter:          {peer: "sa-filter/in sa-filter/out", instance: "global/sa-filter/in global/sa-filter/out"},
	msdp.CauseSSMGroup:          {instance: "global/ssm-range"},
	msdp.CausePeerLimit:         {peer: "sa-limit"},
	msdp.CauseInstanceLimit:     {instance: "global/sa-limit"},
	msdp.CauseSourceLimit:       {instance: "global/source-sa-limit"},
	msdp.CauseRateLimit:         {peer: "sa-rate/per-second"},
	msdp.CauseNotEstablished:    {peer: "session-state"},
	msdp.CauseSameMeshGroup:     {peer: "mesh-group"},
	msdp.CauseOutLimit:          {peer: "out-sa-limit"},
}

var ruleSources = map[rpf.Rule]sources{
	rpf.MeshGroup:   {peer: "mesh-group"},
	rpf.DefaultPeer: {peer: "is-default-peer", instance: "global/default-peer"},
	rpf.ClosestAS:   {peer: "peer-as"},
	rpf.StaticPeer:  {instance: "global/static-rpf-peer"},
}

// readsAll reports whether the user may read the sources of a fact about a peer,
// which may be none.
func (v viewer) readsAll(s sources, peer netip.Addr) bool {
	for path := range strings.FieldsSeq(s.instance) {
		if !v.reads(v.instance, path) {
			return false
		}
	}
	for path := range strings.FieldsSeq(s.peer) {
		if peer.IsValid() && !v.reads(v.peer(peer), path) {
			return false
		}
	}
	return true
}

// verdict returns what the user may know of why an SA from or to a peer is stopped.
func (v viewer) verdict(verdict msdp.Verdict, peer netip.Addr) msdp.Verdict {
	switch {
	case !v.readsAll(causeSources[verdict.Cause], peer):
		return msdp.Verdict{}
	case verdict.Cause == msdp.CauseCeiling && !v.reads(nil, "routing/sa-cache-ceiling"):
		return msdp.Verdict{}
	case verdict.ACL != "" && !v.readsDecision(verdict):
		return msdp.Verdict{Cause: verdict.Cause}
	}
	return verdict
}

// readsDecision reports whether the user may read the access list of a verdict,
// and the entry that decided. A list named alone would claim that none matched.
func (v viewer) readsDecision(verdict msdp.Verdict) bool {
	acl := bind.Descend(nil, v.schema.Root.MustFind("acls/acl"), verdict.ACL)
	if verdict.Rule == "" {
		return v.reads(acl, "aces/ace")
	}
	return v.reads(acl, "aces/ace", verdict.Rule)
}

// rule returns the peer-RPF rule under which SAs are accepted, if the user may know it.
func (v viewer) rule(rule rpf.Rule, peer netip.Addr) rpf.Rule {
	if v.hidesPeer(peer) || !v.readsAll(ruleSources[rule], peer) {
		return rpf.None
	}
	return rule
}

func (v viewer) choice(c rpf.Choice) rpf.Choice {
	if v.hidesPeer(c.Peer) { // the route would lead to it too
		return rpf.Choice{}
	}
	return rpf.Choice{Peer: c.Peer, Rule: v.rule(c.Rule, c.Peer), Route: v.route(c.Route)}
}

// route hides a route of the BGP feed with the feed, and any that names a hidden
// peer or neighbor.
func (v viewer) route(r route.Route) route.Route {
	feedAddresses := slices.Clone(r.Reflectors)
	if r.Advertiser.IsValid() {
		feedAddresses = append(feedAddresses, r.Advertiser)
	}
	hidesNeighbor := func(a netip.Addr) bool { return !v.reads(nil, bgpPath+"/neighbor", a.String()) }
	if slices.ContainsFunc(feedAddresses, hidesNeighbor) || slices.ContainsFunc(slices.Concat(feedAddresses, r.NextHops), v.hidesPeer) {
		return route.Route{}
	}
	return r
}

func (v viewer) hidesStatic(static msdp.StaticRPF) bool {
	return v.hidesPeer(static.Peer) || !v.reads(v.instance, "global/static-rpf-peer", static.Prefix.String(), static.Peer.String())
}

// readsCacheEntry is true if the question names no entry.
func (v viewer) readsCacheEntry(q msdp.Question) bool {
	if !q.Source.IsValid() {
		return true
	}
	entry := bind.Descend(v.instance, v.schema.Root.MustFind(msdpPath+"/sa-cache/entry"), q.Group.String(), q.Source.String())
	return v.reads(entry, "origin-rp", q.RP.String())
}
