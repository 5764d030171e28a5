package msdp

import (
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// sourceCounts counts the learned and announced entries of each source, while they have a limit.
type sourceCounts struct {
	limit  uint32
	counts map[wire.Addr]uint32
	full   int // sources at the limit

	counting bool // a sweep has yet to count the learned entries from the block next on
	next     int
}

// limitSources adopts the configured limit. A sweep must follow.
func (in *instance) limitSources() {
	switch s, limit := &in.sources, in.cfg.SourceLimit; {
	case limit == s.limit:
	case limit == 0:
		*s = sourceCounts{}
	case s.limit == 0:
		*s = sourceCounts{limit: limit, counting: true}
		for sg := range in.dynamics {
			s.add(sg.Source(), +1)
		}
	default:
		s.limit, s.full = limit, 0
		for _, n := range s.counts {
			if n >= limit {
				s.full++
			}
		}
	}
}

func (in *instance) countSources(block int) {
	for e := range in.cache.Block(block) {
		if e.Peer != sacache.Local {
			in.sources.add(e.SG.Source(), +1)
		}
	}
	in.sources.next = block + 1
}

// countSource counts a learned entry, which is in the cache, unless the sweep is still to come to it.
func (in *instance) countSource(sg wire.SG, rp wire.Addr, delta int) {
	if !in.sources.counting || in.cache.BlockOf(in.cache.Find(sg, rp)) < in.sources.next {
		in.sources.add(sg.Source(), delta)
	}
}

func (s *sourceCounts) atLimit(source wire.Addr) bool {
	return s.limit != 0 && s.counts[source] >= s.limit
}

func (s *sourceCounts) add(source wire.Addr, delta int) {
	if s.limit == 0 {
		return
	}
	if s.counts == nil {
		s.counts = map[wire.Addr]uint32{}
	}
	before := s.counts[source]
	after := before + uint32(delta)
	if max(before, after) == s.limit {
		s.full += delta
	}
	if after > 0 {
		s.counts[source] = after
		return
	}
	delete(s.counts, source)
	if len(s.counts) == 0 {
		s.counts = nil // a map never shrinks
	}
}
