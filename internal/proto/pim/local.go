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

// minTimeout leaves room for a few surveys.
const minTimeout = 10 * time.Second

// local is a source of the domain that the speaker announces.
type local struct {
	router        netip.Addr // that last registered it, if any
	attachedTo    string     // a listed interface, if any
	created, seen time.Time
}

// originate returns the state of a source, which it announces if it is new.
func (in *instance) originate(now time.Time, sg wire.SG, packet wire.Packet) (*local, refusal) {
	l := in.locals[sg]
	if limit := in.cfg.Registers.EntryLimit; l == nil && reached(len(in.locals), limit) {
		return nil, refusal{CauseEntryLimit, fmt.Sprintf("the limit is %d", limit)}
	}
	if why := in.announce(sg, packet); why.cause != CauseNone {
		return nil, why
	}
	if l == nil {
		l = &local{created: now}
		in.locals[sg] = l
		in.log.Debug("local source started", "source", sg.Source().IP(), "group", sg.Group().IP())
		in.reconsider(now, sg)
	}
	return l, refusal{}
}

func reached(n int, limit uint32) bool { return limit != 0 && uint64(n) >= uint64(limit) }

func (in *instance) announce(sg wire.SG, packet wire.Packet) refusal {
	switch verdict, err := in.opts.Speaker.Announce(in.cfg.Name, sg.Source().IP(), sg.Group().IP(), packet); {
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
	in.opts.Speaker.Withdraw(in.cfg.Name, sg.Source().IP(), sg.Group().IP())
	in.log.Debug("local source ended", "source", sg.Source().IP(), "group", sg.Group().IP(), "reason", reason)
	in.reconsider(now, sg)
}

// stillAllowed holds a source against a new configuration, the speaker's included.
func (in *instance) stillAllowed(sg wire.SG, l *local) bool {
	r := in.cfg.Registers
	if r == nil {
		return false
	}
	if l.router.IsValid() && !in.acls[r.Routers].Permits(policy.RP(wire.AddrFrom(l.router)), false) {
		l.router = netip.Addr{}
	}
	if !slices.Contains(r.Interfaces, l.attachedTo) {
		l.attachedTo = ""
	}
	vouchedFor := l.router.IsValid() || l.attachedTo != ""
	return vouchedFor && in.acls[r.Sources].Permits(sg, false) && in.announce(sg, nil).cause == CauseNone
}

// observe notes traffic. It keeps any local source alive, and starts one that
// is directly attached, for which no Register need come when the DR is the RP.
func (in *instance) observe(now time.Time, f flow, link kernel.Link) {
	r := in.cfg.Registers
	if r == nil || r.Mode != Observe || link.VRF.Name != in.cfg.VRF || f.idle >= r.Timeout {
		return
	}
	attached := slices.Contains(r.Interfaces, link.Name) &&
		slices.ContainsFunc(link.Addresses, func(a kernel.Address) bool { return a.Prefix.Contains(f.sg.Source().IP()) })
	l := in.locals[f.sg]
	if l == nil && attached && in.acls[r.Sources].Permits(f.sg, false) {
		l, _ = in.originate(now, f.sg, nil) // if it is refused, each survey tries again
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

func (in *instance) expire(now time.Time) {
	for sg, l := range in.locals {
		if now.Sub(l.seen) >= in.cfg.Registers.Timeout {
			in.withdraw(now, sg, "no Register and no traffic")
		}
	}
}
