package msdp

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"msdpd/internal/host/kernel"
	"msdpd/internal/proto/msdp/peer"
)

// This file decides which local addresses a peering uses. The host's choice
// matters only to the next connection: a session keeps the address that it has.

// localSetting is all that the configuration says of a peering's local address.
type localSetting struct {
	source     AddressSource
	configured netip.Addr // if the configuration alone settles it
	disabled   bool       // the source interface is
}

// formerEnd is a local address that the neighbour may know the peering by.
type formerEnd struct {
	localEnd
	confirmed bool // the neighbour has connected to it, or has spoken on a connection from it
}

func (p *peering) localSource() AddressSource { return cmp.Or(p.cfg.Local, p.in.cfg.Local) }

func (p *peering) localSetting() localSetting {
	setting := localSetting{source: p.localSource()}
	setting.configured, _ = p.in.config.configuredAddress(setting.source)
	setting.disabled = p.in.config.Interfaces[setting.source.Interface].Disabled
	return setting
}

// chooseEnd returns the local address that the configuration and the host give a new connection.
func (p *peering) chooseEnd() (localEnd, error) {
	return p.in.localEnd(p.setting.source, p.cfg.Address, p.former.addr, p.local.addr)
}

// checkSessionEnd says why the session cannot stay on its local address.
func (p *peering) checkSessionEnd(edited bool) error {
	name := p.setting.source.Interface
	if err := p.in.config.checkEnabled(name); err != nil {
		return err
	}
	vrf := p.local.vrf // which stands while the source interface is missing
	if name == "" {
		vrf = kernel.VRF{}
	} else if link, err := p.in.view.link(name); err == nil {
		vrf = link.VRF
	}
	if vrf.Index != p.local.vrf.Index || edited && !p.settingAllows(p.local.addr) {
		chosen, err := p.chooseEnd()
		return cmp.Or(err, errors.New(addressChanged(p.local, chosen)))
	}
	p.local.vrf = vrf // it may have been renamed
	return p.in.view.checkPresent(p.local)
}

func addressChanged(from, to localEnd) string {
	return fmt.Sprintf("the local address changed from %s to %s", from, to)
}

// settingAllows reports whether the setting can stand for an address, even if a new connection could not use it now.
func (p *peering) settingAllows(addr netip.Addr) bool {
	switch name := p.setting.source.Interface; {
	case p.setting.configured.IsValid():
		return addr == p.setting.configured
	case name != "":
		link, err := p.in.view.link(name)
		return err == nil && link.Owns(addr)
	default:
		source, err := p.in.view.source(p.cfg.Address)
		return err != nil || source == addr
	}
}

// confirmEnd records that the neighbour knows the session's local address, and lets go of any other.
func (p *peering) confirmEnd() {
	p.former = formerEnd{p.local, true}
	p.dials = 0
	p.releaseAllBut(p.local)
}

// listensAt reports whether the peering's role at a local address is to listen (RFC 3618 section 11).
func (p *peering) listensAt(end localEnd) bool { return p.cfg.Address.Less(end.addr) }

// candidateEnds returns the local addresses for the next connection, the likelier one first.
// When a route has moved, the neighbour may still know only the address from before.
func (p *peering) candidateEnds(chosen localEnd) []localEnd {
	former := p.former.localEnd
	remains := former.addr.IsValid() && p.in.view.checkPresent(former) == nil
	if !p.former.confirmed && (!remains || !p.listensAt(former)) {
		p.former.localEnd, former = chosen, chosen
	}
	switch {
	case p.setting.source != AddressSource{}, former == chosen, !remains:
		return []localEnd{chosen}
	case p.former.confirmed:
		return []localEnd{former, chosen}
	default:
		return []localEnd{chosen, former}
	}
}

// await has a peering that has no session listen or dial (RFC 3618 section 11).
// Its error means that it lacks some of its addresses, or all if it is not active.
func (p *peering) await(now time.Time, chosen localEnd) error {
	err := p.claimOnly(p.candidateEnds(chosen))
	if len(p.claimed) == 0 {
		p.local = chosen
		p.suspend(now, err.Error())
		return err
	}
	moved := chosen.id() != p.chosen.id()
	dialEnds := p.dialEnds()
	mustDial := len(dialEnds) > 0
	wasDialling := p.fsm.State() == peer.Connecting
	mustRedial := wasDialling && (moved || !containsEnd(dialEnds, p.local))
	if p.active() && (mustDial != wasDialling || mustRedial) {
		p.handle(now, peer.Suspend, addressChanged(p.local, chosen))
	}
	if !mustDial {
		p.local = p.claimed[0].end
	}
	switch {
	case !p.active() && mustDial:
		p.dials = 0
		p.handle(now, peer.OwnAddressLower, "connecting from "+dialEnds[0].String())
	case !p.active():
		p.handle(now, peer.OwnAddressHigher, p.waitingReason())
	case moved:
		p.downReason = p.waitingReason()
	}
	return err
}

func (p *peering) waitingReason() string {
	var ends []string
	for _, c := range p.claimed {
		ends = append(ends, c.end.String())
	}
	return "waiting for the peer to connect to " + strings.Join(ends, " or ")
}

// dialEnds returns those of the peering's local addresses from which it dials.
func (p *peering) dialEnds() (ends []localEnd) {
	for _, c := range p.claimed {
		if c.listener == nil {
			ends = append(ends, c.end)
		}
	}
	return ends
}

// nextDialEnd returns the local address of the next attempt. Two take turns.
func (p *peering) nextDialEnd() localEnd {
	ends := p.dialEnds()
	end := ends[p.dials%len(ends)]
	p.dials++
	return end
}

func containsEnd(ends []localEnd, end localEnd) bool {
	return slices.ContainsFunc(ends, func(other localEnd) bool { return other.id() == end.id() })
}
