package pim

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"msdpd/internal/host/route"
	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

// listen receives PIM messages until listener is no longer the service's listener.
func (s *Service) listen(listener socket) {
	for current := true; current; {
		d, err := listener.receive()
		s.locked(func(now time.Time) {
			current = s.listener == listener
			if current && err == nil {
				s.dispatch(now, d)
			}
		})
		if current && err != nil {
			s.opts.Logger.Warn("cannot receive PIM messages", "error", err)
			time.Sleep(time.Second)
		}
	}
}

// dispatch gives a message to each instance that it is meant for. The caller holds s.mu.
func (s *Service) dispatch(now time.Time, d datagram) {
	if len(d.message) == 0 || !route.IsUnicast(d.from) {
		return
	}
	link, ok := s.link(d.link)
	for _, in := range s.instances {
		switch {
		case !ok || link.VRF.Name != in.cfg.VRF:
		case d.message[0]&0xf == typeRegister:
			if in.cfg.Registers != nil && (!in.cfg.answers() || d.to == in.cfg.Address) {
				in.receiveRegister(now, d)
			}
		case in.rps[d.from] != nil && isRegisterStop(d.message):
			// A Register-Stop only shows that the RP is there. Null-Registers go on regardless (RFC
			// 4610 section 3).
			state := &in.rps[d.from].state
			state.RegisterStops++
			state.LastStop = now
		}
	}
}

// receiveRegister checks and counts a Register, and originates its source if it passes.
func (in *instance) receiveRegister(now time.Time, d datagram) {
	in.counters.Registers++
	r, err := parseRegister(d.message)
	if err == nil && r.packet == nil {
		in.counters.NullRegisters++
	}
	routers := in.service.acls[in.cfg.Registers.Routers]
	router := policy.RP(wire.AddrFrom(d.from))
	var why refusal
	switch {
	case errors.Is(err, errChecksum):
		why = refusal{CauseChecksum, err.Error()}
	case err != nil:
		why = refusal{CauseMalformed, err.Error()}
	case r.marked:
		in.counters.Dropped[CauseFromMSDPD]++
	case !routers.Permits(router, true):
		why = denial(CauseRouterDenied, routers, router)
	default:
		why = in.register(now, d.from, r)
		in.sendRegisterStop(d, r.sg)
	}
	if why.cause != CauseNone {
		in.drop(now, d.from, r.sg, why)
	}
}

// register originates or refreshes the source of a Register from a permitted router.
func (in *instance) register(now time.Time, router netip.Addr, r register) refusal {
	if sources := in.service.acls[in.cfg.Registers.Sources]; !sources.Permits(r.sg, true) {
		return denial(CauseSourceDenied, sources, r.sg)
	}
	if !in.cfg.Registers.Encapsulate {
		r.packet = nil
	}
	l, why := in.originate(now, r.sg, r.packet)
	if l != nil {
		l.router = router
		l.seen = now
	}
	return why
}

// sendRegisterStop answers a Register as an RP with no receivers does (RFC 7761 section 4.4.2).
// It does nothing in the mode Observe.
func (in *instance) sendRegisterStop(register datagram, sg wire.SG) {
	if !in.cfg.answers() {
		return
	}
	stop := datagram{from: register.to, to: register.from, tos: cs6, message: encodeRegisterStop(sg)}
	if err := in.send(in.service.listener, stop); err != nil {
		in.counters.SendErrors++
		return
	}
	in.counters.RegisterStops++
}

// refusal says why a source is not originated. The zero value means that it is.
type refusal struct {
	cause  Cause
	detail string
}

// denial returns a refusal that names the entry of acl that denies sg.
func denial(cause Cause, acl *policy.ACL, sg wire.SG) refusal {
	if rule := acl.MatchingRule(sg); rule != "" {
		return refusal{cause, fmt.Sprintf("denied by entry %q of the ACL %q", rule, acl.Name())}
	}
	return refusal{cause, fmt.Sprintf("no entry of the ACL %q matches", acl.Name())}
}

// drop counts and logs a Register that originated nothing.
func (in *instance) drop(now time.Time, router netip.Addr, sg wire.SG, why refusal) {
	drop := Drop{Time: now, Cause: why.cause, Router: router, Detail: why.detail}
	if sg != 0 {
		drop.Source, drop.Group = sg.Source().IP(), sg.Group().IP()
	}
	in.counters.Dropped[why.cause]++
	in.counters.LastDrop = drop
	if in.dropLogLimit.AllowN(now, 1) {
		in.log.Info("Register dropped", "router", router, "cause", why.cause.String(), "detail", why.detail)
	}
}
