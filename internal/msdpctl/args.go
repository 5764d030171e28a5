package msdpctl

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"github.com/spf13/cobra"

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

// readPair adds to sa a group and a source, which routers take in either order.
// A source of * is any.
func readPair(sa *remote.Selector, args []string) error {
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

// readWholePair is readPair for a command that needs both.
func readWholePair(sa *remote.Selector, args []string) error {
	if err := readPair(sa, args); err != nil {
		return err
	}
	if !sa.Group.IsValid() || !sa.Source.IsValid() {
		return cli.Fail(cli.ExitUsage, "give both a source and a group")
	}
	return nil
}

// pair returns the source and group of sa as routers write them.
func pair(sa remote.Selector) string { return fmt.Sprintf("(%s, %s)", sa.Source, sa.Group) }

func (a *app) peerFlag(cmd *cobra.Command, into *netip.Addr, usage string) {
	cmd.Flags().Var((*address)(into), "peer", usage)
	cli.MustRegister(cmd.RegisterFlagCompletionFunc("peer", a.completePeers))
}

func rpFlag(cmd *cobra.Command, into *netip.Addr, usage string) {
	cmd.Flags().Var((*address)(into), "rp", usage)
	cli.MustRegister(cmd.RegisterFlagCompletionFunc("rp", cobra.NoFileCompletions))
}
