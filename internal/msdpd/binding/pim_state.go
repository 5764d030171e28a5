package binding

import (
	"msdpd/internal/model/build"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/pim"
)

func (b *Binding) addPIM(m *build.Builder, instance string, config *tree.Node) {
	state, ok := b.PIM.State(instance)
	if !ok {
		return
	}
	m.Container("pim", func(c *build.Builder) {
		if config.Get("registers") != nil {
			c.Container("registers", func(r *build.Builder) {
				build.LazyList(r, "source", func(tree.Keys) []pim.Source { return b.PIM.Sources(instance) }, fillSource)
			})
		}
		build.List(c, "rp", state.RPs, fillRP)
		c.Container("status", func(s *build.Builder) {
			s.Text("problem", state.Problem)
			s.Count("sources", state.Sources)
		})
		c.Container("statistics", func(s *build.Builder) {
			s.Time("discontinuity-time", state.Discontinuity)
			fillRegisterCounters(s, state.Counters)
		})
	})
}

func fillSource(b *build.Builder, s pim.Source) {
	b.Address("group", s.Group)
	b.Address("source-addr", s.Source)
	b.Address("router", s.Router)
	b.Text("interface", s.Interface)
	b.Number("up-time", build.Elapsed(s.UpTime))
	b.Number("expire", build.Remaining(s.Expire))
}

func fillRP(b *build.Builder, rp pim.RPState) {
	b.Address("address", rp.Address)
	b.Container("status", func(s *build.Builder) {
		s.Count("entries", rp.Entries)
		s.Count("pending", rp.Pending)
		s.Flag("limit-reached", rp.LimitReached)
		s.Text("problem", rp.Problem)
		s.Time("last-register-stop", rp.LastStop)
	})
	b.Container("statistics", func(s *build.Builder) {
		s.Number("null-registers", rp.NullRegisters)
		s.Number("data-registers", rp.DataRegisters)
		s.Number("register-stops", rp.RegisterStops)
		s.Number("send-errors", rp.SendErrors)
		s.Number("filtered", rp.Filtered)
		s.Number("over-limit", rp.OverLimit)
	})
}

func fillRegisterCounters(b *build.Builder, c pim.Counters) {
	b.Number("registers", c.Registers)
	b.Number("null-registers", c.NullRegisters)
	b.Number("register-stops", c.RegisterStops)
	b.Number("send-errors", c.SendErrors)
	addByCause[pim.Cause](b, "dropped", "registers", c.Dropped[:])
	if drop := c.LastDrop; drop.Cause != pim.CauseNone {
		b.Container("last-drop", func(d *build.Builder) {
			d.Time("time", drop.Time)
			d.Text("cause", drop.Cause.String())
			d.Address("router", drop.Router)
			d.Address("source-addr", drop.Source)
			d.Address("group", drop.Group)
			d.Text("detail", drop.Detail)
		})
	}
}
