package msdp

import (
	"time"

	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// sweepStep is the number of blocks for which a sweep holds the lock.
const sweepStep = 32

// sweep visits each block of the cache and then calls done, unless the instance
// is deleted first. A pass over millions of entries can outlast a hold time, so
// it takes the lock for one step at a time. The caller must not hold it.
func (in *instance) sweep(visit func(block int), done func(now time.Time)) {
	for block, more := 0, true; more; in.betweenSteps() {
		in.locked(func(now time.Time) {
			if more = in.instances[in.cfg.Name] == in; !more {
				return
			}
			for end := block + sweepStep; block < min(end, in.cache.Blocks()); block++ {
				visit(block)
			}
			if more = block < in.cache.Blocks(); !more {
				done(now)
			}
		})
	}
}

// alter runs work with the speaker locked, and then the sweeps that it has made
// necessary. Protocol work goes on during those, but no other alteration.
func (s *Speaker) alter(work func(now time.Time)) {
	s.altering.Lock()
	defer s.altering.Unlock()
	var unsettled []*instance
	s.locked(func(now time.Time) {
		work(now)
		for _, in := range s.instances {
			if in.mustPurge || in.sources.counting || len(in.evicted) > 0 {
				unsettled = append(unsettled, in)
			}
		}
	})
	for _, in := range unsettled {
		in.sweep(in.settleBlock, in.settled)
	}
}

// evict has the entries of p, which must not be active, removed. Until they are
// it stays inactive, so that none of a new session's can go with them.
func (p *peering) evict() {
	if p.entries > 0 {
		p.in.evicted[p.addr] = p
	}
}

func (in *instance) settleBlock(block int) {
	if in.mustPurge || len(in.evicted) > 0 {
		in.purge(block)
	}
	if in.sources.counting {
		in.countSources(block)
	}
}

// purge removes the entries of the evicted peers, and those that would now be denied.
func (in *instance) purge(block int) {
	var last provenance
	var from *peering
	var denied bool
	in.cache.RemoveIf(block, func(e *sacache.Entry) bool {
		if e.Peer == sacache.Local {
			return false
		}
		if r := provenanceOf(e); r != last {
			last, from = r, in.peers[e.Peer]
			denied = in.evicted[e.Peer] != nil || from.deniesRP(e.RP)
		}
		return denied || from.screenEntry(e.SG, false) != CauseNone
	})
}

func (in *instance) settled(now time.Time) {
	evicted := in.evicted
	in.mustPurge, in.sources.counting, in.evicted = false, false, map[wire.Addr]*peering{}
	for addr, p := range evicted {
		if p.edition != in.edition {
			delete(in.peers, addr)
		} else {
			p.reconcile(now)
		}
	}
}
