package msdp

import (
	"testing"

	"msdpd/internal/proto/msdp/policy"
)

func TestBothFiltersMustPermit(t *testing.T) {
	scenario(t, allABC, func(t *testing.T, r *rig) {
		x := scan("172.16.0.9", 2)
		r.edit(func(c *Config, in *Instance) {
			c.ACLs["no1"], c.ACLs["no2"], c.ACLs["no3"] = denying(sg1), denying(sg2), denying(sg3)
			c.ACLs["groups"] = []policy.Rule{{Name: "low", Group: prefix("224.0.0.0/7"), Permit: true}, {Name: "one", Group: prefix("226.0.0.0/32"), Permit: true}}
			in.In.SA, in.Peers[0].In.SA, in.Out.SA, in.Peers[1].Out.SA = "no1", "no2", "no3", "groups"
		})
		a, b, c := r.connect(peerA), r.connect(peerB), r.connect(peerC)
		a.announce(peerA, sg1, sg2, sg3, x[0], x[1])
		r.wantCached(sg3, x[0], x[1])
		b.wantHeard(x[0])
		c.wantHeard(x...)
		equal(t, "global in", r.ACLMatches("no1"), map[string]uint64{"bad": 1, "rest": 4})
		equal(t, "peer in", r.ACLMatches("no2"), map[string]uint64{"bad": 1, "rest": 3})
		equal(t, "global out", r.ACLMatches("no3"), map[string]uint64{"bad": 2, "rest": 4})
		equal(t, "peer out", r.ACLMatches("groups"), map[string]uint64{"low": 0, "one": 1})

		r.edit(func(c *Config, _ *Instance) { c.ACLs["no1"] = denying(sg1)[1:] })
		equal(t, "after an edit", r.ACLMatches("no1"), map[string]uint64{"rest": 4})
	})
}

func TestRPFilters(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.route(rp1, peerA)
		r.route(rp2, peerA)
		r.edit(func(c *Config, in *Instance) {
			c.ACLs["in"] = append(onlyRP(rp1), policy.Rule{Name: "by-destination", Group: prefix("192.0.2.2/32"), Permit: true})
			c.ACLs["out"], in.In.RP, in.Peers[1].Out.RP = onlyRP(rp2), "in", "out"
		})
		a, b := r.connect(peerA), r.connect(peerB)
		a.announce(rp1, sg1)
		a.announce(rp2, sg2)
		a.announce(peerA, sg3)
		r.wantCached(sg1, sg2)
		b.wantHeard(sg2)
		equal(t, "refusals", r.state(peerA).Refused, Refusals{CauseRPFilter: 1})
	})
}

func TestEntriesNowDeniedLeaveAtOnce(t *testing.T) {
	for title, change := range map[string]func(*Config, *Instance){
		"global filter":   func(_ *Config, in *Instance) { in.In.SA = "no1" },
		"peer's filter":   func(_ *Config, in *Instance) { in.Peers[0].In.SA = "no1" },
		"rules of an ACL": func(c *Config, _ *Instance) { c.ACLs["used"] = denying(sg1) },
		"RP filter":       func(_ *Config, in *Instance) { in.Peers[0].In.RP = "rp2" },
		"default policy":  func(_ *Config, in *Instance) { in.DefaultPeers = []DefaultPeer{{peerA, "rp2"}} },
	} {
		t.Run(title, func(t *testing.T) {
			scenario(t, justA, func(_ *testing.T, r *rig) {
				r.edit(func(c *Config, in *Instance) {
					c.ACLs["no1"], c.ACLs["rp2"], c.ACLs["used"] = denying(sg1), onlyRP(rp2), denying(sg3)
					in.In.SA, in.LocalSources = "used", local(sg3)
				})
				a := r.connect(peerA)
				a.announce(rp1, sg1)
				a.announce(rp2, sg2)
				r.edit(change)
				r.wantCached(sg2, sg3)
			})
		})
	}
}

func TestDefaultPolicyAppliesOnLeavingAMeshGroup(t *testing.T) {
	scenario(t, justA, func(_ *testing.T, r *rig) {
		r.edit(meshes("m"))
		r.edit(func(c *Config, in *Instance) {
			c.ACLs["rp2"], in.DefaultPeers = onlyRP(rp2), []DefaultPeer{{peerA, "rp2"}}
		})
		r.connect(peerA).announce(rp1, sg1)
		r.wantCached(sg1)
		r.edit(meshes(""))
		r.wantCached()
	})
}

func TestEntriesNowPermittedAreSentAtOnce(t *testing.T) {
	scenario(t, twoAB, func(_ *testing.T, r *rig) {
		r.edit(func(c *Config, in *Instance) { c.ACLs["out"], in.Out.SA = denying(sg1), "out" })
		a, b := r.connect(peerA), r.connect(peerB)
		a.announce(peerA, sg1, sg2, sg3)
		b.wantHeard(sg2, sg3)
		r.edit(func(c *Config, _ *Instance) { c.ACLs["out"] = denying(sg2) })
		b.wantHeard(sg1)
		pass(60 * second)
		b.wantHeard(sg1, sg3)
		r.edit(func(_ *Config, in *Instance) { in.Out.SA = "" })
		b.wantHeard(sg2)
	})
}
