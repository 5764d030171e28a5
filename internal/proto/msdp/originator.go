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
	err = s.withInstance(name, func(now time.Time, in *instance) error {
		verdict = in.originator.announce(now, wire.SGFrom(source, group), packet)
		return nil
	})
	return verdict, err
}

// Withdraw undoes Announce. The source stays local if it is also configured.
func (s *Speaker) Withdraw(name string, source, group netip.Addr) {
	if source.Is4() && group.Is4() {
		s.ifInstance(name, func(now time.Time, in *instance) {
			in.originator.withdraw(now, wire.SGFrom(source, group), WhyRemoved{Reason: SourceStopped})
		})
	}
}

// originator keeps an instance's local sources in its cache, under the instance's own RP.
type originator struct {
	instance *instance
	rp       wire.Addr // zero while there is none
	rpErr    error     // why there is none

	configured    map[wire.SG]bool
	announced     map[wire.SG]bool // by Speaker.Announce
	configChanged bool             // reconcile has yet to adopt the configured sources
}

func newOriginator(in *instance) originator {
	return originator{instance: in, announced: map[wire.SG]bool{}}
}

func (o *originator) announce(now time.Time, sg wire.SG, packet []byte) Verdict {
	in := o.instance
	if o.announced[sg] {
		return Verdict{}
	}
	verdict := o.check(sg)
	if verdict.Limit != 0 {
		in.alarms.raise(now, alarm{limit: verdict.Cause}, verdict.Limit)
	}
	if verdict.Cause == CauseNone {
		o.announced[sg] = true
		in.sources.add(sg.Source(), +1)
		o.addEntry(now, sg, wire.PacketOf(sg, packet))
		in.flood()
	}
	return verdict
}

// check decides whether a source may be announced. Only announced sources count against
// the instance's limit here, so that a storm from peers cannot silence the local domain.
func (o *originator) check(sg wire.SG) Verdict {
	in := o.instance
	cause := in.validate(sg)
	switch {
	case cause != CauseNone, o.announced[sg], o.configured[sg]:
		return Verdict{Cause: cause}
	case atLimit(len(o.announced), in.config.SALimit):
		return Verdict{Cause: CauseInstanceLimit, Limit: in.config.SALimit}
	case in.sources.atLimit(sg.Source()):
		return Verdict{Cause: CauseSourceLimit, Limit: in.config.SourceLimit}
	default:
		return Verdict{}
	}
}

func (o *originator) withdraw(now time.Time, sg wire.SG, why WhyRemoved) {
	if !o.announced[sg] {
		return
	}
	delete(o.announced, sg)
	o.instance.sources.add(sg.Source(), -1)
	if !o.configured[sg] {
		o.removeEntry(now, sg, why)
	}
}

// originates reports whether the cache has a source as a local one.
func (o *originator) originates(sg wire.SG) bool {
	return o.rp != 0 && (o.configured[sg] || o.announced[sg])
}

// sources yields each source that the cache has as a local one.
func (o *originator) sources(yield func(wire.SG) bool) {
	if o.rp == 0 {
		return
	}
	for sg := range o.configured {
		if !yield(sg) {
			return
		}
	}
	for sg := range o.announced {
		if !o.configured[sg] && !yield(sg) {
			return
		}
	}
}

// withdrawInvalid withdraws the announced sources whose groups have become source-specific.
func (o *originator) withdrawInvalid(now time.Time) {
	for sg := range o.announced {
		if cause := o.instance.validate(sg); cause != CauseNone {
			o.withdraw(now, sg, WhyRemoved{Reason: Filtered, Verdict: Verdict{Cause: cause}})
		}
	}
}

// reconcile makes the cache hold the local sources, under the RP that the configuration and the host now give.
func (o *originator) reconcile(now time.Time) {
	in := o.instance
	var rp wire.Addr
	addr, err := o.chooseRP()
	o.rpErr = err
	if err == nil {
		rp = wire.AddrFrom(addr)
	}
	rpChanged := rp != o.rp
	if !rpChanged && !o.configChanged {
		return
	}

	configured := make(map[wire.SG]bool, len(in.config.LocalSources))
	for _, local := range in.config.LocalSources {
		configured[wire.SGFrom(local.Source, local.Group)] = true
	}
	for _, sources := range []map[wire.SG]bool{o.configured, o.announced} {
		for sg := range sources {
			stillLocal := configured[sg] || o.announced[sg]
			if !stillLocal {
				o.removeEntry(now, sg, WhyRemoved{Reason: SourceRemoved})
			} else if rpChanged {
				o.removeEntry(now, sg, WhyRemoved{Reason: RPChanged})
			}
		}
	}
	if rpChanged {
		in.cleanup.recheck = true // entries that were learned with the new RP are now loops
	}
	o.rp = rp
	o.configured = configured
	o.configChanged = false

	for _, local := range in.config.LocalSources {
		o.addEntry(now, wire.SGFrom(local.Source, local.Group), nil)
	}
	for sg := range o.announced {
		o.addEntry(now, sg, nil)
	}
	in.flood()
	if err != nil && (len(configured) > 0 || in.config.DynamicSources) {
		in.log.Warn("local sources are not announced: there is no RP", "reason", err)
	}
}

var errNoRP = errors.New("neither originating-rp nor the router ID is set")

func (o *originator) chooseRP() (netip.Addr, error) {
	in := o.instance
	routerID := in.core.config.RouterID
	switch {
	case in.config.OriginatingRP != AddressSource{}:
		return in.core.resolver().address(in.config.OriginatingRP, o.rp.IP())
	case !routerID.IsValid():
		return netip.Addr{}, errNoRP
	case !route.IsUnicast(routerID):
		return netip.Addr{}, fmt.Errorf("the router ID %s is not a unicast address", routerID)
	default:
		return routerID, nil
	}
}

// addEntry puts a local source in the cache, unless it is there or there is no RP.
func (o *originator) addEntry(now time.Time, sg wire.SG, packet wire.Packet) {
	in := o.instance
	if o.rp == 0 {
		return
	}
	if e := in.cache.Find(sg, o.rp); e != nil && e.Peer == sacache.Local {
		return
	}
	// It may have been learned before this RP became ours, and not be purged yet.
	o.removeEntry(now, sg, WhyRemoved{Reason: Filtered, Verdict: Verdict{Cause: CauseLoop}})
	in.add(sg, origin{rp: o.rp, peer: sacache.Local}, in.core.clock(now), packet)
}

// removeEntry removes the entry that sg has under the instance's own RP, if any.
func (o *originator) removeEntry(now time.Time, sg wire.SG, why WhyRemoved) {
	if o.rp == 0 {
		return
	}
	if e := o.instance.cache.Find(sg, o.rp); e != nil {
		o.instance.remove(now, e, why)
	}
}
