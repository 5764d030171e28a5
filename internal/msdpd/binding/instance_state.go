package binding

import (
	"fmt"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/build"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
)

func (b *Binding) routingState(config *tree.Node) *tree.Node {
	instances := build.StateOfEach(config.Get(protocolsPath), func(protocol *tree.Node, state *build.Builder) {
		if !isMSDP(protocol) {
			return
		}
		if in, ok := b.Speaker.Instance(bind.Text(protocol, "name")); ok {
			state.Container("msdp", func(m *build.Builder) { b.fillInstance(m, in, protocol) })
		}
	})
	return build.Node(b.schema.Root.MustFind("routing"), func(routing *build.Builder) {
		routing.Container("control-plane-protocols", func(protocols *build.Builder) { protocols.Add(instances) })
		if config.Get(bgpPath) != nil {
			routing.Container("bgp", b.fillBGP)
		}
	})
}

func (b *Binding) fillInstance(m *build.Builder, in msdp.InstanceState, protocol *tree.Node) {
	if configured := protocol.Get("msdp/peers/peer"); configured != nil {
		m.Container("peers", func(peers *build.Builder) { b.addPeers(peers, in.Name, configured) })
	}
	m.Container("sa-cache", func(cache *build.Builder) { b.addCache(cache, in.Name) })
	m.Container("status", func(s *build.Builder) {
		s.Address("rp-address", in.RP)
		s.Text("rp-problem", in.RPProblem)
		s.Count("peers", in.Peers)
		s.Count("established-peers", in.EstablishedPeers)
		s.Count("entries", in.Entries)
		s.Count("local-entries", in.LocalEntries)
		build.LeafList(s, "limit-reached", in.LimitsReached)
	})
	addFailedConnections(m, in)
	m.Container("statistics", func(s *build.Builder) {
		s.Time("discontinuity-time", in.Discontinuity)
		addRefused(s, in.Refused)
	})
	m.Container("refusals", func(r *build.Builder) {
		build.LazyList(r, "refusal", func(tree.Keys) []msdp.Refusal { return b.Speaker.Refusals(in.Name) }, fillRefusal)
	})
	if config := protocol.Get("msdp/pim"); config != nil {
		b.addPIM(m, in.Name, config)
	}
}

func addRefused(b *build.Builder, refused msdp.Refusals) {
	addByCause[msdp.Cause](b, "refused", "entries", refused[:])
}

// addByCause adds a list of the counts that are not zero, which are indexed by cause.
func addByCause[Cause ~uint8](b *build.Builder, list, counter string, counts []uint64) {
	var causes []Cause
	for cause, count := range counts {
		if count > 0 {
			causes = append(causes, Cause(cause))
		}
	}
	build.List(b, list, causes, func(entry *build.Builder, cause Cause) {
		entry.Text("cause", fmt.Sprint(cause))
		entry.Number(counter, counts[cause])
	})
}

func fillRefusal(b *build.Builder, r msdp.Refusal) {
	b.Number("id", r.ID)
	b.Time("time", r.Time)
	b.Address("peer-address", r.Peer)
	b.Address("rp-address", r.RP)
	b.Address("group", r.Group)
	b.Address("source-addr", r.Source)
	b.Count("entries", r.Entries)
	addVerdict(b, r.Verdict)
}

func addVerdict(b *build.Builder, v msdp.Verdict) {
	if v.Cause == msdp.CauseNone {
		return
	}
	b.Text("cause", v.Cause.String())
	b.Text("acl", v.ACL)
	b.Text("ace", v.Rule)
	if v.Limit > 0 {
		b.Number("limit", uint64(v.Limit))
	}
}
