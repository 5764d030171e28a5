package msdp

import (
	"iter"
	"math"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// mostKeys bounds the memory of a listing, at eight bytes each. A larger cache takes several passes.
const mostKeys = 1 << 21

// Cache lists an instance's SA cache by group, then source. A zero group or
// source matches any. The speaker runs on meanwhile, so an entry that comes or
// goes may or may not be listed. SA.Origins is good until the next iteration.
func (s *Speaker) Cache(instance string, group, source netip.Addr) iter.Seq[SA] {
	return s.list(instance, group, source, mostKeys)
}

// HasLearned reports whether the cache has a source and group from some peer.
// Unlike Cache, it takes no longer for a source that has many RPs.
func (s *Speaker) HasLearned(name string, source, group netip.Addr) (learned bool) {
	if !source.Is4() || !group.Is4() {
		return false
	}
	s.read(name, func(_ time.Time, in *instance) {
		for e := range in.cache.Origins(wire.SGFrom(source, group)) {
			if e.Peer != sacache.Local { // at most one is
				learned = true
				return
			}
		}
	})
	return learned
}

func (s *Speaker) list(instance string, group, source netip.Addr, room int) iter.Seq[SA] {
	return func(yield func(SA) bool) {
		pattern, ok := newPattern(group, source)
		if !ok {
			return
		}
		l := listing{Speaker: s, instance: instance, pattern: pattern, room: room}
		if group.IsValid() && source.IsValid() {
			l.describe([]wire.SG{pattern.value}, yield)
			return
		}
		for first := wire.SG(0); ; {
			last := l.collect(first)
			if !l.describe(l.keys, yield) || last == math.MaxUint64 {
				return
			}
			first = last + 1
		}
	}
}

// pattern matches a group, a source, both or neither.
type pattern struct{ mask, value wire.SG }

// newPattern reports false if nothing can match.
func newPattern(group, source netip.Addr) (p pattern, ok bool) {
	for _, addr := range []netip.Addr{group, source} {
		p.mask, p.value = p.mask<<32, p.value<<32
		if addr.Is4() {
			p.mask, p.value = p.mask|math.MaxUint32, p.value|wire.SG(wire.AddrFrom(addr))
		} else if addr.IsValid() {
			return p, false
		}
	}
	return p, true
}

func (p pattern) matches(sg wire.SG) bool { return sg&p.mask == p.value }

// listing sorts keys without the lock, and takes it briefly to read a few entries at a time.
type listing struct {
	*Speaker
	instance string
	pattern  pattern
	room     int
	keys     []wire.SG
}

// collect puts in l.keys, in order, all matching keys from first to the last that it has room for.
func (l *listing) collect(first wire.SG) (last wire.SG) {
	const step = 64 // blocks
	l.keys, last = l.keys[:0], math.MaxUint64
	if l.keys == nil && l.pattern.mask == 0 {
		var n int
		l.read(l.instance, func(_ time.Time, in *instance) { n = in.cache.Len() })
		l.keys = make([]wire.SG, 0, min(n, l.room)+step*wire.MaxEntries)
	}
	for start, more := 0, true; more; start += step {
		more = false
		l.read(l.instance, func(_ time.Time, in *instance) {
			for block := start; block < start+step; block++ {
				for e := range in.cache.Block(block) {
					if e.SG >= first && e.SG <= last && l.pattern.matches(e.SG) {
						l.keys = append(l.keys, e.SG)
					}
				}
			}
			more = start+step < in.cache.Blocks()
		})
		if full := len(l.keys) > l.room; full || !more {
			slices.Sort(l.keys)
			if l.keys = slices.Compact(l.keys); full && len(l.keys) > l.room/2 {
				l.keys = l.keys[:l.room/2]
				last = l.keys[len(l.keys)-1]
			}
		}
	}
	return last
}

// describe yields what the cache holds for each of keys, and reports whether to go on.
func (l *listing) describe(keys []wire.SG, yield func(SA) bool) bool {
	const mostKeysAtOnce, enoughOrigins = 128, 4096 // for one taking of the lock
	var sas []SA
	var origins []Origin
	for len(keys) > 0 {
		sas, origins = sas[:0], origins[:0]
		exists := l.read(l.instance, func(now time.Time, in *instance) {
			second := in.clock(now)
			chunk := keys[:min(len(keys), mostKeysAtOnce)]
			in.cache.PrefetchOrigins(chunk)
			for i := 0; i < len(chunk) && len(origins) < enoughOrigins; i++ {
				var sa SA
				sa, origins = in.describe(second, chunk[i], origins)
				if len(sa.Origins) > 0 {
					sas = append(sas, sa)
				}
				keys = keys[1:]
			}
		})
		if !exists {
			return false
		}
		for _, sa := range sas {
			if len(sa.Origins) > 1 {
				slices.SortFunc(sa.Origins, func(a, b Origin) int { return a.RP.Compare(b.RP) })
			}
			if !yield(sa) {
				return false
			}
		}
	}
	return true
}

// describe returns the SA of sg, whose unsorted Origins it appends to origins.
func (in *instance) describe(now sacache.Time, sg wire.SG, origins []Origin) (SA, []Origin) {
	seconds := func(t sacache.Time) time.Duration { return time.Duration(t) * time.Second }
	sa := SA{Group: sg.Group().IP(), Source: sg.Source().IP(), HoldDown: in.cfg.HoldDown}
	start := len(origins)
	var main *sacache.Entry
	for e := range in.cache.Origins(sg) {
		origin := Origin{RP: e.RP.IP(), Local: e.Peer == sacache.Local, AdvertiseIn: seconds(in.cache.NextAdvertisement(e, now) - now)}
		if !origin.Local {
			origin.LearnedFrom = e.Peer.IP()
			sa.Expire = max(sa.Expire, seconds(e.Refreshed+in.life())-seconds(now))
		}
		sa.UpTime = max(sa.UpTime, seconds(now-e.Created))
		if main == nil || origin.Local || main.Peer != sacache.Local && e.RP < main.RP {
			main, sa.LearnedFrom = e, origin.LearnedFrom
		}
		origins = append(origins, origin)
	}
	sa.Origins = slices.Clip(origins[start:])
	if sa.Expires = sa.LearnedFrom.IsValid(); sa.Expires {
		sa.RPFPeer = in.rpfChoice(in.peers[main.Peer].local.vrf, main.RP).Peer
	} else {
		sa.Expire = 0
	}
	return sa, origins
}
