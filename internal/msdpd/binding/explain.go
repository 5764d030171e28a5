package binding

import (
	"slices"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/rpf"
)

func (b *Binding) explain(user viewer, instance string, input *tree.Node, output *schema.Node) (*tree.Node, error) {
	q := msdp.Question{
		RP:     address(input, "rp-address"),
		Source: address(input, "source-addr"),
		Group:  address(input, "group"),
		Peer:   address(input, "peer-address"),
	}
	e, err := b.Speaker.Explain(instance, q)
	if err != nil {
		return nil, err
	}
	overruled := slices.DeleteFunc(e.Overruled, user.hidesStatic)
	forwarding := slices.DeleteFunc(e.Forwarding, func(f msdp.Forwarding) bool { return user.hidesPeer(f.Peer) })
	return build(output, func(out *builder) {
		out.container("rpf", func(c *builder) {
			fillChoice(c, user.choice(e.RPF))
			addList(c, "overruled-static-peer", overruled, func(entry *builder, static msdp.StaticRPF) {
				entry.text("rp-prefix", static.Prefix.String())
				entry.address("peer-address", static.Peer)
			})
		})
		out.flag("is-local-rp", e.Local)
		if !user.hidesPeer(e.From) {
			out.address("peer-address", e.From)
		}
		addRule(out, "accepted-by", user.rule(e.AcceptedBy, e.From))
		out.flag("accepted", e.Verdict.Cause == msdp.CauseNone)
		addVerdict(out, user.verdict(e.Verdict, e.From))
		if user.readsCacheEntry(q) {
			out.flag("cached", e.Cached)
		}
		addList(out, "forwarding", forwarding, func(entry *builder, f msdp.Forwarding) {
			entry.address("peer-address", f.Peer)
			entry.flag("sent", f.Cause == msdp.CauseNone)
			addVerdict(entry, user.verdict(f.Verdict, f.Peer))
		})
	}), nil
}

func fillChoice(b *builder, c rpf.Choice) {
	b.address("peer-address", c.Peer)
	addRule(b, "rule", c.Rule)
	if !c.Route.Prefix.IsValid() {
		return
	}
	b.container("route", func(r *builder) {
		r.text("prefix", c.Route.Prefix.Masked().String())
		r.text("protocol", c.Route.Protocol)
		r.flag("multicast", c.Route.Multicast)
		addLeafList(r, "next-hop", c.Route.NextHops)
		r.address("advertiser", c.Route.Advertiser)
		addLeafList(r, "reflector", c.Route.Reflectors)
		addLeafList(r, "as-path", c.Route.ASPath)
	})
}

func addRule(b *builder, name string, rule rpf.Rule) {
	if rule != rpf.None {
		b.text(name, rule.String())
	}
}
