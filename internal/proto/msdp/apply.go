package msdp

import (
	"slices"
	"time"

	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/rpf"
	"msdpd/internal/proto/msdp/wire"
)

// Plan is a configuration that is ready to apply, once. It holds no resources.
type Plan struct {
	config *Config
	acls   map[string]*policy.ACL
}

// Prepare does all that can fail in adopting c, and changes nothing.
func (s *Speaker) Prepare(c *Config) (*Plan, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	var running map[string]*policy.ACL
	s.locked(func(time.Time) { running = s.acls })
	plan := &Plan{config: c, acls: make(map[string]*policy.ACL, len(c.ACLs))}
	for name, rules := range c.ACLs {
		if plan.acls[name] = running[name]; !running[name].Is(rules) {
			plan.acls[name] = policy.Compile(name, rules)
		}
	}
	return plan, nil
}

// Apply makes a plan the running configuration, and touches only what differs.
// It is in effect on live peers when Apply returns.
func (s *Speaker) Apply(plan *Plan) {
	s.alter(func(now time.Time) {
		if s.stopped {
			return
		}
		for name, acl := range plan.acls {
			if old := s.acls[name]; old != nil && old != acl {
				acl.SetMatches(old.Matches())
			}
		}
		s.config, s.acls, s.keys = plan.config, plan.acls, currentKeys(plan.config.KeyChains, now)
		s.configureInstances(now)
		s.reconcile(now) // only now, when all that was deleted has let go of its sockets
	})
}

// reconcile brings all that depends on the host or the keys into line with them and the configuration.
func (s *Speaker) reconcile(now time.Time) {
	if s.stopped {
		return
	}
	for _, cfg := range s.config.Instances {
		in := s.instances[cfg.Name]
		in.originate(now)
		for _, p := range in.ordered {
			p.reconcile(now)
		}
	}
	s.retryStalled(now)
}

func (s *Speaker) configureInstances(now time.Time) {
	old := s.instances
	s.instances = make(map[string]*instance, len(old))
	for i := range s.config.Instances {
		cfg := &s.config.Instances[i]
		in := old[cfg.Name]
		delete(old, cfg.Name)
		if in == nil {
			in = newInstance(s, cfg.Name, now)
		}
		s.instances[cfg.Name] = in
		in.configure(now, cfg)
	}
	for _, in := range old {
		in.close(now, "the instance was deleted")
	}
}

func (in *instance) configure(now time.Time, cfg *Instance) {
	old := in.cfg
	in.cfg = cfg
	clear(in.choices)
	if !slices.Equal(old.SSMRanges, cfg.SSMRanges) {
		in.ssm, in.mustPurge = newRanges(cfg.SSMRanges), true
		in.withdrawInvalid()
	}
	if !slices.Equal(old.StaticRPF, cfg.StaticRPF) {
		in.static = new(rpf.Static)
		for _, static := range cfg.StaticRPF {
			in.static.Add(static.Prefix, static.Peer)
		}
	}
	in.localsChanged = !slices.Equal(old.LocalSources, cfg.LocalSources) || old.DynamicSources != cfg.DynamicSources
	in.limitSources()
	if regrouped := in.configurePeers(now); regrouped {
		for _, c := range in.sessions {
			c.review()
		}
	}
}

// configurePeers reports whether a peer that has entries has changed its mesh group.
func (in *instance) configurePeers(now time.Time) (regrouped bool) {
	defaults := map[wire.Addr][]*policy.ACL{}
	for _, d := range in.cfg.DefaultPeers {
		addr := wire.AddrFrom(d.Peer)
		defaults[addr] = append(defaults[addr], in.acls[d.Policy])
	}
	in.edition++
	in.enabled, in.byAS, in.defaults = 0, nil, nil
	known := len(in.ordered)
	for i := range in.cfg.Peers {
		cfg := &in.cfg.Peers[i]
		addr := wire.AddrFrom(cfg.Address)
		p := in.peers[addr]
		if p == nil {
			p = newPeering(in, addr, now)
			in.peers[addr], in.ordered = p, append(in.ordered, p)
		}
		p.edition = in.edition
		regrouped = regrouped || p.entries > 0 && p.cfg.MeshGroup != cfg.MeshGroup
		p.configure(now, cfg, defaults[addr])
		if !cfg.Disabled {
			in.enabled++
		}
		if p.defaults != nil {
			in.defaults = append(in.defaults, p)
		}
	}
	if len(in.ordered) > known {
		slices.SortFunc(in.ordered, func(a, b *peering) int { return a.cfg.Address.Compare(b.cfg.Address) })
	}
	in.ordered = slices.DeleteFunc(in.ordered, func(p *peering) bool {
		if p.edition != in.edition {
			p.disable(now, "the peer was deleted")
			p.evict()
			if p.entries == 0 {
				delete(in.peers, p.addr)
			}
		}
		return p.edition != in.edition
	})
	return regrouped
}

// configure adopts a peer's settings. What concerns its connection is left to reconcile.
func (p *peering) configure(now time.Time, cfg *Peer, defaults []*policy.ACL) {
	old, in := p.cfg, p.in
	p.cfg = cfg
	inbound, outbound := in.filters(in.cfg.In, cfg.In), in.filters(in.cfg.Out, cfg.Out)
	regrouped := old.MeshGroup != cfg.MeshGroup
	if p.entries > 0 && (regrouped || inbound != p.inbound || !slices.Equal(defaults, p.defaults)) {
		in.mustPurge = true
	}
	if p.session != nil && (regrouped || outbound != p.outbound || old.OutLimit != cfg.OutLimit || old.OutRate != cfg.OutRate) {
		p.session.review()
	}
	p.inbound, p.outbound, p.defaults = inbound, outbound, defaults
	if *old == *cfg {
		return
	}
	p.inRate.set(now, cfg.SARate)
	p.outRate.set(now, cfg.OutRate)
	p.fsm.SetTimers(now, cfg.Timers)
	p.arm(now)
	if cfg.Disabled {
		p.disable(now, "disabled in the configuration")
		p.evict()
	}
	if old.Auth != cfg.Auth {
		p.changeAuth(now, old.Auth)
	}
}
