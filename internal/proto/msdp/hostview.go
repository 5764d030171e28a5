package msdp

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"msdpd/internal/host/kernel"
)

// hostView is what the host's interfaces looked like after their last change.
// It remembers its answers, so that thousands of peers can share them.
type hostView struct {
	host     Host
	links    []kernel.Link
	linksErr error
	sources  map[netip.Addr]sourceAnswer
	usable   map[localAddr]error
}

type sourceAnswer struct {
	addr netip.Addr
	err  error
}

func newHostView(host Host) *hostView {
	v := &hostView{host: host, sources: map[netip.Addr]sourceAnswer{}, usable: map[localAddr]error{}}
	v.links, v.linksErr = host.Links()
	return v
}

// source returns the address from which the host would reach another.
func (v *hostView) source(to netip.Addr) (netip.Addr, error) {
	answer, ok := v.sources[to]
	if !ok {
		answer.addr, answer.err = v.host.Source(to)
		v.sources[to] = answer
	}
	return answer.addr, answer.err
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

// linkAt returns the link with an index, or the zero Link if the link is newer than this view.
func (v *hostView) linkAt(index int) kernel.Link {
	i := slices.IndexFunc(v.links, func(link kernel.Link) bool { return link.Index == index })
	if i < 0 {
		return kernel.Link{}
	}
	return v.links[i]
}

// checkUp says why a link cannot carry a connection, if it cannot.
func (v *hostView) checkUp(link *kernel.Link) error {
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

// checkUsable says why a new connection cannot use a local address, if it cannot.
func (v *hostView) checkUsable(local localAddr) error {
	if v.linksErr != nil {
		return v.linksErr
	}
	err, ok := v.usable[local]
	if ok {
		return err
	}
	err = fmt.Errorf("%w %s", errNoAddress, local)
	for i := range v.links {
		link := &v.links[i]
		if link.VRF.Index == local.vrf.Index && link.Owns(local.addr) {
			err = v.checkUp(link)
		}
		if err == nil {
			break
		}
	}
	v.usable[local] = err
	return err
}

// checkPresent fails only if the host has lost a local address. An established
// connection needs no more than that: it can outlast a link that is down.
func (v *hostView) checkPresent(local localAddr) error {
	if err := v.checkUsable(local); errors.Is(err, errNoAddress) {
		return err
	}
	return nil
}
