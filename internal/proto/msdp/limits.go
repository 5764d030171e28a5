package msdp

import (
	"time"

	"msdpd/internal/proto/msdp/wire"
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
func (p *peering) account(sg wire.SG, rp wire.Addr, delta int) {
	p.entries += delta
	p.in.entries += delta
	p.in.learned += delta
	p.in.countSource(sg, rp, delta)
}
