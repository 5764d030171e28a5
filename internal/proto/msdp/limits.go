package msdp

import "msdpd/internal/proto/msdp/wire"

// atLimit reports whether n leaves no room under a limit. A limit of zero is none.
func atLimit(n int, limit uint32) bool { return limit != 0 && n >= int(limit) }

// full reports whether the learned and the announced entries together have reached the instance's limit.
func (in *instance) full() bool {
	return atLimit(in.learned+len(in.originator.announced), in.config.SALimit)
}

// full reports whether the learned entries of all instances have reached the ceiling.
func (c *core) full() bool { return atLimit(c.learned, c.config.MaxEntries) }

// limitOnNew returns the limit that leaves no room for a new entry from p, if any.
func (in *instance) limitOnNew(p *peering, sg wire.SG) Cause {
	switch {
	case atLimit(p.entries, p.config.SALimit):
		return CausePeerLimit
	case in.full():
		return CauseInstanceLimit
	case in.core.full():
		return CauseCeiling
	case in.sources.atLimit(sg.Source()):
		return CauseSourceLimit
	default:
		return CauseNone
	}
}

// hasRoomFor reports whether limitOnNew is sure to pass so many more entries from p.
func (in *instance) hasRoomFor(p *peering, n int) bool {
	before := n - 1 // the entries that come before the last
	return !atLimit(p.entries+before, p.config.SALimit) &&
		!atLimit(in.learned+len(in.originator.announced)+before, in.config.SALimit) &&
		!atLimit(in.core.learned+before, in.core.config.MaxEntries) &&
		in.config.SourceLimit == 0
}

// limit returns the configured value behind a cause, or zero if the cause is not a limit.
func (p *peering) limit(cause Cause) uint32 {
	switch cause {
	case CausePeerLimit:
		return p.config.SALimit
	case CauseInstanceLimit:
		return p.instance.config.SALimit
	case CauseCeiling:
		return p.instance.core.config.MaxEntries
	case CauseSourceLimit:
		return p.instance.config.SourceLimit
	case CauseRateLimit:
		return p.config.SARate.PerSecond
	case CauseOutLimit:
		return p.config.OutLimit
	default:
		return 0
	}
}
