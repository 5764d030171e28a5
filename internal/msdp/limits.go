package msdp

import (
	"time"

	"msdpd/internal/msdp/sacache"
	"msdpd/internal/msdp/wire"
)

// A new session brings its peer's whole cache, so the rate limit spares its
// start; but not so often that reconnecting is a way around it.
const (
	gracePeriod   = time.Minute
	graceInterval = 10 * time.Minute
)

func atLimit(n int, limit uint32) bool { return limit != 0 && n >= int(limit) }

func (in *instance) full() bool { return atLimit(in.entries+len(in.dynamics), in.cfg.SALimit) }

// limitOn returns the limit that leaves no room for a new entry from p.
func (p *peering) limitOn(sg wire.SG) Cause {
	switch in := p.in; {
	case atLimit(p.entries, p.cfg.SALimit):
		return CausePeerLimit
	case in.full():
		return CauseInstanceLimit
	case atLimit(in.learned, in.config.MaxEntries):
		return CauseCeiling
	case in.sources.atLimit(sg.Source()):
		return CauseSourceLimit
	default:
		return CauseNone
	}
}

// limit returns the configured value behind a cause, if it is a limit.
func (p *peering) limit(cause Cause) uint32 {
	switch cause {
	case CausePeerLimit:
		return p.cfg.SALimit
	case CauseInstanceLimit:
		return p.in.cfg.SALimit
	case CauseCeiling:
		return p.in.config.MaxEntries
	case CauseSourceLimit:
		return p.in.cfg.SourceLimit
	case CauseRateLimit:
		return p.cfg.SARate.PerSecond
	case CauseOutLimit:
		return p.cfg.OutLimit
	default:
		return 0
	}
}

// account counts an entry of p into the cache or out of it.
func (p *peering) account(sg wire.SG, delta int) {
	p.entries += delta
	p.in.entries += delta
	p.in.learned += delta
	p.in.sources.add(sg.Source(), delta)
}

// sourceCounts counts the learned and announced entries of each source, while they have a limit.
type sourceCounts struct {
	limit  uint32
	counts map[wire.Addr]uint32
	full   int // sources at the limit
}

func (in *instance) countSources() {
	if in.sources = (sourceCounts{limit: in.cfg.SourceLimit}); in.sources.limit == 0 {
		return
	}
	for block := range in.cache.Blocks() {
		for e := range in.cache.Block(block) {
			if e.Peer != sacache.Local {
				in.sources.add(e.SG.Source(), +1)
			}
		}
	}
	for sg := range in.dynamics {
		in.sources.add(sg.Source(), +1)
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
	} else if delete(s.counts, source); len(s.counts) == 0 {
		s.counts = nil // a map never shrinks
	}
}
