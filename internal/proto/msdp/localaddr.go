package msdp

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"msdpd/internal/host/kernel"
)

// This file is the part of the connector that decides which local addresses to use. When
// the host's choice changes, that matters only to the next connection: a session keeps its address.

// localAddr is a local address, which is unique only within its VRF.
type localAddr struct {
	addr netip.Addr
	vrf  kernel.VRF
}

// localID identifies a localAddr even if its VRF is renamed.
type localID struct {
	addr netip.Addr
	vrf  int
}

func (l localAddr) id() localID { return localID{l.addr, l.vrf.Index} }

func (l localAddr) String() string {
	if l.vrf == (kernel.VRF{}) {
		return l.addr.String()
	}
	return fmt.Sprint(l.addr, " in ", l.vrf)
}

func containsAddr(addrs []localAddr, local localAddr) bool {
	return slices.ContainsFunc(addrs, func(other localAddr) bool { return other.id() == local.id() })
}

// localSetting is all that the configuration says of a peering's local address.
type localSetting struct {
	source            AddressSource
	configured        netip.Addr // valid if the configuration alone settles the address
	interfaceDisabled bool
}

// previousAddr is a local address that was in use before, and that the peer may have in its configuration.
type previousAddr struct {
	local     localAddr
	confirmed bool // the peer has connected to it, or has sent a message on a connection from it
}

// source returns the peer's own setting for its local address, or else the instance's.
func (c *connector) source() AddressSource {
	return cmp.Or(c.peer.config.Local, c.peer.instance.config.Local)
}

func (c *connector) currentSetting() localSetting {
	setting := localSetting{source: c.source()}
	setting.configured, _ = c.core.config.configuredAddress(setting.source)
	setting.interfaceDisabled = c.core.config.Interfaces[setting.source.Interface].Disabled
	return setting
}

// chooseAddr returns the local address that the configuration and the host give a new connection.
func (c *connector) chooseAddr() (localAddr, error) {
	return c.core.resolver().localAddr(c.setting.source, c.peer.config.Address, c.previous.local.addr, c.local.addr)
}

// checkSessionAddr says why the session cannot stay on its local address, if it cannot.
// edited tells whether the setting has just changed.
func (c *connector) checkSessionAddr(edited bool) error {
	name := c.setting.source.Interface
	if err := c.core.config.checkEnabled(name); err != nil {
		return err
	}
	vrf := c.local.vrf // while the source interface is missing, the session stays in its VRF
	if name == "" {
		vrf = kernel.VRF{}
	} else if link, err := c.core.view.link(name); err == nil {
		vrf = link.VRF
	}
	if vrf.Index != c.local.vrf.Index || edited && !c.settingAllows(c.local.addr) {
		chosen, err := c.chooseAddr()
		return cmp.Or(err, errors.New(addressChanged(c.local, chosen)))
	}
	c.local.vrf = vrf // it may have been renamed
	return c.core.view.checkPresent(c.local)
}

func addressChanged(from, to localAddr) string {
	return fmt.Sprintf("the local address changed from %s to %s", from, to)
}

// settingAllows reports whether the setting can stand for an address, even if a new connection could not use it now.
func (c *connector) settingAllows(addr netip.Addr) bool {
	name := c.setting.source.Interface
	switch {
	case c.setting.configured.IsValid():
		return addr == c.setting.configured
	case name != "":
		link, err := c.core.view.link(name)
		return err == nil && link.Owns(addr)
	default:
		source, err := c.core.view.source(c.peer.config.Address)
		return err != nil || source == addr
	}
}

// confirmLocal records that the peer knows the session's local address, and releases any other.
func (c *connector) confirmLocal() {
	c.previous = previousAddr{local: c.local, confirmed: true}
	c.dials = 0
	c.releaseAllBut(c.local)
}

// forgetAddresses makes a disabled peering start afresh when it is enabled again.
func (c *connector) forgetAddresses() {
	c.local = localAddr{}
	c.previous = previousAddr{}
}

// candidateAddrs returns the local addresses for the next connection, the likelier one first. There
// are two when the route to the peer has moved, since the peer may know only the address from before.
func (c *connector) candidateAddrs(chosen localAddr) []localAddr {
	previous := c.previous.local
	stillOurs := previous.addr.IsValid() && c.core.view.checkPresent(previous) == nil
	if !c.previous.confirmed && (!stillOurs || !c.listensAt(previous)) {
		// An address that the peer has never used is worth keeping only to go on listening there.
		previous = chosen
		c.previous.local = chosen
	}
	routeDecides := c.setting.source == AddressSource{}
	switch {
	case !routeDecides, previous == chosen, !stillOurs:
		return []localAddr{chosen}
	case c.previous.confirmed:
		return []localAddr{previous, chosen}
	default:
		return []localAddr{chosen, previous}
	}
}
