package msdpctl

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"github.com/spf13/cobra"

	"msdpd/internal/msdpctl/remote"
)

// group returns a command that only holds others. Unlike cobra's own, it fails
// on a word that it does not know.
func group(name, short string, commands ...*cobra.Command) *cobra.Command {
	g := &cobra.Command{Use: name, Short: short, Args: cobra.ArbitraryArgs, SuggestionsMinimumDistance: 2}
	g.AddCommand(commands...)
	g.RunE = func(_ *cobra.Command, args []string) error {
		var names []string
		for _, c := range g.Commands() {
			if c.IsAvailableCommand() {
				names = append(names, c.Name())
			}
		}
		switch {
		case len(args) == 0 && !g.HasParent():
			return g.Help()
		case len(args) == 0:
			return fmt.Errorf("'%s' needs one of: %s", g.CommandPath(), strings.Join(names, ", "))
		}
		if near := g.SuggestionsFor(args[0]); len(near) > 0 && args[0] != "ip" { // as in show ip msdp, which is near to nothing
			return fmt.Errorf("unknown command %q; did you mean %s?", args[0], strings.Join(near, " or "))
		}
		return fmt.Errorf("unknown command %q; '%s' has: %s", args[0], g.CommandPath(), strings.Join(names, ", "))
	}
	return g
}

// takes checks the number of a command's arguments.
func takes(least, most int) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch _, operands, _ := strings.Cut(cmd.Use, " "); {
		case len(args) > most:
			return fmt.Errorf("unexpected argument %q", args[most])
		case len(args) < least:
			return fmt.Errorf("%s needs %s", cmd.Name(), operands)
		}
		return nil
	}
}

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
		return netip.Addr{}, fail(exitUsage, "%q is %w", text, err)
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
			return fail(exitUsage, "of %s and %s, one must be a group (224.0.0.0/4) and the other a source", *into, addr)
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
		return fail(exitUsage, "give both a source and a group")
	}
	return nil
}

// pair returns the source and group of sa as routers write them.
func pair(sa remote.Selector) string { return fmt.Sprintf("(%s, %s)", sa.Source, sa.Group) }

func (a *app) peerFlag(cmd *cobra.Command, into *netip.Addr, usage string) {
	cmd.Flags().Var((*address)(into), "peer", usage)
	mustRegister(cmd.RegisterFlagCompletionFunc("peer", a.completePeers))
}

func rpFlag(cmd *cobra.Command, into *netip.Addr, usage string) {
	cmd.Flags().Var((*address)(into), "rp", usage)
	mustRegister(cmd.RegisterFlagCompletionFunc("rp", cobra.NoFileCompletions))
}
