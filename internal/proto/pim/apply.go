package pim

import (
	"errors"
	"net/netip"
	"time"

	"msdpd/internal/proto/msdp/policy"
)

// Plan is a configuration that is ready to apply. It holds sockets until it is
// given to Apply or Abort.
type Plan struct {
	config   *Config
	acls     map[string]*policy.ACL
	links    linkList
	listener socket
	cache    forwardingCache
	// Each RP has a socket of its own. Packets that wait for the link-layer address of a dead RP
	// fill the send buffer, and would block the other RPs on a shared socket.
	senders map[rpKey]socket
}

// rpKey identifies an RP among those of all instances.
type rpKey struct {
	instance string
	address  netip.Addr
}

// Prepare checks c and opens the sockets that it needs, but does not change the running service. A
// missing capability or kernel feature is reported as a *ConfigError too.
func (s *Service) Prepare(c *Config) (*Plan, error) {
	if err := c.Check(); err != nil {
		return nil, err
	}
	plan := &Plan{config: c, acls: map[string]*policy.ACL{}, senders: map[rpKey]socket{}}
	for _, in := range c.Instances {
		if field, err := s.prepare(plan, in); err != nil {
			s.Abort(plan)
			return nil, &ConfigError{Place: Place{Field: field, Instance: in.Name}, Reason: err.Error()}
		}
	}
	return plan, nil
}

// prepare adds to plan the sockets and ACLs that one instance needs. With an error, it returns the
// part of the instance that is at fault.
func (s *Service) prepare(plan *Plan, in Instance) (at Field, err error) {
	if in.Registers == nil && len(in.RPs) == 0 {
		return at, nil
	}
	if plan.listener == nil {
		plan.listener, err = s.openSocket(true)
		if err != nil {
			return FieldInstance, err
		}
		plan.links, err = s.readLinks()
		if err != nil {
			return FieldInstance, err
		}
	}
	for _, rp := range in.RPs {
		sender, err := s.openSocket(false)
		if err != nil {
			return FieldInstance, err
		}
		plan.senders[rpKey{in.Name, rp.Address}] = sender
		plan.compile(rp.Filter)
	}
	r := in.Registers
	if r == nil {
		return at, nil
	}
	plan.compile(r.Routers)
	plan.compile(r.Sources)
	if r.Mode == Observe && plan.cache == nil {
		// Without multicast routing in the kernel, Registers alone keep sources alive. Only the
		// sources on listed interfaces cannot be found without the forwarding cache.
		plan.cache, err = s.openCache()
		if errors.Is(err, errNoMulticastRouting) && len(r.Interfaces) == 0 {
			err = nil
		}
	}
	return FieldRegisters, err
}

// compile adds the named ACL to the plan, once. The empty name means no ACL.
func (p *Plan) compile(acl string) {
	if acl != "" && p.acls[acl] == nil {
		p.acls[acl] = policy.Compile(acl, p.config.ACLs[acl])
	}
}

// Abort releases a plan that will not be applied.
func (s *Service) Abort(plan *Plan) {
	if plan.listener != nil {
		plan.listener.Close()
	}
	if plan.cache != nil {
		plan.cache.Close()
	}
	for _, sender := range plan.senders {
		sender.Close()
	}
	*plan = Plan{}
}

// Apply makes a plan the running configuration, and touches only what differs. Apply the MSDP
// speaker's configuration first, so that its instances exist.
func (s *Service) Apply(plan *Plan) {
	s.locked(func(now time.Time) {
		if !s.stopped {
			s.adopt(now, plan)
		}
	})
	s.Abort(plan)
}

// adopt makes plan the running configuration. It takes the sockets that the service lacks, and
// leaves the others in plan for Abort to close. The caller holds s.mu.
func (s *Service) adopt(now time.Time, plan *Plan) {
	s.adoptSockets(plan)
	for name, acl := range plan.acls {
		if old := s.acls[name]; old.HasRules(plan.config.ACLs[name]) {
			plan.acls[name] = old
		} else if old != nil {
			acl.SetMatches(old.Matches())
		}
	}
	old := s.instances
	s.acls, s.instances = plan.acls, map[string]*instance{}
	for _, cfg := range plan.config.Instances {
		in := old[cfg.Name]
		delete(old, cfg.Name)
		if in == nil {
			in = newInstance(s, cfg.Name, now)
		}
		s.instances[cfg.Name] = in
		in.configure(now, cfg, plan.senders)
	}
	for _, in := range old {
		in.configure(now, Instance{Name: in.cfg.Name}, nil)
	}
	s.setLinks(plan.links)
	s.wake()
}

// adoptSockets takes the plan's listener and forwarding cache if the service has none, and closes
// the service's own if the plan needs none.
func (s *Service) adoptSockets(plan *Plan) {
	switch listener := plan.listener; {
	case s.listener == nil && listener != nil:
		s.listener, plan.listener = listener, nil
		s.workers.Go(func() { s.listen(listener) })
	case s.listener != nil && listener == nil:
		s.listener.Close()
		s.listener = nil
	}
	switch {
	case s.cache == nil:
		s.cache, plan.cache = plan.cache, nil
	case plan.cache == nil:
		s.cache.Close()
		s.cache = nil
	}
}
