package msdp

import (
	"cmp"
	"context"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/host/tcp"
	"msdpd/internal/host/wait"
)

// Linux counts MD5 failures by cause for the whole host, and dropped segments of any cause for
// each listener. This file sets the two side by side, to find which listener has which failure.

// md5Memory is how long a failure is reported after it was last seen. It outlasts
// the longest pause of a peer that dials once a minute.
const md5Memory = 90 * time.Second

// MD5Scope tells how closely MD5 failures can be placed.
type MD5Scope uint8

// The scopes, the most exact first.
const (
	ScopePeer     MD5Scope = iota // they come from the only address for which the listener has a key
	ScopeListener                 // they reach this local address, from an unknown sender
	ScopeHost                     // the host had them while the listener dropped segments, perhaps for another cause
)

// String returns a name fit for an enumeration.
func (s MD5Scope) String() string { return [...]string{"peer", "local-address", "host"}[s] }

// MD5Failure says that segments for a local address have lately failed the MD5 check.
type MD5Failure struct {
	Local netip.Addr
	VRF   string // of Local; empty for the default one
	Cause tcp.MD5Cause
	Scope MD5Scope
	Peer  netip.Addr // only for ScopePeer
	Time  time.Time  // when it was last seen
}

// md5Record is what is known of the MD5 failures of one listener.
type md5Record struct {
	drops uint32 // the socket's count when it was last read
	seen  [len(tcp.MD5Counts{})][ScopeHost + 1]time.Time
}

// watchMD5 looks for MD5 failures until ctx ends. It asks the kernel its questions without the lock.
func (s *Speaker) watchMD5(ctx context.Context) {
	// The pause grows with the number of listeners, so that the cost does not.
	const leastPause, pausePerListener = time.Second, time.Millisecond
	var warned bool
	var listeners []*listener
	before, beforeErr := s.opts.MD5Counts()
	for wait.Sleep(ctx, max(leastPause, time.Duration(len(listeners))*pausePerListener)) {
		s.runner.locked(func(time.Time) { listeners = slices.Collect(maps.Values(s.core.sockets.listeners)) })
		counts, err := s.opts.MD5Counts()
		if err != nil && !warned {
			s.opts.Logger.Warn("cannot look for MD5 failures", "error", err)
			warned = true
		}
		var rise tcp.MD5Counts
		if err == nil && beforeErr == nil {
			for cause := range rise {
				rise[cause] = counts[cause] - before[cause]
			}
		}
		before, beforeErr = counts, err
		s.readDrops(listeners, rise)
	}
}

// readDrops compares what each listener has dropped with the rise of the host's counts over the same time.
func (s *Speaker) readDrops(listeners []*listener, rise tcp.MD5Counts) {
	drops := map[*listener]uint32{}
	for _, l := range listeners {
		count, err := l.socket.Drops() // it fails if the listener has been closed since
		if err == nil && count > 0 {
			drops[l] = count
		}
	}
	s.runner.locked(func(now time.Time) {
		for l, count := range drops {
			for _, f := range l.noteDrops(now, count, rise) {
				s.core.sockets.md5Log.log(now, s.core.log, slog.LevelWarn, "segments fail the MD5 check",
					"local", l.local.String(), "cause", f.Cause.String(), "known-for", f.Scope.String())
			}
		}
	})
}

// noteDrops takes the socket's count of drops and the rise of the host's counts. It returns the failures that are new.
func (l *listener) noteDrops(now time.Time, count uint32, rise tcp.MD5Counts) (begun []MD5Failure) {
	dropped := int32(count - l.md5.drops) // less than 0 if forgetMD5Failures has read the socket since
	if dropped <= 0 {
		return nil
	}
	l.md5.drops = count
	if len(l.keyed) == 0 { // then these cannot be this listener's
		rise[tcp.MD5Wrong] = 0
		rise[tcp.MD5Missing] = 0
	}
	var total uint64
	for _, n := range rise {
		total += n
	}
	for i, n := range rise {
		if n == 0 {
			continue
		}
		cause := tcp.MD5Cause(i)
		// The listener has this cause if MD5 failures can explain all its drops, and those of the other causes cannot.
		isOurs := uint64(dropped) <= total && uint64(dropped) > total-n
		scope := ScopeHost
		switch {
		case isOurs && cause != tcp.MD5Unexpected && len(l.keyed) == 1:
			scope = ScopePeer
		case isOurs:
			scope = ScopeListener
		}
		_, known := l.md5Failure(now, cause)
		l.md5.seen[cause][scope] = now
		if !known {
			failure, _ := l.md5Failure(now, cause)
			begun = append(begun, failure)
		}
	}
	return begun
}

