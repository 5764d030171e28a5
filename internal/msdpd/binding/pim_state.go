package binding

import (
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/pim"
)

func (b *Binding) addPIM(m *builder, instance string, config *tree.Node) {
	state, ok := b.PIM.State(instance)
	if !ok {
		return
	}
	m.container("pim", func(c *builder) {
		if config.Get("registers") != nil {
			c.container("registers", func(r *builder) {
				addLazyList(r, "source", func(tree.Keys) []pim.Source { return b.PIM.Sources(instance) }, fillSource)
			})
		}
		addList(c, "rp", state.RPs, fillRP)
		c.container("status", func(s *builder) {
			s.text("problem", state.Problem)
			s.count("sources", state.Sources)
		})
		c.container("statistics", func(s *builder) {
			s.time("discontinuity-time", state.Discontinuity)
			fillRegisterCounters(s, state.Counters)
		})
	})
}

func fillSource(b *builder, s pim.Source) {
	b.address("group", s.Group)
	b.address("source-addr", s.Source)
	b.address("router", s.Router)
	b.text("interface", s.Interface)
	b.number("up-time", elapsed(s.UpTime))
	b.number("expire", remaining(s.Expire))
}

func fillRP(b *builder, rp pim.RPState) {
	b.address("address", rp.Address)
	b.container("status", func(s *builder) {
		s.count("entries", rp.Entries)
		s.count("pending", rp.Pending)
		s.flag("limit-reached", rp.LimitReached)
		s.text("problem", rp.Problem)
		s.time("last-register-stop", rp.LastStop)
	})
	b.container("statistics", func(s *builder) {
		s.number("null-registers", rp.NullRegisters)
		s.number("data-registers", rp.DataRegisters)
		s.number("register-stops", rp.RegisterStops)
		s.number("send-errors", rp.SendErrors)
		s.number("filtered", rp.Filtered)
		s.number("over-limit", rp.OverLimit)
	})
}

func fillRegisterCounters(b *builder, c pim.Counters) {
	b.number("registers", c.Registers)
	b.number("null-registers", c.NullRegisters)
	b.number("register-stops", c.RegisterStops)
	b.number("send-errors", c.SendErrors)
	addByCause[pim.Cause](b, "dropped", "registers", c.Dropped[:])
	if drop := c.LastDrop; drop.Cause != pim.CauseNone {
		b.container("last-drop", func(d *builder) {
			d.time("time", drop.Time)
			d.text("cause", drop.Cause.String())
			d.address("router", drop.Router)
			d.address("source-addr", drop.Source)
			d.address("group", drop.Group)
			d.text("detail", drop.Detail)
		})
	}
}
