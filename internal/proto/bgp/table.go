package bgp

import (
	"net/netip"
	"sync"

	"github.com/gaissmai/bart"
)

// table holds the routes of one session.
type table struct {
	as       uint32
	neighbor netip.Addr
	routerID netip.Addr // the neighbour's

	mu      sync.RWMutex
	routes  [familyCount]bart.Table[*sharedPath]
	paths   map[path]*sharedPath
	hopASes map[[4]byte]map[uint32]int // for each next hop, how many paths begin with each AS
}

// sharedPath is the one copy of a path. A full table has several routes for each.
type sharedPath struct {
	path
	users int // a reference count
}

func newTable(as uint32, neighbor, routerID netip.Addr) *table {
	return &table{as: as, neighbor: neighbor, routerID: routerID, paths: map[path]*sharedPath{}, hopASes: map[[4]byte]map[uint32]int{}}
}

// apply reports whether u changed anything. A prefix that it both withdraws
// and announces is announced (RFC 4271 section 4.3).
func (t *table) apply(u update) (changed bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	set := func(b batch, to *sharedPath) {
		for _, prefix := range b.prefixes {
			t.routes[b.family].Modify(prefix, func(from *sharedPath, _ bool) (_ *sharedPath, remove bool) {
				if to != nil {
					to.users++
				}
				t.release(from)
				changed = changed || from != to
				return to, to == nil
			})
		}
	}
	for _, b := range u.withdrawn {
		set(b, nil)
	}
	for _, b := range u.announced {
		u.path.nextHop = b.nextHop.As4()
		shared := t.acquire(u.path)
		set(b, shared)
		t.release(shared)
	}
	return changed
}

// acquire returns the shared copy of a path, and counts one more user of it.
func (t *table) acquire(p path) *sharedPath {
	shared := t.paths[p]
	if shared == nil {
		shared = &sharedPath{path: p}
		t.paths[p] = shared
		t.countAS(&p, +1)
	}
	shared.users++
	return shared
}

// release counts one user less of a path, which may be nil, and drops the path with its last user.
func (t *table) release(shared *sharedPath) {
	if shared == nil {
		return
	}
	shared.users--
	if shared.users == 0 {
		delete(t.paths, shared.path)
		t.countAS(&shared.path, -1)
	}
}

// countAS keeps hopASes right when a path is added (delta 1) or dropped (delta -1).
func (t *table) countAS(p *path, delta int) {
	if !p.showsAS() {
		return
	}
	counts, as := t.hopASes[p.nextHop], p.firstAS()
	if counts == nil {
		counts = map[uint32]int{}
		t.hopASes[p.nextHop] = counts
	}
	counts[as] += delta
	if counts[as] == 0 {
		delete(counts, as)
	}
	if len(counts) == 0 {
		delete(t.hopASes, p.nextHop)
	}
}

// match returns the longest route of a family that covers an address.
func (t *table) match(f family, to netip.Addr) (candidate, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	prefix, shared, ok := t.routes[f].LookupPrefixLPM(netip.PrefixFrom(to, to.BitLen()))
	if !ok {
		return candidate{}, false
	}
	return candidate{prefix, &shared.path, t}, true
}

// firstASes looks at the first AS of each route through a next hop. It returns whether as is among
// them, how many different ones there are, and any one of them.
func (t *table) firstASes(nextHop netip.Addr, as uint32) (found bool, count int, one uint32) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	counts := t.hopASes[nextHop.As4()]
	for one = range counts {
		break
	}
	return counts[as] > 0, len(counts), one
}

// size returns the number of routes in each family. A nil table has none.
func (t *table) size() (size [familyCount]uint32) {
	if t == nil {
		return size
	}
	t.mu.RLock()
	defer t.mu.RUnlock()
	for f := range familyCount {
		size[f] = uint32(t.routes[f].Size())
	}
	return size
}
