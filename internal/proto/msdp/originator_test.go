package msdp

import (
	"errors"
	"net/netip"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/wire"
)

func (r *rig) register(sg wire.SG, packet wire.Packet) Verdict {
	r.t.Helper()
	verdict, err := r.Announce(name, sg.Source().IP(), sg.Group().IP(), packet)
	must(r.t, err)
	pass(0)
	return verdict
}

func (r *rig) unregister(entries ...wire.SG) {
	for _, sg := range entries {
		r.Withdraw(name, sg.Source().IP(), sg.Group().IP())
	}
}

func TestAnnouncedSourceLastsUntilWithdrawn(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		a, packet := r.connect(peerA), ipPacket(sg1, 9, 50)
		r.register(sg1, packet)
		r.register(sg1, packet)
		r.register(sg2, packet)
		r.register(sg3, ipPacket(sg3, 9, wire.MaxLen))
		a.wantData(packet, sg1, sg2, sg3)

		_, err := r.ClearCache(name, Clearing{})
		must(t, err)
		r.edit(func(_ *Config, in *Instance) { in.LocalSources = local(sg1, sg2) })
		r.edit(func(_ *Config, in *Instance) { in.LocalSources = local(sg1) })
		a.wantHeard()
		r.edit(func(_ *Config, in *Instance) { in.OriginatingRP.Interface = "absent" })
		r.wantCached()
		r.unregister(sg3)
		r.register(sg3, nil)
		r.edit(func(_ *Config, in *Instance) { in.OriginatingRP.Address = rp1 })
		a.wantHeard(sg1, sg2, sg3)
		pass(time.Hour)
		equal(t, "RP", r.sa(sg2).Origins[0].RP, rp1)

		r.unregister(sg1, sg2, sg2)
		r.wantCached(sg1, sg3)
		r.edit(func(_ *Config, in *Instance) { in.SSMRanges = []netip.Prefix{prefix("225.0.0.3/32")} })
		r.wantCached(sg1)
	})
}

func TestAnnouncedSourcesAreLimited(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		same := scan("172.16.0.9", 3)
		r.connect(peerA).announce(rp1, same[0])
		r.register(same[1], nil)
		r.edit(func(c *Config, in *Instance) { c.MaxEntries, in.SALimit, in.SourceLimit = 1, 2, 2 })
		equal(t, "verdicts", []Verdict{
			r.register(same[2], nil), r.register(sg1, nil), r.register(sg2, nil), r.register(sg1, nil), r.register(sg("10.0.0.1", "232.0.0.1"), nil),
		}, []Verdict{{Cause: CauseSourceLimit, Limit: 2}, {}, {Cause: CauseInstanceLimit, Limit: 2}, {}, {Cause: CauseSSMGroup}})
		equal(t, "limits", r.totals().LimitsReached, []Cause{CauseInstanceLimit, CauseSourceLimit})
		equal(t, "explanation", r.explain(ownRP, sg2, anyAddr).Verdict.Cause, CauseInstanceLimit)
		r.unregister(same[1])
		equal(t, "with room again", r.register(same[2], nil), Verdict{})

		_, err := r.Announce("none", peerA, peerB, nil)
		equal(t, "no instance", errors.Is(err, ErrNoInstance), true)
		_, err = r.Announce(name, peerA, anyAddr, nil)
		contains(t, "the error", err.Error(), "IPv4")
	})
}

func TestPeersCannotCrowdOutAnnouncedSources(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.edit(func(_ *Config, in *Instance) { in.SALimit = 3 })
		storm := scan("172.16.0.9", 10)
		r.register(sg1, nil)
		r.connect(peerA).announce(rp1, storm...)
		equal(t, "verdict", r.register(sg2, nil), Verdict{})
		r.wantCached(sg1, sg2, storm[0], storm[1])
	})
}
