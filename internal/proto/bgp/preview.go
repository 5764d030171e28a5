package bgp

import "net/netip"

// Effect is an established session that a change of configuration ends.
type Effect struct {
	Neighbor netip.Addr
	Reason   string
	Returns  bool // a new session can come up
}

// Preview returns the sessions that Apply would end, in address order, and a feed that
// has the routes of those that would stay or return. Only Route and VerifyAS may be called on that.
func (f *Feed) Preview(c *Config) (after *Feed, effects []Effect) {
	configured := map[netip.Addr]Neighbor{}
	for _, n := range c.Neighbors {
		configured[n.Address] = n
	}
	var remaining []*neighbor
	for _, n := range *f.neighbors.Load() {
		if n.table.Load() == nil {
			continue
		}
		effect := Effect{Neighbor: n.address, Reason: errDeleted.Error()}
		if next, kept := configured[n.address]; kept {
			effect = n.preview(settings{next, c.AS, c.RouterID})
		}
		if effect.Reason != "" {
			effects = append(effects, effect)
		}
		if effect.Reason == "" || effect.Returns {
			remaining = append(remaining, n)
		}
	}
	after = new(Feed)
	after.neighbors.Store(&remaining)
	return after, effects
}

// preview returns what configure would do. The Reason is empty if the session would go on.
func (n *neighbor) preview(s settings) Effect {
	n.mu.Lock()
	defer n.mu.Unlock()
	effect := Effect{Neighbor: n.address}
	if why := n.restartReason(s); why != nil {
		effect.Reason = why.Error()
		effect.Returns = !s.Disabled && n.checkLimit(s.RouteLimit) == nil
	}
	return effect
}
