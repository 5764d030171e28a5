package msdp

import (
	"slices"
	"time"

	"msdpd/internal/proto/msdp/policy"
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
	s.runner.locked(func(time.Time) { running = s.core.acls })
	plan := &Plan{config: c, acls: make(map[string]*policy.ACL, len(c.ACLs))}
	for name, rules := range c.ACLs {
		// An unchanged ACL stays the same object, so that comparing pointers finds what has changed.
		acl := running[name]
		if !acl.HasRules(rules) {
			acl = policy.Compile(name, rules)
		}
		plan.acls[name] = acl
	}
	return plan, nil
}

// Apply makes a plan the running configuration, and touches only what differs.
// It is in effect on live peers when Apply returns.
func (s *Speaker) Apply(plan *Plan) {
	s.change(func(now time.Time) {
		s.core.carryMatches(plan)
		s.core.apply(now, plan)
	})
}

// carryMatches gives the edited ACLs of a plan the match counters of the rules that they keep.
func (c *core) carryMatches(plan *Plan) {
	for name, acl := range plan.acls {
		if old := c.acls[name]; old != nil && old != acl {
			acl.SetMatches(old.Matches())
		}
	}
}

func (c *core) apply(now time.Time, plan *Plan) {
	if c.stopped {
		return
	}
	c.config = plan.config
	c.acls = plan.acls
	c.keys = currentKeys(plan.config.KeyChains, now)
	c.configureInstances(now)
	c.reconcile(now) // last, when all that was deleted has released its sockets
}

func (c *core) configureInstances(now time.Time) {
	old := c.instances
	c.instances = make(map[string]*instance, len(old))
	for i := range c.config.Instances {
		config := &c.config.Instances[i]
		in := old[config.Name]
		delete(old, config.Name)
		if in == nil {
			in = newInstance(c, config.Name, now)
		}
		c.instances[config.Name] = in
		in.configure(now, config)
	}
	for _, in := range old {
		in.close(now, "the instance was deleted")
	}
}

func (in *instance) configure(now time.Time, config *Instance) {
	old := in.config
	in.config = config
	if !slices.Equal(old.SSMRanges, config.SSMRanges) {
		in.ssm = newRanges(config.SSMRanges)
		in.cleanup.recheck = true
		in.originator.withdrawInvalid(now)
	}
	if !slices.Equal(old.StaticRPF, config.StaticRPF) {
		in.rpf.setStatic(config.StaticRPF)
	}
	in.originator.configChanged = !slices.Equal(old.LocalSources, config.LocalSources) || old.DynamicSources != config.DynamicSources
	in.sources.setLimit(config.SourceLimit, in.originator.announced)
	in.configurePeers(now)
	in.removeDeletedPeers(now)
}

// configurePeers adds the new peers, and gives each peer its settings.
func (in *instance) configurePeers(now time.Time) {
	policies := map[wire.Addr][]*policy.ACL{}
	for _, d := range in.config.DefaultPeers {
		addr := wire.AddrFrom(d.Peer)
		policies[addr] = append(policies[addr], in.core.acls[d.Policy])
	}
	in.generation++
	in.enabled = 0
	var defaultPeers []*peering
	var added, entriesChangedMesh bool
	for i := range in.config.Peers {
		config := &in.config.Peers[i]
		addr := wire.AddrFrom(config.Address)
		p := in.peers[addr]
		if p == nil {
			p = newPeering(in, addr, now)
			in.peers[addr] = p
			in.ordered = append(in.ordered, p)
			added = true
		}
		if p.entries > 0 && p.config.MeshGroup != config.MeshGroup {
			entriesChangedMesh = true
		}
		p.generation = in.generation
		p.configure(now, config, policies[addr])
		if !config.Disabled {
			in.enabled++
		}
		if p.inbound.isDefaultPeer() {
			defaultPeers = append(defaultPeers, p)
		}
	}
	if added {
		slices.SortFunc(in.ordered, func(a, b *peering) int { return a.config.Address.Compare(b.config.Address) })
	}
	in.rpf.peersChanged(defaultPeers)
	if entriesChangedMesh { // that decides which other peers may be sent them
		for _, s := range in.sessions {
			s.recheckEntries()
		}
	}
}

func (in *instance) removeDeletedPeers(now time.Time) {
	kept := in.ordered[:0]
	for _, p := range in.ordered {
		if !p.deleted() {
			kept = append(kept, p)
			continue
		}
		p.disable(now, "the peer was deleted")
		p.forgetRefusedConnections()
		in.cleanup.evict(p, PeerRemoved)
		if p.entries == 0 {
			delete(in.peers, p.addr)
		}
	}
	clear(in.ordered[len(kept):])
	in.ordered = kept
}

// configure adopts a peer's settings. Those of its connection are left to the connector's reconcile.
func (p *peering) configure(now time.Time, config *Peer, defaultPolicies []*policy.ACL) {
	in, old := p.instance, p.config
	p.config = config
	inFilters := newFilters(in.core.acls, in.config.In, config.In)
	outFilters := newFilters(in.core.acls, in.config.Out, config.Out)
	meshChanged := old.MeshGroup != config.MeshGroup
	inChanged := inFilters != p.inbound.filters || !slices.Equal(defaultPolicies, p.inbound.defaultPolicies)
	outChanged := outFilters != p.outbound.filters || old.OutLimit != config.OutLimit || old.OutRate != config.OutRate
	if p.entries > 0 && (meshChanged || inChanged) {
		in.cleanup.recheck = true
	}
	if p.established() && (meshChanged || outChanged) {
		p.session.recheckEntries()
	}
	p.inbound.filters = inFilters
	p.inbound.defaultPolicies = defaultPolicies
	p.outbound.filters = outFilters
	if *old == *config {
		return
	}

	p.forgetRefusedConnections()
	p.inbound.rate.set(now, config.SARate)
	p.outbound.rate.set(now, config.OutRate)
	p.fsm.SetTimers(now, config.Timers)
	p.setTimer(now)
	if config.Disabled {
		p.disable(now, "disabled in the configuration")
		in.cleanup.evict(p, PeerDisabled)
	}
	if old.Auth != config.Auth {
		p.changeAuth(now, old.Auth)
	}
}

// changeAuth ends the session when the password changes, and drops the entries that were
// learned under the old one. Going from one key chain to another is a rollover instead.
func (p *peering) changeAuth(now time.Time, old Auth) {
	in, auth := p.instance, p.config.Auth
	if old.KeyChain != "" && auth.KeyChain != "" {
		return
	}
	key, err := in.core.currentKey(auth)
	if err == nil && key.Secret == p.connector.key.Secret {
		return
	}
	if p.active() {
		p.suspend(now, "the password changed")
	}
	in.cleanup.evict(p, PasswordChanged)
}
