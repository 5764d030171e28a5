package msdp

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/proto/msdp/wire"
)

// withInstance runs work on an instance with the speaker locked.
func (s *Speaker) withInstance(name string, work func(now time.Time, in *instance) error) (err error) {
	s.locked(func(now time.Time) {
		if in := s.instances[name]; in != nil {
			err = work(now, in)
		} else {
			err = fmt.Errorf("%w: %q", ErrNoInstance, name)
		}
	})
	return err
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

// read runs work on an instance with the speaker locked, and reports whether there is one.
func (s *Speaker) read(name string, work func(now time.Time, in *instance)) bool {
	return s.withInstance(name, func(now time.Time, in *instance) error { work(now, in); return nil }) == nil
}

// Instances returns the totals of every instance, by name.
func (s *Speaker) Instances() (states []InstanceState) {
	s.locked(func(time.Time) {
		for _, name := range slices.Sorted(maps.Keys(s.instances)) {
			states = append(states, s.instances[name].state())
		}
	})
	return states
}

// Instance returns the totals of one instance.
func (s *Speaker) Instance(name string) (state InstanceState, ok bool) {
	ok = s.read(name, func(_ time.Time, in *instance) { state = in.state() })
	return state, ok
}

// Peer returns the state of one peering.
func (s *Speaker) Peer(instance string, address netip.Addr) (state PeerState, ok bool) {
	err := s.withPeer(instance, address, func(now time.Time, p *peering) { state = p.state(now) })
	return state, err == nil
}

// Peers returns the states of an instance's peerings, in address order.
func (s *Speaker) Peers(name string) (states []PeerState) {
	s.read(name, func(now time.Time, in *instance) {
		states = make([]PeerState, len(in.ordered))
		for i, p := range in.ordered {
			states[i] = p.state(now)
		}
	})
	return states
}

// Refusals returns an instance's latest refusals, oldest first.
func (s *Speaker) Refusals(name string) (refusals []Refusal) {
	s.read(name, func(_ time.Time, in *instance) { refusals = in.record.list() })
	return refusals
}

// ACLMatches returns how often each rule of an ACL has decided, by rule name.
func (s *Speaker) ACLMatches(name string) (matches map[string]uint64) {
	s.locked(func(time.Time) {
		if acl := s.acls[name]; acl != nil {
			matches = acl.Matches()
		}
	})
	return matches
}

func (in *instance) state() InstanceState {
	state := InstanceState{
		Name:             in.cfg.Name,
		Peers:            len(in.ordered),
		EstablishedPeers: len(in.sessions),
		Entries:          in.cache.Len(),
		LocalEntries:     in.cache.Len() - in.entries,
		EntriesByPeer:    map[netip.Addr]int{},
		Refused:          in.refused,
		Discontinuity:    in.since,
	}
	if in.rpProblem != nil {
		state.RPProblem = in.rpProblem.Error()
	} else {
		state.RP = in.rp.IP()
	}
	for _, p := range in.ordered {
		if p.entries > 0 {
			state.EntriesByPeer[p.cfg.Address] = p.entries
		}
	}
	for a := range in.alarms {
		if a.peer == nil {
			state.LimitsReached = append(state.LimitsReached, a.limit)
		}
	}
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
		Address:            p.cfg.Address,
		State:              p.fsm.State(),
		Elapsed:            now.Sub(p.fsm.Since()),
		Local:              p.local.addr,
		VRF:                p.local.vrf.Name,
		IsDefault:          p.defaults != nil,
		ASStatus:           p.asStatus(),
		DownReason:         p.downReason,
		ResetReason:        p.resetReason,
		ResetTime:          p.resetTime,
		ConnectRetryExpire: until(deadlines.ConnectRetry),
		HoldExpire:         until(deadlines.Hold),
		KeepAliveExpire:    until(deadlines.KeepAlive),
		Entries:            p.entries,
		Statistics:         p.stats,
	}
	if chain := p.cfg.Auth.KeyChain; chain != "" {
		key, ok := p.in.keys[chain]
		state.KeyID, state.HasKeyID = key.ID, ok
	}
	if c := p.session; c != nil {
		state.DownReason, state.Signed = "", p.guard.Key != ""
		state.QueueIn = int(c.unread.Load())
		state.QueueOut = c.writing + (c.feed.Backlog(p.in.clock(now))+wire.MaxEntries-1)/wire.MaxEntries
	}
	return state
}
