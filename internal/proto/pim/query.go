package pim

import (
	"cmp"
	"slices"
	"time"
)

// State returns a snapshot of an instance, if it is configured.
func (s *Service) State(instance string) (state State, ok bool) {
	s.locked(func(time.Time) {
		in := s.instances[instance]
		ok = in != nil
		if !ok {
			return
		}
		state = State{Discontinuity: in.since, Problem: in.problem, Sources: len(in.locals), Counters: in.counters}
		for _, rp := range in.rps {
			rpState := rp.state
			rpState.Entries, rpState.Pending = len(rp.entries), rp.pending.Len()
			state.RPs = append(state.RPs, rpState)
		}
	})
	slices.SortFunc(state.RPs, func(a, b RPState) int { return a.Address.Compare(b.Address) })
	return state, ok
}

// Sources lists what an instance originates, by group, then source.
func (s *Service) Sources(instance string) (sources []Source) {
	s.locked(func(now time.Time) {
		in := s.instances[instance]
		if in == nil {
			return
		}
		sources = slices.Grow(sources, len(in.locals))
		for sg, l := range in.locals {
			sources = append(sources, Source{
				Group: sg.Group().IP(), Source: sg.Source().IP(), Router: l.router, Interface: l.attachedTo,
				UpTime: now.Sub(l.created), Expire: max(0, in.cfg.Registers.Timeout-now.Sub(l.seen)),
			})
		}
	})
	slices.SortFunc(sources, func(a, b Source) int { return cmp.Or(a.Group.Compare(b.Group), a.Source.Compare(b.Source)) })
	return sources
}

// ACLMatches returns, by rule name, how many Registers and new SA entries an ACL has matched.
func (s *Service) ACLMatches(name string) (matches map[string]uint64) {
	s.locked(func(time.Time) {
		if acl := s.acls[name]; acl != nil {
			matches = acl.Matches()
		}
	})
	return matches
}

// ClearStatistics zeroes the counters of an instance and its RPs, if it is configured.
func (s *Service) ClearStatistics(instance string) {
	s.locked(func(now time.Time) {
		in := s.instances[instance]
		if in == nil {
			return
		}
		in.since = now
		in.counters = Counters{}
		for _, rp := range in.rps {
			old := rp.state
			rp.state = RPState{Address: old.Address, LimitReached: old.LimitReached, Problem: old.Problem, LastStop: old.LastStop}
		}
	})
}
