package msdp

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"msdpd/internal/host/kernel"
)

// resolver turns an AddressSource into an address, under one configuration and one view of the host.
type resolver struct {
	config *Config
	view   *hostView
}

// address resolves from. An interface stands for its lowest configured address,
// else for its only primary address of global scope, else for the first of inUse that it has.
func (r resolver) address(from AddressSource, inUse ...netip.Addr) (netip.Addr, error) {
	if addr, ok := r.config.configuredAddress(from); ok {
		return addr, nil
	}
	link, err := r.view.link(from.Interface)
	if err != nil {
		return netip.Addr{}, err
	}
	var primary []netip.Addr
	for _, a := range link.Addresses {
		if a.Global && !a.Secondary && !slices.Contains(primary, a.Prefix.Addr()) {
			primary = append(primary, a.Prefix.Addr())
		}
	}
	switch len(primary) {
	case 0:
		return netip.Addr{}, fmt.Errorf("interface %s has no IPv4 address of global scope", link.Name)
	case 1:
		return primary[0], nil
	}
	for _, addr := range inUse {
		if slices.Contains(primary, addr) {
			return addr, nil
		}
	}
	slices.SortFunc(primary, netip.Addr.Compare)
	var texts []string
	for _, addr := range primary {
		texts = append(texts, addr.String())
	}
	return netip.Addr{}, fmt.Errorf("interface %s has several addresses (%s): configure one", link.Name, strings.Join(texts, ", "))
}

// localAddr returns the address from which to peer with remote. If the address is
// known but cannot be used now, it is returned beside the error.
func (r resolver) localAddr(from AddressSource, remote netip.Addr, inUse ...netip.Addr) (localAddr, error) {
	local, err := r.findLocal(from, remote, inUse)
	if err != nil {
		return localAddr{}, err
	}
	if local.addr == remote {
		return local, fmt.Errorf("the local address %s is the peer's", local)
	}
	return local, r.view.checkUsable(local)
}

// findLocal looks in the VRF of the source interface if there is one, and else in the default VRF.
func (r resolver) findLocal(from AddressSource, remote netip.Addr, inUse []netip.Addr) (localAddr, error) {
	if from == (AddressSource{}) {
		addr, err := r.view.source(remote)
		return localAddr{addr: addr}, err
	}
	vrf, err := r.vrfOf(from.Interface)
	if err != nil {
		return localAddr{}, err
	}
	addr, err := r.address(from, inUse...)
	return localAddr{addr: addr, vrf: vrf}, err
}

// vrfOf returns the VRF of a source interface, or why the interface cannot be used.
func (r resolver) vrfOf(name string) (kernel.VRF, error) {
	if name == "" {
		return kernel.VRF{}, nil
	}
	if err := r.config.checkEnabled(name); err != nil {
		return kernel.VRF{}, err
	}
	link, err := r.view.link(name)
	if err != nil {
		return kernel.VRF{}, err
	}
	return link.VRF, r.view.checkUp(link)
}

// configuredAddress returns the address of from, if the configuration alone settles it.
func (c *Config) configuredAddress(from AddressSource) (netip.Addr, bool) {
	if from.Address.IsValid() {
		return from.Address, true
	}
	if addresses := c.Interfaces[from.Interface].Addresses; len(addresses) > 0 {
		return slices.MinFunc(addresses, netip.Addr.Compare), true
	}
	return netip.Addr{}, false
}

func (c *Config) checkEnabled(name string) error {
	if c.Interfaces[name].Disabled {
		return fmt.Errorf("interface %s is disabled in the configuration", name)
	}
	return nil
}
