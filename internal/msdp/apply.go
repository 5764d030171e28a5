package msdp

import (
	"slices"
	"time"

	"msdpd/internal/msdp/policy"
	"msdpd/internal/msdp/rpf"
	"msdpd/internal/msdp/sacache"
	"msdpd/internal/msdp/wire"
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
	s.locked(func(now time.Time) {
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
		if delete(old, cfg.Name); in == nil {
			in = newInstance(s, cfg.Name, now)
		}
		s.instances[cfg.Name] = in
		in.configure(now, cfg)
	}
	for _, in := range old {
		in.close(now, "the instance was deleted")
	}
}

// effects collects what an edit means for the cache, which is then swept at most once.
type effects struct {
	evicted map[wire.Addr]bool // peers whose entries must go
	inbound bool               // some entries may no longer be permitted
	meshes  bool               // some peer's entries may go to other peers than before
}

func (in *instance) configure(now time.Time, cfg *Instance) {
	old := in.cfg
	in.cfg = cfg
	clear(in.choices)
	edit := effects{evicted: map[wire.Addr]bool{}}
	if !slices.Equal(old.SSMRanges, cfg.SSMRanges) {
		in.ssm, edit.inbound = newRanges(cfg.SSMRanges), true
		in.withdrawInvalid()
	}
	if !slices.Equal(old.StaticRPF, cfg.StaticRPF) {
		in.static = new(rpf.Static)
		for _, static := range cfg.StaticRPF {
			in.static.Add(static.Prefix, static.Peer)
		}
	}
	in.localsChanged = !slices.Equal(old.LocalSources, cfg.LocalSources) || old.DynamicSources != cfg.DynamicSources
	if old.SourceLimit != cfg.SourceLimit {
		in.countSources()
	}

	deleted := in.configurePeers(now, &edit)
	if edit.inbound || len(edit.evicted) > 0 {
		in.purge(edit.evicted)
	}
	for _, p := range deleted {
		delete(in.peers, p.addr)
	}
	if edit.meshes {
		for _, c := range in.sessions {
			c.review()
		}
	}
}

// configurePeers returns the deleted peers, which are still needed to account for their entries.
func (in *instance) configurePeers(now time.Time, edit *effects) (deleted []*peering) {
	defaults := map[wire.Addr][]*policy.ACL{}
	for _, d := range in.cfg.DefaultPeers {
		addr := wire.AddrFrom(d.Peer)
		defaults[addr] = append(defaults[addr], in.acls[d.Policy])
	}
	in.edition++
	in.defaults = nil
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
		if p.configure(now, cfg, defaults[addr], edit); p.defaults != nil {
			in.defaults = append(in.defaults, p)
		}
	}
	if len(in.ordered) > known {
		slices.SortFunc(in.ordered, func(a, b *peering) int { return a.cfg.Address.Compare(b.cfg.Address) })
	}
	in.ordered = slices.DeleteFunc(in.ordered, func(p *peering) bool {
		if p.edition != in.edition {
			p.disable(now, "the peer was deleted")
			edit.evict(p)
			deleted = append(deleted, p)
		}
		return p.edition != in.edition
	})
	return deleted
}

func (e *effects) evict(p *peering) {
	if p.entries > 0 {
		e.evicted[p.addr] = true
	}
}

// configure adopts a peer's settings. What concerns its connection is left to reconcile.
func (p *peering) configure(now time.Time, cfg *Peer, defaults []*policy.ACL, edit *effects) {
	old, in := p.cfg, p.in
	p.cfg = cfg
	inbound, outbound := in.filters(in.cfg.In, cfg.In), in.filters(in.cfg.Out, cfg.Out)
	regrouped := old.MeshGroup != cfg.MeshGroup
	if p.entries > 0 {
		edit.inbound = edit.inbound || regrouped || inbound != p.inbound || !slices.Equal(defaults, p.defaults)
		edit.meshes = edit.meshes || regrouped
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
	p.fsm.Timers = cfg.Timers
	p.arm(now)
	if cfg.Disabled {
		p.disable(now, "disabled in the configuration")
		edit.evict(p)
	}
	if old.Auth != cfg.Auth {
		p.changeAuth(now, old.Auth, edit)
	}
}

// purge removes the entries of the evicted peers, and those that would now be denied.
func (in *instance) purge(evicted map[wire.Addr]bool) {
	var last route
	var from *peering
	var denied bool
	in.cache.RemoveIf(func(e *sacache.Entry) bool {
		if e.Peer == sacache.Local {
			return false
		}
		if r := routeOf(e); r != last {
			last, from = r, in.peers[e.Peer]
			denied = evicted[e.Peer] || from.deniesRP(e.RP)
		}
		return denied || from.screenEntry(e.SG, false) != CauseNone
	})
}
