package msdp

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"msdpd/internal/host/kernel"
)

// localEnd is a local address, which is unique only within its VRF.
type localEnd struct {
	addr netip.Addr
	vrf  kernel.VRF
}

// endID tells local addresses apart, whatever their VRFs are called.
type endID struct {
	addr netip.Addr
	vrf  int
}

func (e localEnd) id() endID { return endID{e.addr, e.vrf.Index} }

func (e localEnd) String() string {
	if e.vrf == (kernel.VRF{}) {
		return e.addr.String()
	}
	return fmt.Sprint(e.addr, " in ", e.vrf)
}

func (v *hostView) link(name string) (*kernel.Link, error) {
	if v.linksErr != nil {
		return nil, v.linksErr
	}
	for i := range v.links {
		if v.links[i].Name == name {
			return &v.links[i], nil
		}
	}
	return nil, fmt.Errorf("interface %s does not exist", name)
}

// linkAt returns the link with an index, or the zero Link if it is newer than v.
func (v *hostView) linkAt(index int) kernel.Link {
	i := slices.IndexFunc(v.links, func(link kernel.Link) bool { return link.Index == index })
	if i < 0 {
		return kernel.Link{}
	}
	return v.links[i]
}

// up says why a link cannot carry a connection.
func (v *hostView) up(link *kernel.Link) error {
	if !link.AdminUp || link.Oper != kernel.OperUp {
		return fmt.Errorf("interface %s is down", link.Name)
	}
	if link.VRF == (kernel.VRF{}) {
		return nil
	}
	if device, err := v.link(link.VRF.Name); err == nil && !device.AdminUp {
		return fmt.Errorf("%s is down", link.VRF)
	}
	return nil
}

var errNoAddress = errors.New("no interface has the address")

// checkPresent is check for a connection that exists, which a link that is down does not stop.
func (v *hostView) checkPresent(end localEnd) error {
	if err := v.check(end); errors.Is(err, errNoAddress) {
		return err
	}
	return nil
}

// check says why a connection cannot start from end.
func (v *hostView) check(end localEnd) error {
	if v.linksErr != nil {
		return v.linksErr
	}
	err, ok := v.usable[end]
	if !ok {
		err = fmt.Errorf("%w %s", errNoAddress, end)
		for i := 0; i < len(v.links) && err != nil; i++ {
			if link := &v.links[i]; link.VRF.Index == end.vrf.Index && link.Owns(end.addr) {
				err = v.up(link)
			}
		}
		v.usable[end] = err
	}
	return err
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

// address resolves from. An interface stands for its lowest configured address,
// else for its only primary one of global scope, else for the first of inUse that it has.
func (s *Speaker) address(from AddressSource, inUse ...netip.Addr) (netip.Addr, error) {
	if addr, ok := s.config.configuredAddress(from); ok {
		return addr, nil
	}
	link, err := s.view.link(from.Interface)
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
	list := strings.ReplaceAll(strings.Trim(fmt.Sprint(primary), "[]"), " ", ", ")
	return netip.Addr{}, fmt.Errorf("interface %s has several addresses (%s): configure one", link.Name, list)
}

// localEnd returns the address from which to peer with remote, in the VRF of
// the interface if one is given and else in the default one.
func (s *Speaker) localEnd(from AddressSource, remote netip.Addr, inUse ...netip.Addr) (end localEnd, err error) {
	if from == (AddressSource{}) {
		end.addr, err = s.view.source(remote)
	} else if end.vrf, err = s.vrfOf(from.Interface); err == nil {
		end.addr, err = s.address(from, inUse...)
	}
	switch {
	case err != nil:
		return localEnd{}, err
	case end.addr == remote:
		return end, fmt.Errorf("the local address %s is the peer's", end)
	}
	return end, s.view.check(end)
}

// vrfOf returns the VRF of a source interface, or why that cannot be used.
func (s *Speaker) vrfOf(name string) (vrf kernel.VRF, err error) {
	if name == "" {
		return vrf, nil
	}
	if err := s.config.checkEnabled(name); err != nil {
		return vrf, err
	}
	link, err := s.view.link(name)
	if err != nil {
		return vrf, err
	}
	return link.VRF, s.view.up(link)
}

func (c *Config) checkEnabled(name string) error {
	if c.Interfaces[name].Disabled {
		return fmt.Errorf("interface %s is disabled in the configuration", name)
	}
	return nil
}
