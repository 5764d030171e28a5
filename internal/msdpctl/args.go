package msdpctl

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/msdpctl/remote"
)

// address is an IPv4 address as the value of a flag.
type address netip.Addr

func (a *address) Type() string { return "address" }

func (a *address) String() string {
	if !netip.Addr(*a).IsValid() {
		return ""
	}
	return netip.Addr(*a).String()
}

func (a *address) Set(text string) error {
	addr, err := netip.ParseAddr(strings.TrimSpace(text))
	if err != nil || !addr.Is4() {
		return errors.New("not an IPv4 address such as 192.0.2.1")
	}
	*a = address(addr)
	return nil
}

func parseAddress(text string) (netip.Addr, error) {
	var a address
	if err := a.Set(text); err != nil {
		return netip.Addr{}, cli.Fail(cli.ExitUsage, "%q is %w", text, err)
	}
	return netip.Addr(a), nil
}

// parseSourceGroup adds to sa a group and a source, which routers take in either order.
// An argument of * stands for any source.
func parseSourceGroup(sa *remote.Selector, args []string) error {
	for _, arg := range args {
		if arg == "*" {
			continue
		}
		addr, err := parseAddress(arg)
		if err != nil {
			return err
		}
		into := &sa.Source
		if addr.IsMulticast() {
			into = &sa.Group
		}
		if into.IsValid() {
			return cli.Fail(cli.ExitUsage, "of %s and %s, one must be a group (224.0.0.0/4) and the other a source", *into, addr)
		}
		*into = addr
	}
	return nil
}

// requireSourceGroup is parseSourceGroup for a command that needs both.
func requireSourceGroup(sa *remote.Selector, args []string) error {
	if err := parseSourceGroup(sa, args); err != nil {
		return err
	}
	if !sa.Group.IsValid() || !sa.Source.IsValid() {
		return cli.Fail(cli.ExitUsage, "give both a source and a group")
	}
	return nil
}

// formatSG returns the source and group of sa as routers write them.
func formatSG(sa remote.Selector) string { return fmt.Sprintf("(%s, %s)", sa.Source, sa.Group) }
