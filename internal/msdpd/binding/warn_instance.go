package binding

import (
	"strings"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/tree"
	"msdpd/internal/msdpd/reach"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/policy"
)

func (w *warner) checkInstances() {
	protocols := w.root.To("routing/control-plane-protocols")
	for protocol := range protocols.Node.Get("control-plane-protocol").Entries() {
		at := toEntry(protocols, protocol)
		if !isMSDP(protocol) {
			w.add(idleInstances, func() *tree.Error {
				return warning(at, "the type is not %s, so msdpd runs nothing for this instance; give it that type, or remove it", msdpIdentity)
			})
		} else if instance := at.To("msdp"); instance.Node != nil {
			w.checkInstance(instance)
		}
	}
}

// instanceWarner gathers the warnings about one instance, and notes how it uses lists and chains.
type instanceWarner struct {
	*warner
	instance, global, peers bind.Cursor

	ssm     ssmRanges
	saLimit uint32
}

func (w *warner) checkInstance(instance bind.Cursor) {
	in := instanceWarner{
		warner:   w,
		instance: instance,
		global:   instance.To("global"),
		peers:    instance.To("peers"),
		ssm:      ssmRanges(strings.Join(bind.Texts(instance.Node, "global/ssm-range"), " ")),
		saLimit:  bind.Number[uint32](instance.Node, "global/sa-limit"),
	}
	in.noteFilters(in.global.Node)
	in.notePIMLists(instance.Node.Get("pim"))
	for peer := range in.peers.Node.Get("peer").Entries() {
		in.noteFilters(peer)
		in.checkAuthentication(peer)
		in.checkPeerLimit(peer)
	}
	in.checkSourceLimit()
	in.checkSSMRanges()
	in.checkDefaultPeers()
	in.checkStaticRPF()
	in.checkLocalSources()
}

// noteFilters notes the lists that a peer or the global container names.
func (in *instanceWarner) noteFilters(n *tree.Node) {
	inbound, outbound := readFilters(n)
	for _, filter := range []msdp.Filter{inbound, outbound} {
		in.noteEntryFilter(filter.SA, in.ssm)
		in.noteRPFilter(filter.RP)
	}
}

func (in *instanceWarner) notePIMLists(pim *tree.Node) {
	in.noteRouterFilter(pim.Get("registers/routers").Text())
	in.noteEntryFilter(pim.Get("registers/sources").Text(), in.ssm)
	for rp := range pim.Get("rp").Entries() {
		in.noteEntryFilter(rp.Get("filter").Text(), in.ssm)
	}
}

func (in *instanceWarner) checkAuthentication(peer *tree.Node) {
	auth := peer.Get("authentication")
	if chain := auth.Get("key-chain"); chain != nil {
		in.usedChains[chain.Text()] = true
	}
	key := auth.Get("key")
	if key == nil {
		return
	}
	toKey := func() bind.Cursor { return toEntry(in.peers, peer).To("authentication/key") }
	in.checkSecret(key, toKey)
	if auth.Get("crypto-algorithm") == nil {
		in.add(unusedKeys, func() *tree.Error {
			return warning(toKey(), "the key has no crypto-algorithm, so it is not used and the session is not signed; set crypto-algorithm to %s", md5)
		})
	}
}

func (in *instanceWarner) checkPeerLimit(peer *tree.Node) {
	if in.saLimit == 0 || bind.Number[uint32](peer, "sa-limit") <= in.saLimit {
		return
	}
	in.add(unreachedLimits, func() *tree.Error {
		return warning(toEntry(in.peers, peer).To("sa-limit"),
			"the limit is above the instance's sa-limit, so it is never reached and this peer can crowd out the others; lower it, or raise the instance's")
	})
}

func (in *instanceWarner) checkSourceLimit() {
	hasPIMSources := in.instance.Node.Get("pim/registers") != nil // they can take the instance beyond its limit
	if in.saLimit == 0 || hasPIMSources || bind.Number[uint32](in.global.Node, "source-sa-limit") <= in.saLimit {
		return
	}
	in.add(unreachedLimits, func() *tree.Error {
		return warning(in.global.To("source-sa-limit"),
			"the limit is above the instance's sa-limit, so it is never reached and one source can crowd out the others; lower it, or raise sa-limit")
	})
}

func (in *instanceWarner) checkSSMRanges() {
	if reach.Entries(in.ssm.prefixes()).CanMatch(policy.Rule{}) {
		return
	}
	in.add(idleInstances, func() *tree.Error {
		return warning(in.global.To("ssm-range"), "every group is in the SSM range, so every SA is refused; list only the source-specific groups")
	})
}

func (in *instanceWarner) checkDefaultPeers() {
	peers := in.peers.Node.Get("peer")
	for entry := range in.global.Node.Get("default-peer").Entries() {
		in.noteRPFilter(bind.Text(entry, "prefix-policy"))
		if peers.Entry(bind.Text(entry, "peer-addr")).Get("mesh-group") == nil {
			continue
		}
		in.add(meshDefaultPeers, func() *tree.Error {
			return warning(toEntry(in.global, entry), "the peer is in a mesh group, so its SAs are accepted whatever this policy says; "+
				"remove this default peer, and use an inbound rp-filter to restrict its RPs")
		})
	}
}

func (in *instanceWarner) checkStaticRPF() {
	for entry := range in.global.Node.Get("static-rpf-peer").Entries() {
		prefix := readStaticRPF(entry).Prefix
		if hasUnicast(prefix) {
			continue
		}
		in.add(uselessStaticRPF, func() *tree.Error {
			return warning(toEntry(in.global, entry),
				"%s holds no unicast address, so this is the RPF peer of no RP; give the prefix of the RPs' own addresses", prefix)
		})
	}
}
