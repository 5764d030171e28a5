package datastore

import (
	"sync/atomic"
	"time"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/model/build"
	"msdpd/internal/model/tree"
)

const netconfState = "ietf-netconf-monitoring:netconf-state"

// Counter is one of the counters that RFC 6022 keeps for each session and for the server.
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

func (c *counters) fill(b *build.Builder) {
	for i, name := range counterNames {
		addCounter(b, name, &c[i])
	}
}

func addCounter(b *build.Builder, name string, counter *atomic.Uint32) {
	b.Number(name, uint64(counter.Load()))
}

// addWholeSeconds adds a date-and-time in whole seconds.
func addWholeSeconds(b *build.Builder, name string, at time.Time) {
	b.Time(name, at.Truncate(time.Second))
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

// Count adds one to a counter of the session and of the server. The counters are
// NETCONF's, so a RESTCONF request counts nothing.
func (s *Session) Count(c Counter) {
	if s.isRequest() {
		return
	}
	s.counters[c].Add(1)
	s.store.statistics.counters[c].Add(1)
}

// SetCapabilities sets the capabilities that netconf-state lists.
func (s *Store) SetCapabilities(capabilities []string) { s.capabilities.Store(&capabilities) }

// ownState returns the state data that the store itself supplies: the YANG library,
// and the state of NETCONF, RESTCONF and access control.
func (s *Store) ownState(reader Client) *tree.Node {
	state := build.Node(s.Schema().Root, func(root *build.Builder) {
		root.Add(s.library.yangLibrary, s.library.modulesState)
		root.Container(netconfState, s.fillNETCONFState)
		root.Container(access.Container, func(nacm *build.Builder) {
			addCounter(nacm, "denied-operations", &s.statistics.deniedOperations)
			addCounter(nacm, "denied-data-writes", &s.statistics.deniedWrites)
			addCounter(nacm, "denied-notifications", &s.statistics.deniedNotifications)
		})
	})
	return state.With(s.restconfState(reader).Children()...)
}

// fillNETCONFState follows RFC 6022 section 2.1.
func (s *Store) fillNETCONFState(state *build.Builder) {
	state.Container("capabilities", func(b *build.Builder) { build.LeafList(b, "capability", *s.capabilities.Load()) })
	state.Container("datastores", func(b *build.Builder) { build.List(b, "datastore", []Name{Running, Candidate}, s.fillDatastore) })
	state.Add(s.library.schemas)
	state.Container("sessions", func(b *build.Builder) { build.List(b, "session", s.sessions.all(), fillSession) })
	state.Container("statistics", func(b *build.Builder) {
		s.statistics.fill(b)
		addWholeSeconds(b, "netconf-start-time", s.started)
		addCounter(b, "in-bad-hellos", &s.statistics.badHellos)
		addCounter(b, "in-sessions", &s.statistics.sessions)
		addCounter(b, "dropped-sessions", &s.statistics.dropped)
	})
}

func (s *Store) fillDatastore(b *build.Builder, name Name) {
	b.Text("name", name.String())
	held := s.locks[name].Load()
	if held == nil {
		return
	}
	b.Container("locks", func(locks *build.Builder) {
		locks.Container("global-lock", func(global *build.Builder) {
			global.Number("locked-by-session", uint64(held.holder.id))
			addWholeSeconds(global, "locked-time", held.since)
		})
	})
}

func fillSession(b *build.Builder, session *Session) {
	b.Number("session-id", uint64(session.id))
	b.Text("transport", session.client.Transport.identity(b.Schema.MustFind("transport")))
	b.Leaf("username", session.client.User.Name)
	b.Address("source-host", session.client.Source)
	addWholeSeconds(b, "login-time", session.login)
	session.counters.fill(b)
}
