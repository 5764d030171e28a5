package msdp

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"
)

// withInstance runs work on an instance with the speaker locked.
func (s *Speaker) withInstance(name string, work func(now time.Time, in *instance) error) (err error) {
	s.runner.locked(func(now time.Time) {
		if in := s.core.instances[name]; in != nil {
			err = work(now, in)
		} else {
			err = fmt.Errorf("%w: %q", ErrNoInstance, name)
		}
	})
	return err
}

// findInstance returns an instance, for a sweep.
func (s *Speaker) findInstance(name string) (in *instance, err error) {
	err = s.withInstance(name, func(_ time.Time, found *instance) error {
		in = found
		return nil
	})
	return in, err
}

// withPeer runs work on a peering with the speaker locked.
func (s *Speaker) withPeer(name string, address netip.Addr, work func(now time.Time, p *peering)) error {
	return s.withInstance(name, func(now time.Time, in *instance) error {
		p := in.peer(address)
		if p == nil {
			return fmt.Errorf("%w: %s", ErrNoPeer, address)
		}
		work(now, p)
		return nil
	})
}

// ifInstance runs work on an instance with the speaker locked, and reports whether there is one.
func (s *Speaker) ifInstance(name string, work func(now time.Time, in *instance)) (exists bool) {
	err := s.withInstance(name, func(now time.Time, in *instance) error {
		work(now, in)
		return nil
	})
	return err == nil
}

// Instances returns the totals of every instance, by name.
func (s *Speaker) Instances() (states []InstanceState) {
	s.runner.locked(func(now time.Time) {
		for _, name := range slices.Sorted(maps.Keys(s.core.instances)) {
			states = append(states, s.core.instances[name].state(now))
		}
	})
	return states
}

// Instance returns the totals of one instance.
func (s *Speaker) Instance(name string) (state InstanceState, ok bool) {
	ok = s.ifInstance(name, func(now time.Time, in *instance) { state = in.state(now) })
	return state, ok
}

// Peer returns the state of one peering.
func (s *Speaker) Peer(instance string, address netip.Addr) (state PeerState, ok bool) {
	err := s.withPeer(instance, address, func(now time.Time, p *peering) { state = p.state(now) })
	return state, err == nil
}

// Peers returns the states of an instance's peerings, in address order.
func (s *Speaker) Peers(name string) (states []PeerState) {
	s.ifInstance(name, func(now time.Time, in *instance) {
		states = make([]PeerState, len(in.ordered))
		for i, p := range in.ordered {
			states[i] = p.state(now)
		}
	})
	return states
}

// Refusals returns an instance's latest refusals, oldest first.
func (s *Speaker) Refusals(name string) (refusals []Refusal) {
	s.ifInstance(name, func(_ time.Time, in *instance) { refusals = in.refusals.list() })
	return refusals
}

// ACLMatches returns how often each rule of an ACL has decided, by rule name.
func (s *Speaker) ACLMatches(name string) (matches map[string]uint64) {
	s.runner.locked(func(time.Time) {
		if acl := s.core.acls[name]; acl != nil {
			matches = acl.Matches()
		}
	})
	return matches
}

func (in *instance) state(now time.Time) InstanceState {
	state := InstanceState{
		Name:             in.config.Name,
		Peers:            len(in.ordered),
		EstablishedPeers: len(in.sessions),
		Entries:          in.cache.Len(),
		LocalEntries:     in.cache.Len() - in.learned,
		EntriesByPeer:    map[netip.Addr]int{},
		Refused:          in.refusals.counts,
		Discontinuity:    in.refusals.since,
	}
	state.RefusedConnections = in.refusedConns.list()
	state.UnlistedConnections = in.refusedConns.unlisted
	state.MD5Failures = in.md5Failures(now)
	if in.originator.rpErr != nil {
		state.RPProblem = in.originator.rpErr.Error()
	} else {
		state.RP = in.originator.rp.IP()
	}
	for _, p := range in.ordered {
		if p.entries > 0 {
			state.EntriesByPeer[p.config.Address] = p.entries
		}
	}
	state.LimitsReached = in.alarms.instanceLimits()
	slices.Sort(state.LimitsReached)
	return state
}

func (p *peering) state(now time.Time) PeerState {
	until := func(deadline time.Time) time.Duration {
		if deadline.IsZero() {
			return 0
		}
		return max(0, deadline.Sub(now))
	}
	deadlines := p.fsm.Deadlines()
	state := PeerState{
		Address:            p.config.Address,
		State:              p.fsm.State(),
		Elapsed:            now.Sub(p.fsm.Since()),
		Local:              p.connector.local.addr,
		VRF:                p.connector.local.vrf.Name,
		IsDefault:          p.inbound.isDefaultPeer(),
		ASStatus:           p.inbound.asStatus(),
		DownReason:         p.whyDown(now),
		ResetReason:        p.resetReason,
		ResetTime:          p.resetTime,
		Changes:            p.changes.list,
		ConnectRetryExpire: until(deadlines.ConnectRetry),
		HoldExpire:         until(deadlines.Hold),
		KeepAliveExpire:    until(deadlines.KeepAlive),
		Entries:            p.entries,
		Statistics:         p.stats,
	}
	if chain := p.config.Auth.KeyChain; chain != "" {
		key, ok := p.instance.core.keys[chain]
		state.KeyID = key.ID
		state.HasKeyID = ok
	}
	if p.established() {
		state.Signed = p.connector.guard.Key != ""
		state.QueueIn = int(p.session.stream.unprocessed.Load())
		state.QueueOut = p.session.sender.backlog(p.instance.core.clock(now))
	}
	return state
}
