package msdp

import (
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// sourceCounts counts the learned and the announced entries of each source, for
// the limit per source. While there is no such limit it counts nothing.
type sourceCounts struct {
	cache  *sacache.Cache
	limit  uint32
	counts map[wire.Addr]uint32
	full   int // how many sources are at the limit

	// When a limit is first set, a sweep counts the entries that the cache already has.
	sweeping  bool
	nextBlock int // the first block that the sweep has not counted
}

// setLimit adopts a new limit. If that sets s.sweeping, a sweep must follow and call countBlock.
func (s *sourceCounts) setLimit(limit uint32, announced map[wire.SG]bool) {
	switch {
	case limit == s.limit:
	case limit == 0:
		*s = sourceCounts{cache: s.cache}
	case s.limit == 0:
		*s = sourceCounts{cache: s.cache, limit: limit, sweeping: true}
		for sg := range announced {
			s.add(sg.Source(), +1)
		}
	default:
		s.limit = limit
		s.full = 0
		for _, n := range s.counts {
			if n >= limit {
				s.full++
			}
		}
	}
}

// countBlock counts the learned entries of one block of the cache.
func (s *sourceCounts) countBlock(block int) {
	for e := range s.cache.Block(block) {
		if e.Peer != sacache.Local {
			s.add(e.SG.Source(), +1)
		}
	}
	s.nextBlock = block + 1
}

// addLearned counts learned entries that have just entered the cache (+1) or are
// about to leave it (-1). It leaves to a sweep the blocks that the sweep has yet to count.
func (s *sourceCounts) addLearned(rp wire.Addr, delta int, sgs ...wire.SG) {
	if s.limit == 0 {
		return
	}
	for _, sg := range sgs {
		if !s.sweeping || s.cache.BlockOf(s.cache.Find(sg, rp)) < s.nextBlock {
			s.add(sg.Source(), delta)
		}
	}
}

func (s *sourceCounts) atLimit(source wire.Addr) bool {
	return s.limit != 0 && s.counts[source] >= s.limit
}

// add changes the count of a source by +1 or -1.
func (s *sourceCounts) add(source wire.Addr, delta int) {
	if s.limit == 0 {
		return
	}
	if s.counts == nil {
		s.counts = map[wire.Addr]uint32{}
	}
	before := s.counts[source]
	after := before + uint32(delta)
	if max(before, after) == s.limit { // it has reached the limit, or fallen below it
		s.full += delta
	}
	if after > 0 {
		s.counts[source] = after
		return
	}
	delete(s.counts, source)
	if len(s.counts) == 0 {
		s.counts = nil // to free its memory, since a map never shrinks
	}
}
