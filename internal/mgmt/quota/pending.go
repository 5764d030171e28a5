package quota

import (
	"net/netip"
	"slices"
	"sync"
	"time"

	"msdpd/internal/mgmt/access"
)

// pendingList holds the connections that have no session, most of which are still
// logging in. When it is full it drops the oldest connection of the source that
// has the most, so that a flood from one source shuts nobody else out.
type pendingList struct {
	limit   int
	timeout time.Duration // how long a connection may stay in the list

	mu          sync.Mutex
	connections []*pendingConnection // oldest first
}

type pendingConnection struct {
	network netip.Prefix // the addresses that count as the same source
	drop    func(reason string)
}

// add keeps a connection in the list until remove is called. It calls drop, which
// must not block, if the connection times out or has to make room for another.
func (l *pendingList) add(source netip.Addr, drop func(reason string)) (remove func()) {
	c := &pendingConnection{access.NetworkOf(source), drop}
	timer := time.AfterFunc(l.timeout, func() { drop("it started no session within " + l.timeout.String()) })

	l.mu.Lock()
	defer l.mu.Unlock()
	l.connections = append(l.connections, c)
	if len(l.connections) > l.limit {
		oldest := l.oldestOfBusiestSource()
		l.removeLocked(oldest)
		oldest.drop("too many logins are unfinished")
	}
	return func() {
		timer.Stop()
		l.mu.Lock()
		defer l.mu.Unlock()
		l.removeLocked(c)
	}
}

func (l *pendingList) removeLocked(c *pendingConnection) {
	l.connections = slices.DeleteFunc(l.connections, func(other *pendingConnection) bool { return other == c })
}

// oldestOfBusiestSource returns the oldest connection of the source that has the
// most. The caller holds l.mu.
func (l *pendingList) oldestOfBusiestSource() *pendingConnection {
	counts := map[netip.Prefix]int{}
	for _, c := range l.connections {
		counts[c.network]++
	}
	// Of equals, MaxFunc returns the first, which is the oldest.
	return slices.MaxFunc(l.connections, func(a, b *pendingConnection) int { return counts[a.network] - counts[b.network] })
}
