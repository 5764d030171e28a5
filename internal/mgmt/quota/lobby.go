package quota

import (
	"net/netip"
	"slices"
	"sync"
	"time"

	"msdpd/internal/mgmt/access"
)

// lobby holds the connections that have no session: mostly unfinished
// logins. When it is full it drops the oldest connection of the source that has
// the most, so a flood shuts nobody else out.
type lobby struct {
	size     int
	patience time.Duration

	mu      sync.Mutex
	waiting []*guest // oldest first
}

type guest struct {
	network netip.Prefix
	drop    func(reason string)
}

// enter admits a connection until leave is called. drop must not block.
func (l *lobby) enter(source netip.Addr, drop func(reason string)) (leave func()) {
	g := &guest{access.NetworkOf(source), drop}
	timer := time.AfterFunc(l.patience, func() { drop("it started no session within " + l.patience.String()) })

	l.mu.Lock()
	defer l.mu.Unlock()
	if l.waiting = append(l.waiting, g); len(l.waiting) > l.size {
		victim := l.oldestOfBusiest()
		l.remove(victim)
		victim.drop("too many logins are unfinished")
	}
	return func() {
		timer.Stop()
		l.mu.Lock()
		defer l.mu.Unlock()
		l.remove(g)
	}
}

func (l *lobby) remove(g *guest) {
	l.waiting = slices.DeleteFunc(l.waiting, func(other *guest) bool { return other == g })
}

func (l *lobby) oldestOfBusiest() *guest {
	counts := map[netip.Prefix]int{}
	for _, g := range l.waiting {
		counts[g.network]++
	}
	return slices.MaxFunc(l.waiting, func(a, b *guest) int { return counts[a.network] - counts[b.network] })
}
