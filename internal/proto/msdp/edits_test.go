package msdp

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

var otherSelf = ip("10.0.1.100")

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// randomEdit returns an edit of one setting, which does the same each time it is made.
func randomEdit(seed, step uint64) func(*Config, *Instance) {
	return func(c *Config, in *Instance) {
		r := rand.New(rand.NewPCG(seed, step))
		if step == 0 {
			c.ACLs["x"], c.ACLs["y"], c.KeyChains["chain"] = denying(sg1), denying(sg2), []Key{{ID: 1, Secret: "one"}}
		}
		addr := pick(r, allABC...)
		i := slices.IndexFunc(in.Peers, func(p Peer) bool { return p.Address == addr })
		if i < 0 {
			in.Peers = append(in.Peers, Peer{Address: addr, Timers: defaultTimers})
			return
		}
		p := &in.Peers[i]
		filter := Filter{SA: pick(r, "", "x", "y"), RP: pick(r, "", "", "y")}
		pick(r,
			func() { in.Peers, in.DefaultPeers, in.StaticRPF = slices.Delete(in.Peers, i, i+1), nil, nil },
			func() { p.Disabled = r.IntN(3) == 0 },
			func() { p.Local.Address = pick(r, anyAddr, self, otherSelf) },
			func() { in.Local.Interface = pick(r, "", "eth0", "eth1") },
			func() {
				p.Auth = pick(r, Auth{}, Auth{Password: "one"}, Auth{Password: "one", MD5: true}, Auth{Password: "two", MD5: true}, Auth{KeyChain: "chain"})
			},
			func() {
				c.KeyChains["chain"] = pick(r, nil, []Key{{ID: 1, Secret: "one"}}, []Key{{ID: 2, Secret: "two"}})
			},
			func() { p.Timers = pick(r, defaultTimers, peer.Timers{Hold: 40 * second, KeepAlive: 10 * second}) },
			func() { p.MinTTL, p.MeshGroup = pick[uint8](r, 0, 200), pick(r, "", "m") },
			func() { *pick(r, &p.In, &p.Out, &in.In, &in.Out) = filter },
			func() { c.ACLs[pick(r, "x", "y")] = pick(r, denying(sg1), denying(sg3), onlyRP(rp1), []policy.Rule{}) },
			func() { in.DefaultPeers = pick(r, nil, []DefaultPeer{{addr, pick(r, "x", "y")}}) },
			func() { in.StaticRPF = pick(r, nil, []StaticRPF{{prefix("192.0.2.0/24"), addr}}) },
			func() { in.LocalSources, c.RouterID = pick(r, nil, local(sg1), local(sg1, sg2)), pick(r, ownRP, rp2) },
			func() { in.SSMRanges = pick(r, nil, []netip.Prefix{prefix("225.0.0.3/32")}) },
			func() { in.SourceLimit, p.OutLimit = pick[uint32](r, 0, 100), pick[uint32](r, 0, 100) },
		)()
	}
}

// neighbours are routers that connect whenever they can, with the key that the configuration calls for.
type neighbours map[netip.Addr]*router

func (routers neighbours) connect(r *rig) {
	for _, p := range r.cfg.Instances[0].Peers {
		if state := r.state(p.Address); state.State == peer.Listen {
			key := ""
			if p.Auth.MD5 {
				key = p.Auth.Password
			} else if p.Auth.KeyChain != "" {
				key = r.cfg.KeyChains["chain"][0].Secret
			}
			routers[p.Address] = r.dialTo(state.Local, p.Address, key).reading()
		}
	}
}

func (routers neighbours) run(r *rig, d time.Duration) {
	for ; d > 0; d -= 20 * second {
		routers.connect(r)
		for i, addr := range allABC {
			for _, rp := range []netip.Addr{addr, rp1, rp2} {
				if p := routers[addr]; p != nil && !p.isClosed() {
					p.announce(rp, []wire.SG{sg1, sg2, sg3}[i], sg1+wire.SG(i+1)<<40)
				}
			}
		}
		pass(min(d, 20*second))
	}
}

// observe returns all that can be seen of a speaker, but for its history.
func observe(r *rig, routers neighbours) (facts []string) {
	note := func(values ...any) { facts = append(facts, fmt.Sprintln(values...)) }
	routers.run(r, 4*time.Minute)
	for _, p := range routers {
		p.heard()
	}
	routers.run(r, time.Minute)
	note(r.net.listening(self), r.net.listening(otherSelf), r.totals().EntriesByPeer, r.totals().RP)
	for _, p := range r.Peers(name) {
		note(p.Address, p.State, p.DownReason, p.Local, p.Signed, p.KeyID, p.IsDefault, p.HoldExpire)
		if p.State == peer.Established {
			note(r.net.guard(p.Local, p.Address), routers[p.Address].heard())
			r.ifInstance(name, func(_ time.Time, in *instance) { note(in.peer(p.Address).fsm.Timers()) })
		}
		for _, sg := range []wire.SG{sg1, sg2, sg3} {
			note(r.explain(rp1, sg, p.Address), r.explain(p.Address, sg, anyAddr))
		}
	}
	for sa := range r.Cache(name, anyAddr, anyAddr) {
		for _, origin := range sa.Origins {
			note(sa.Group, sa.Source, origin.RP, origin.LearnedFrom, sa.RPFPeer)
		}
	}
	return facts
}

func TestOnlyTheFinalConfigurationMatters(t *testing.T) {
	t.Parallel()
	for seed := range uint64(40) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			var final *Config
			var edited []string
			scenario(t, nil, func(_ *testing.T, r *rig) {
				r.setLinks(link("eth0", self), link("eth1", otherSelf))
				routers := neighbours{}
				for step := range uint64(40) {
					r.edit(randomEdit(seed, step))
					routers.run(r, time.Duration(step%3)*second)
				}
				final, edited = r.cfg, observe(r, routers)
			})
			scenario(t, nil, func(t *testing.T, r *rig) {
				r.setLinks(link("eth0", self), link("eth1", otherSelf))
				r.edit(func(c *Config, _ *Instance) { *c = *final })
				equal(t, "after edits", edited, observe(r, neighbours{}))
			})
		})
	}
}
