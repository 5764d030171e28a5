package binding

import (
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
)

func (b *Binding) routingState(config *tree.Node) *tree.Node {
	instances := stateOfEach(config.Get(protocolsPath), func(protocol *tree.Node, state *builder) {
		if !isMSDP(protocol) {
			return
		}
		if in, ok := b.Speaker.Instance(text(protocol, "name")); ok {
			state.container("msdp", func(m *builder) { b.fillInstance(m, in, protocol) })
		}
	})
	return build(b.schema.Root.Find("routing"), func(routing *builder) {
		routing.container("control-plane-protocols", func(protocols *builder) { protocols.add(instances) })
		if config.Get(bgpPath) != nil {
			routing.container("bgp", b.fillBGP)
		}
	})
}

func (b *Binding) fillInstance(m *builder, in msdp.InstanceState, protocol *tree.Node) {
	if configured := protocol.Get("msdp/peers/peer"); configured != nil {
		m.container("peers", func(peers *builder) { b.addPeers(peers, in.Name, configured) })
	}
	m.container("sa-cache", func(cache *builder) { b.addCache(cache, in.Name) })
	m.container("status", func(s *builder) {
		s.address("rp-address", in.RP)
		s.text("rp-problem", in.RPProblem)
		s.count("peers", in.Peers)
		s.count("established-peers", in.EstablishedPeers)
		s.count("entries", in.Entries)
		s.count("local-entries", in.LocalEntries)
		addLeafList(s, "limit-reached", in.LimitsReached)
	})
	m.container("statistics", func(s *builder) {
		s.time("discontinuity-time", in.Discontinuity)
		addRefused(s, in.Refused)
	})
	m.container("refusals", func(r *builder) {
		addLazyList(r, "refusal", func(tree.Keys) []msdp.Refusal { return b.Speaker.Refusals(in.Name) }, fillRefusal)
	})
	if config := protocol.Get("msdp/pim"); config != nil {
		b.addPIM(m, in.Name, config)
	}
}

func addRefused(b *builder, refused msdp.Refusals) {
	addByCause[msdp.Cause](b, "refused", "entries", refused[:])
}

func fillRefusal(b *builder, r msdp.Refusal) {
	b.number("id", r.ID)
	b.time("time", r.Time)
	b.address("peer-address", r.Peer)
	b.address("rp-address", r.RP)
	b.address("group", r.Group)
	b.address("source-addr", r.Source)
	b.count("entries", r.Entries)
	addVerdict(b, r.Verdict)
}

func addVerdict(b *builder, v msdp.Verdict) {
	if v.Cause == msdp.CauseNone {
		return
	}
	b.text("cause", v.Cause.String())
	b.text("acl", v.ACL)
	b.text("ace", v.Rule)
	if v.Limit > 0 {
		b.number("limit", uint64(v.Limit))
	}
}