// forgetMD5Failures starts afresh, after something that may have ended the failures.
// Any that go on are seen again with the sender's next segment.
func (l *listener) forgetMD5Failures() {
	count, err := l.socket.Drops()
	if err != nil {
		count = l.md5.drops
	}
	l.md5 = md5Record{drops: count}
}

// md5Failure returns the most exact that is known of recent failures of one cause, if there were any.
func (l *listener) md5Failure(now time.Time, cause tcp.MD5Cause) (MD5Failure, bool) {
	for scope, seen := range l.md5.seen[cause] {
		if seen.IsZero() || now.Sub(seen) >= md5Memory {
			continue
		}
		failure := MD5Failure{Local: l.local.addr, VRF: l.local.vrf.Name, Cause: cause, Scope: MD5Scope(scope), Time: seen}
		if failure.Scope == ScopePeer {
			for peer := range l.keyed {
				failure.Peer = peer
			}
		}
		return failure, true
	}
	return MD5Failure{}, false
}

// md5Failures appends the listener's recent failures to a list.
func (l *listener) md5Failures(now time.Time, list []MD5Failure) []MD5Failure {
	for cause := range l.md5.seen {
		if failure, ok := l.md5Failure(now, tcp.MD5Cause(cause)); ok {
			list = append(list, failure)
		}
	}
	return list
}

// md5Failures returns the recent failures of the instance's listeners, one for each local address and cause.
func (in *instance) md5Failures(now time.Time) (failures []MD5Failure) {
	for l := range in.listeners {
		failures = l.md5Failures(now, failures)
	}
	slices.SortFunc(failures, func(a, b MD5Failure) int {
		return cmp.Or(a.Local.Compare(b.Local), cmp.Compare(a.Cause, b.Cause), cmp.Compare(a.VRF, b.VRF))
	})
	// Two VRFs may have the same address.
	return slices.CompactFunc(failures, func(a, b MD5Failure) bool { return a.Local == b.Local && a.Cause == b.Cause })
}

// md5Hint describes the MD5 failures that may be what keeps the peer from connecting. It is empty if there are none.
func (c *connector) md5Hint(now time.Time) string {
	var failures []MD5Failure
	for _, held := range c.claims {
		if held.listener != nil {
			failures = held.listener.md5Failures(now, failures)
		}
	}
	hasKey := c.guard.Key != ""
	if !hasKey {
		failures = slices.DeleteFunc(failures, func(f MD5Failure) bool { return f.Cause != tcp.MD5Unexpected })
	}
	if len(failures) == 0 {
		return ""
	}
	likeliest := slices.MinFunc(failures, func(a, b MD5Failure) int {
		return cmp.Or(cmp.Compare(a.Scope, b.Scope), b.Time.Compare(a.Time), cmp.Compare(a.Cause, b.Cause))
	})
	where := [...]string{
		ScopePeer:     "MD5 failures from this peer: ",
		ScopeListener: "MD5 failures at that address, perhaps from this peer: ",
		ScopeHost:     "MD5 failures on this host, perhaps from this peer: ",
	}[likeliest.Scope]
	switch {
	case likeliest.Cause == tcp.MD5Wrong:
		return where + "the keys differ"
	case likeliest.Cause == tcp.MD5Missing:
		return where + "only this end has a key"
	case hasKey:
		return where + "it may connect from the wrong address"
	default:
		return where + "only the other end has a key"
	}
}
