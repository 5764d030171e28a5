package datastore

import (
	"sync/atomic"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/model/tree"
)

const netconfState = "ietf-netconf-monitoring:netconf-state"

// Counter is one of the counters that RFC 6022 keeps for each session and in all.
type Counter uint8

// The counters.
const (
	InRPCs Counter = iota
	InBadRPCs
	OutRPCErrors
	OutNotifications
)

var counterNames = [...]string{"in-rpcs", "in-bad-rpcs", "out-rpc-errors", "out-notifications"}

type counters [len(counterNames)]atomic.Uint32

func (c *counters) leaves(parent at) []*tree.Node {
	leaves := make([]*tree.Node, len(c))
	for i, name := range counterNames {
		leaves[i] = parent.number(name, c[i].Load())
	}
	return leaves
}

type statistics struct {
	counters
	sessions, badHellos, dropped                        atomic.Uint32
	deniedOperations, deniedWrites, deniedNotifications atomic.Uint32
}

func (s *statistics) countEnd(reason EndReason) {
	switch reason {
	case BadHello:
		s.badHellos.Add(1)
	case Dropped, TimedOut:
		s.dropped.Add(1)
	case Closed, Killed:
	}
}

// Count adds one to a counter.
func (s *Session) Count(c Counter) {
	if s.isRequest() {
		return
	}
	s.counters[c].Add(1)
	s.store.statistics.counters[c].Add(1)
}

// SetCapabilities sets the capabilities that netconf-state lists.
func (s *Store) SetCapabilities(capabilities []string) { s.capabilities.Store(&capabilities) }

// ownState returns the state data of the management side itself.
func (s *Store) ownState(reader Client) *tree.Node {
	root, stats := at{s.Schema().Root}, &s.statistics
	state, nacm := root.child(netconfState), root.child(access.Container)
	capabilities, totals := state.child("capabilities"), state.child("statistics")
	return root.with(
		s.library.yangLibrary,
		s.library.modulesState,
		state.with(
			capabilities.with(capabilities.leafList("capability", *s.capabilities.Load()...)),
			s.lockState(state.child("datastores")),
			s.library.schemas,
			s.sessionState(state.child("sessions")),
			totals.with(stats.leaves(totals)...).With(
				totals.time("netconf-start-time", s.started),
				totals.number("in-bad-hellos", stats.badHellos.Load()),
				totals.number("in-sessions", stats.sessions.Load()),
				totals.number("dropped-sessions", stats.dropped.Load())),
		),
		nacm.with(
			nacm.number("denied-operations", stats.deniedOperations.Load()),
			nacm.number("denied-data-writes", stats.deniedWrites.Load()),
			nacm.number("denied-notifications", stats.deniedNotifications.Load())),
	).With(s.restconfState(reader).Children()...)
}

func (s *Store) lockState(top at) *tree.Node {
	list := top.child("datastore")
	locks, global := list.child("locks"), list.child("locks/global-lock")
	var entries []*tree.Node
	for name := Running; name <= Candidate; name++ {
		entry := list.with(list.leaf("name", name.String()))
		if held := s.locks[name].Load(); held != nil {
			entry = entry.With(locks.with(global.with(
				global.number("locked-by-session", held.holder.id), global.time("locked-time", held.since))))
		}
		entries = append(entries, entry)
	}
	return top.with(list.list(entries))
}

func (s *Store) sessionState(top at) *tree.Node {
	list := top.child("session")
	var entries []*tree.Node
	for _, session := range s.sessions.all() {
		client := session.client
		entry := list.with(session.counters.leaves(list)...).With(
			list.number("session-id", session.id),
			list.leaf("transport", client.Transport.identity(list.schema.Find("transport"))),
			list.leaf("username", client.User.Name),
			list.time("login-time", session.login))
		if client.Source.IsValid() {
			entry = entry.With(list.leaf("source-host", client.Source.String()))
		}
		entries = append(entries, entry)
	}
	return top.with(list.list(entries))
}
