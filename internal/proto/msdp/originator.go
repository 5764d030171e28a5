package msdp

import (
	"errors"
	"fmt"
	"net/netip"
	"time"

	"msdpd/internal/host/route"
	"msdpd/internal/proto/msdp/sacache"
	"msdpd/internal/proto/msdp/wire"
)

// Announce makes a source local until Withdraw, unless the Verdict stops it.
// Calling it again does nothing. If packet is a whole IPv4 packet of the
// source and group, it goes with the first SA. While the instance has no RP,
// the source waits for one.
func (s *Speaker) Announce(name string, source, group netip.Addr, packet []byte) (verdict Verdict, err error) {
	if !source.Is4() || !group.Is4() {
		return verdict, fmt.Errorf("the source %s and the group %s must be IPv4 addresses", source, group)
	}
	sg := wire.SGFrom(source, group)
	err = s.withInstance(name, func(now time.Time, in *instance) error {
		if in.dynamics[sg] {
			return nil
		}
		if verdict = in.screenLocal(sg); verdict.Limit != 0 {
			in.raise(now, alarm{limit: verdict.Cause}, verdict.Limit)
		} else if verdict.Cause == CauseNone {
			in.dynamics[sg] = true
			in.sources.add(sg.Source(), +1)
			in.addLocal(now, sg, wire.PacketOf(sg, packet))
			in.flood()
		}
		return nil
	})
	return verdict, err
}

// Withdraw undoes Announce. The source stays local if it is also configured.
func (s *Speaker) Withdraw(name string, source, group netip.Addr) {
	if source.Is4() && group.Is4() {
		s.read(name, func(_ time.Time, in *instance) { in.withdraw(wire.SGFrom(source, group)) })
	}
}

// screenLocal decides whether a source may be announced.
func (in *instance) screenLocal(sg wire.SG) Verdict {
	switch cause := in.validate(sg); {
	case cause != CauseNone, in.dynamics[sg], in.statics[sg]:
		return Verdict{Cause: cause}
	case atLimit(len(in.dynamics), in.cfg.SALimit): // a storm from peers must not silence the own domain
		return Verdict{Cause: CauseInstanceLimit, Limit: in.cfg.SALimit}
	case in.sources.atLimit(sg.Source()):
		return Verdict{Cause: CauseSourceLimit, Limit: in.cfg.SourceLimit}
	default:
		return Verdict{}
	}
}

func (in *instance) addLocal(now time.Time, sg wire.SG, packet wire.Packet) {
	if in.rp == 0 {
		return
	}
	if e := in.cache.Find(sg, in.rp); e != nil && e.Peer == sacache.Local {
		return
	}
	in.removeLocal(sg) // a loop that the purge has not come to yet
	in.add(sg, provenance{in.rp, sacache.Local}, in.clock(now), packet)
}

// removeLocal removes the entry that sg has under the instance's own RP, if any.
func (in *instance) removeLocal(sg wire.SG) {
	if in.rp == 0 {
		return
	}
	if e := in.cache.Find(sg, in.rp); e != nil {
		in.cache.Remove(e)
	}
}

func (in *instance) withdraw(sg wire.SG) {
	if !in.dynamics[sg] {
		return
	}
	delete(in.dynamics, sg)
	in.sources.add(sg.Source(), -1)
	if !in.statics[sg] {
		in.removeLocal(sg)
	}
}

func (in *instance) withdrawInvalid() {
	for sg := range in.dynamics {
		if in.validate(sg) != CauseNone {
			in.withdraw(sg)
		}
	}
}

var errNoRP = errors.New("neither originating-rp nor the router ID is set")

func (in *instance) ownRP() (netip.Addr, error) {
	switch id := in.config.RouterID; {
	case in.cfg.OriginatingRP != AddressSource{}:
		return in.address(in.cfg.OriginatingRP, in.rp.IP())
	case !id.IsValid():
		return netip.Addr{}, errNoRP
	case !route.IsUnicast(id):
		return netip.Addr{}, fmt.Errorf("the router ID %s is not a unicast address", id)
	default:
		return id, nil
	}
}

// originate makes the cache hold the local sources, under today's RP.
func (in *instance) originate(now time.Time) {
	var rp wire.Addr
	addr, err := in.ownRP()
	if in.rpProblem = err; err == nil {
		rp = wire.AddrFrom(addr)
	}
	if rp == in.rp && !in.localsChanged {
		return
	}
	statics := make(map[wire.SG]bool, len(in.cfg.LocalSources))
	for _, local := range in.cfg.LocalSources {
		statics[wire.SGFrom(local.Source, local.Group)] = true
	}
	for _, sources := range []map[wire.SG]bool{in.statics, in.dynamics} {
		for sg := range sources {
			if rp != in.rp || !statics[sg] && !in.dynamics[sg] {
				in.removeLocal(sg)
			}
		}
	}
	in.mustPurge = in.mustPurge || rp != in.rp // what was learned with the new RP has become a loop
	in.rp, in.statics, in.localsChanged = rp, statics, false
	for _, local := range in.cfg.LocalSources {
		in.addLocal(now, wire.SGFrom(local.Source, local.Group), nil)
	}
	for sg := range in.dynamics {
		in.addLocal(now, sg, nil)
	}
	in.flood()
	if err != nil && (len(in.statics) > 0 || in.cfg.DynamicSources) {
		in.log.Warn("local sources are not announced: there is no RP", "reason", err)
	}
}
