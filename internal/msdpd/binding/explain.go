package binding

import (
	"slices"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/build"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/rpf"
)

func (b *Binding) explain(user viewer, instance string, input *tree.Node, output *schema.Node) (*tree.Node, error) {
	q := msdp.Question{
		RP:     bind.Address(input, "rp-address"),
		Source: bind.Address(input, "source-addr"),
		Group:  bind.Address(input, "group"),
		Peer:   bind.Address(input, "peer-address"),
	}
	e, err := b.Speaker.Explain(instance, q)
	if err != nil {
		return nil, err
	}
	overruled := slices.DeleteFunc(e.Overruled, user.hidesStatic)
	forwarding := slices.DeleteFunc(e.Forwarding, func(f msdp.Forwarding) bool { return user.hidesPeer(f.Peer) })
	return build.Node(output, func(out *build.Builder) {
		out.Container("rpf", func(c *build.Builder) {
			fillChoice(c, user.choice(e.RPF))
			build.List(c, "overruled-static-peer", overruled, func(entry *build.Builder, static msdp.StaticRPF) {
				entry.Text("rp-prefix", static.Prefix.String())
				entry.Address("peer-address", static.Peer)
			})
		})
		out.Flag("is-local-rp", e.Local)
		if !user.hidesPeer(e.From) {
			out.Address("peer-address", e.From)
		}
		addRule(out, "accepted-by", user.rule(e.AcceptedBy, e.From))
		out.Flag("accepted", e.Verdict.Cause == msdp.CauseNone)
		addVerdict(out, user.verdict(e.Verdict, e.From))
		if user.readsCacheEntry(q) {
			out.Flag("cached", e.Cached)
		}
		build.List(out, "forwarding", forwarding, func(entry *build.Builder, f msdp.Forwarding) {
			entry.Address("peer-address", f.Peer)
			entry.Flag("sent", f.Cause == msdp.CauseNone)
			addVerdict(entry, user.verdict(f.Verdict, f.Peer))
		})
	}), nil
}

func fillChoice(b *build.Builder, c rpf.Choice) {
	b.Address("peer-address", c.Peer)
	addRule(b, "rule", c.Rule)
	if !c.Route.Prefix.IsValid() {
		return
	}
	b.Container("route", func(r *build.Builder) {
		r.Text("prefix", c.Route.Prefix.Masked().String())
		r.Text("protocol", c.Route.Protocol)
		r.Flag("multicast", c.Route.Multicast)
		build.LeafList(r, "next-hop", c.Route.NextHops)
		r.Address("advertiser", c.Route.Advertiser)
		build.LeafList(r, "reflector", c.Route.Reflectors)
		build.LeafList(r, "as-path", c.Route.ASPath)
	})
}

func addRule(b *build.Builder, name string, rule rpf.Rule) {
	if rule != rpf.None {
		b.Text(name, rule.String())
	}
}
