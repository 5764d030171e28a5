package pim

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/host/kernel"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

// minTimeout is the shortest source timeout. It is long enough for the kernel to be polled for a
// source's traffic more than once.
const minTimeout = 10 * time.Second

// localSource is a source of the domain that the speaker announces.
type localSource struct {
	router     netip.Addr // the router that last registered it, if any
	attachedTo string     // the configured interface whose network it is in, if any
	created    time.Time
	seen       time.Time // its last Register or packet
}

// originate has the speaker announce a source, and returns the source's state, which it creates if
// need be. If the source is refused, it returns nil and the reason.
func (in *instance) originate(now time.Time, sg wire.SG, packet wire.Packet) (*localSource, refusal) {
	l := in.locals[sg]
	if limit := in.cfg.Registers.EntryLimit; l == nil && reached(len(in.locals), limit) {
		return nil, refusal{CauseEntryLimit, fmt.Sprintf("the limit is %d", limit)}
	}
	why := in.announce(sg, packet)
	if why.cause != CauseNone {
		return nil, why
	}
	if l == nil {
		l = &localSource{created: now}
		in.locals[sg] = l
		in.log.Debug("local source started", "source", sg.Source().IP(), "group", sg.Group().IP())
		in.reconsider(now, sg)
	}
	return l, refusal{}
}

// reached reports whether n entries leave no room under limit. A limit of 0 is no limit.
func reached(n int, limit uint32) bool { return limit != 0 && uint64(n) >= uint64(limit) }

// announce gives the speaker a local source, and returns the speaker's refusal, if any.
func (in *instance) announce(sg wire.SG, packet wire.Packet) refusal {
	verdict, err := in.service.opts.Speaker.Announce(in.cfg.Name, sg.Source().IP(), sg.Group().IP(), packet)
	switch {
	case err != nil:
		return refusal{CauseRefused, err.Error()}
	case verdict.Cause != msdp.CauseNone:
		return refusal{CauseRefused, verdict.Cause.String()}
	default:
		return refusal{}
	}
}

func (in *instance) withdraw(now time.Time, sg wire.SG, reason string) {
	delete(in.locals, sg)
	in.service.opts.Speaker.Withdraw(in.cfg.Name, sg.Source().IP(), sg.Group().IP())
	in.log.Debug("local source ended", "source", sg.Source().IP(), "group", sg.Group().IP(), "reason", reason)
	in.reconsider(now, sg)
}

// recheck reports whether a new configuration, the speaker's included, still allows a local source.
// It clears the source's router or interface if that is no longer allowed.
func (in *instance) recheck(sg wire.SG, l *localSource) bool {
	r := in.cfg.Registers
	if r == nil {
		return false
	}
	if l.router.IsValid() && !in.service.acls[r.Routers].Permits(policy.RP(wire.AddrFrom(l.router)), false) {
		l.router = netip.Addr{}
	}
	if !slices.Contains(r.Interfaces, l.attachedTo) {
		l.attachedTo = ""
	}
	if !l.router.IsValid() && l.attachedTo == "" {
		return false
	}
	return in.service.acls[r.Sources].Permits(sg, false) && in.announce(sg, nil).cause == CauseNone
}

// observe handles traffic that the kernel has forwarded. Traffic keeps any local source alive. It
// also starts a directly attached source, because a DR that is the RP need not send itself
// Registers.
func (in *instance) observe(now time.Time, f flow, link kernel.Link) {
	r := in.cfg.Registers
	if r == nil || r.Mode != Observe || link.VRF.Name != in.cfg.VRF || f.idle >= r.Timeout {
		return
	}
	attached := slices.Contains(r.Interfaces, link.Name) &&
		slices.ContainsFunc(link.Addresses, func(a kernel.Address) bool { return a.Prefix.Contains(f.sg.Source().IP()) })
	l := in.locals[f.sg]
	if l == nil && attached && in.service.acls[r.Sources].Permits(f.sg, false) {
		l, _ = in.originate(now, f.sg, nil) // if it is refused, the next poll tries again
	}
	if l == nil {
		return
	}
	if attached {
		l.attachedTo = link.Name
	}
	if last := now.Add(-f.idle); last.After(l.seen) {
		l.seen = last
	}
}

// expire withdraws the local sources that have had no Register and no traffic for the timeout.
func (in *instance) expire(now time.Time) {
	for sg, l := range in.locals {
		if now.Sub(l.seen) >= in.cfg.Registers.Timeout {
			in.withdraw(now, sg, "no Register and no traffic")
		}
	}
}
