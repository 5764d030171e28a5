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

// Cache lists an instance's SA cache by group, then source. A zero group or
// source matches any. The speaker runs on meanwhile, so an entry that comes or
// goes may or may not be listed. SA.Origins is good until the next iteration.
func (s *Speaker) Cache(instance string, group, source netip.Addr) iter.Seq[SA] {
	return s.list(instance, Selector{Group: Only(group), Source: Only(source)}, maxKeys)
}

// Search is like Cache, for a reader who wants only the first few matches. It lists each
// source and group that has a matching entry, and only the matching Origins.
func (s *Speaker) Search(instance string, sel Selector) iter.Seq[SA] {
	return s.list(instance, sel, searchKeys)
}

// Count returns the number of cached entries that sel picks.
func (s *Speaker) Count(name string, sel Selector) (n int, err error) {
	in, err := s.findInstance(name)
	if err != nil {
		return 0, err
	}
	pattern := newPattern(sel)
	count := func(_ time.Time, block int) {
		for e := range in.cache.Block(block) {
			if pattern.matches(e) {
				n++
			}
		}
	}
	s.sweep(in, count, func(time.Time) {})
	return n, nil
}

// HasLearned reports whether the cache has a source and group from some peer.
// Unlike Cache, it takes no longer for a source that has many RPs.
func (s *Speaker) HasLearned(name string, source, group netip.Addr) (learned bool) {
	if !source.Is4() || !group.Is4() {
		return false
	}
	s.ifInstance(name, func(_ time.Time, in *instance) {
		for e := range in.cache.Origins(wire.SGFrom(source, group)) {
			if e.Peer != sacache.Local { // only one origin can be local, so this loop is short
				learned = true
				return
			}
		}
	})
	return learned
}

// list is Search with room for at most so many keys.
func (s *Speaker) list(name string, sel Selector, room int) iter.Seq[SA] {
	return func(yield func(SA) bool) {
		l := listing{speaker: s, instance: name, pattern: newPattern(sel)}
		if l.pattern.namesOneSG() {
			l.yieldAll([]wire.SG{l.pattern.sg}, yield)
			return
		}
		var entries int
		s.ifInstance(name, func(_ time.Time, in *instance) { entries = in.cache.Len() })
		l.room = s.listingRoom.take(min(room, max(entries, leastKeys)))
		defer s.listingRoom.giveBack(l.room)
		if l.pattern == (pattern{}) {
			l.keys = make([]wire.SG, 0, min(entries, l.room)+collectStep*wire.MaxEntries)
		}
		first := wire.SG(0)
		for {
			last := l.collect(first)
			goOn := l.yieldAll(l.keys, yield)
			if !goOn || last == math.MaxUint64 {
				return
			}
			first = last + 1
		}
	}
}

// listing is one call of Speaker.Cache. It takes the lock briefly to read a few
// entries at a time, and does its sorting and yielding without it.
type listing struct {
	speaker  *Speaker
	instance string
	pattern  pattern
	room     int // for keys
	keys     []wire.SG
}

// collectStep is the number of blocks for which collect holds the lock.
const collectStep = 64

// collect makes one pass over the cache. It leaves in l.keys, in order, all
// matching keys from first to last, where last is as high as the room allows.
func (l *listing) collect(first wire.SG) (last wire.SG) {
	last = math.MaxUint64
	l.keys = l.keys[:0]
	for start, more := 0, true; more; start += collectStep {
		more = false // if the instance has been deleted
		l.speaker.ifInstance(l.instance, func(_ time.Time, in *instance) {
			for block := start; block < start+collectStep; block++ {
				for e := range in.cache.Block(block) {
					if e.SG >= first && e.SG <= last && l.pattern.matches(e) {
						l.keys = append(l.keys, e.SG)
					}
				}
			}
			more = start+collectStep < in.cache.Blocks()
		})
		full := len(l.keys) > l.room
		if full || !more {
			slices.Sort(l.keys)
			l.keys = slices.Compact(l.keys)
		}
		if full && len(l.keys) > l.room/2 { // leave the higher keys to the next pass
			l.keys = l.keys[:l.room/2]
			last = l.keys[len(l.keys)-1]
		}
	}
	return last
}

// yieldAll yields what the cache holds for each of keys, and reports whether to go on.
func (l *listing) yieldAll(keys []wire.SG, yield func(SA) bool) bool {
	const maxKeysAtOnce, enoughOrigins = 128, 4096 // for one taking of the lock
	var sas []SA
	var origins []Origin
	for len(keys) > 0 {
		sas, origins = sas[:0], origins[:0]
		exists := l.speaker.ifInstance(l.instance, func(now time.Time, in *instance) {
			second := in.core.clock(now)
			chunk := keys[:min(len(keys), maxKeysAtOnce)]
			in.cache.PrefetchOrigins(chunk)
			for i := 0; i < len(chunk) && len(origins) < enoughOrigins; i++ {
				var sa SA
				sa, origins = in.describe(second, chunk[i], &l.pattern, origins)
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

// describe returns the SA of sg. It appends its unsorted Origins, those that match a pattern, to origins.
func (in *instance) describe(now sacache.Time, sg wire.SG, pattern *pattern, origins []Origin) (SA, []Origin) {
	seconds := func(t sacache.Time) time.Duration { return time.Duration(t) * time.Second }
	sa := SA{Group: sg.Group().IP(), Source: sg.Source().IP(), HoldDown: in.config.HoldDown}
	start := len(origins)
	var main *sacache.Entry // the local origin if there is one, else that with the lowest RP
	for e := range in.cache.Origins(sg) {
		o := Origin{RP: e.RP.IP(), Local: e.Peer == sacache.Local, AdvertiseIn: seconds(in.cache.NextAdvertisement(e, now) - now)}
		if !o.Local {
			o.LearnedFrom = e.Peer.IP()
			sa.Expire = max(sa.Expire, seconds(e.Refreshed+in.statePeriod())-seconds(now))
		}
		sa.UpTime = max(sa.UpTime, seconds(now-e.Created))
		if main == nil || o.Local || main.Peer != sacache.Local && e.RP < main.RP {
			main = e
			sa.LearnedFrom = o.LearnedFrom
		}
		if pattern.MatchesOrigin(e.RP, e.Peer) {
			origins = append(origins, o)
		}
	}
	sa.Origins = slices.Clip(origins[start:])
	sa.Expires = sa.LearnedFrom.IsValid()
	if sa.Expires {
		sa.RPFPeer = in.peers[main.Peer].inbound.rpfChoice(main.RP).Peer
	} else {
		sa.Expire = 0
	}
	return sa, origins
}
