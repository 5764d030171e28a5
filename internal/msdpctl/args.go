package msdpctl

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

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

// addressOrPrefix is an IPv4 prefix as the value of a flag. An address is taken for its /32.
type addressOrPrefix netip.Prefix

func (p *addressOrPrefix) Type() string { return "address" }

func (p *addressOrPrefix) String() string {
	switch prefix := netip.Prefix(*p); {
	case !prefix.IsValid():
		return ""
	case prefix.IsSingleIP():
		return prefix.Addr().String()
	default:
		return prefix.String()
	}
}

func (p *addressOrPrefix) Set(text string) error {
	text = strings.TrimSpace(text)
	if !strings.Contains(text, "/") {
		text += "/32"
	}
	prefix, err := netip.ParsePrefix(text)
	if err != nil || !prefix.Addr().Is4() {
		return errors.New("not an IPv4 address such as 192.0.2.1, or a prefix such as 192.0.2.0/24")
	}
	if prefix != prefix.Masked() {
		return fmt.Errorf("not a whole prefix; give %s for the network, or %s for the one address", prefix.Masked(), prefix.Addr())
	}
	*p = addressOrPrefix(prefix)
	return nil
}

// runWithAddress makes the RunE of a command whose one argument is an address.
func (a *app) runWithAddress(body func(netip.Addr) error) func(*cobra.Command, []string) error {
	return a.cli.Run(func(args []string) error {
		address, err := parseAddress(args[0])
		if err != nil {
			return err
		}
		return body(address)
	})
}

// optionalNumber is the value of a flag that has no default. Unlike the numbers
// of package pflag, it does not take one with a leading zero for octal.
type optionalNumber struct {
	bits  int
	value uint64
	isSet bool
}

func (n *optionalNumber) Type() string { return "number" }

func (n *optionalNumber) String() string {
	if !n.isSet {
		return ""
	}
	return strconv.FormatUint(n.value, 10)
}

func (n *optionalNumber) Set(text string) error {
	value, err := strconv.ParseUint(strings.TrimSpace(text), 10, n.bits)
	if err != nil {
		return fmt.Errorf("not a whole number from 0 to %d", uint64(math.MaxUint64)>>(64-n.bits))
	}
	n.value, n.isSet = value, true
	return nil
}

// isPlainText reports whether XML carries text unchanged.
func isPlainText(text string) bool {
	return utf8.ValidString(text) && !strings.ContainsFunc(text, unicode.IsControl)
}

// checkName checks a name for something new, which the user gave as the argument or flag what.
func checkName(what, name string) error {
	switch {
	case name == "":
		return cli.Fail(cli.ExitUsage, "%s is empty", what)
	case !isPlainText(name):
		return cli.Fail(cli.ExitUsage, "%s must be UTF-8 text with no control characters, which %q is not", what, name)
	}
	return nil
}

// parseSourceGroup adds to sel a group and a source, which routers take in either order.
// Each is an address or a prefix. An argument of * stands for any source.
func parseSourceGroup(sel *remote.Selector, args []string) error {
	for _, arg := range args {
		if arg == "*" {
			continue
		}
		var network addressOrPrefix
		if err := network.Set(arg); err != nil {
			return cli.Fail(cli.ExitUsage, "%q is %w", arg, err)
		}
		prefix, into := netip.Prefix(network), &sel.Source
		if prefix.Addr().IsMulticast() {
			into = &sel.Group
		}
		if into.IsValid() {
			earlier := addressOrPrefix(*into)
			return cli.Fail(cli.ExitUsage, "of %s and %s, one must be a group (224.0.0.0/4) and the other a source", &earlier, &network)
		}
		*into = prefix
	}
	return nil
}

// requireSourceGroup adds to sa one source and one group, which may come in either order.
func requireSourceGroup(sa *remote.Addresses, args []string) error {
	var sel remote.Selector
	if err := parseSourceGroup(&sel, args); err != nil {
		return err
	}
	if !sel.Group.IsValid() || !sel.Source.IsValid() {
		return cli.Fail(cli.ExitUsage, "give both a source and a group")
	}
	if !sel.Group.IsSingleIP() || !sel.Source.IsSingleIP() {
		return cli.Fail(cli.ExitUsage, "give one source and one group, not a prefix")
	}
	sa.Source = sel.Source.Addr()
	sa.Group = sel.Group.Addr()
	return nil
}

// formatSG returns the source and group of sa as routers write them.
func formatSG(sa remote.Addresses) string { return fmt.Sprintf("(%s, %s)", sa.Source, sa.Group) }
