package msdpctl

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newACL() *cobra.Command {
	group := cli.Group("acl", "Add and remove access lists and their entries", a.newACLAdd(), a.newACLRemove())
	group.SuggestFor = []string{"access-list", "filter"}
	return group
}

// entryFlags are --seq and --name, which say which entry of an access list a command is about.
type entryFlags struct {
	seq  optionalNumber
	name string
}

func (e *entryFlags) addTo(cmd *cobra.Command, seqUsage, nameUsage string) {
	e.seq.bits = 32
	cmd.Flags().Var(&e.seq, "seq", seqUsage)
	cmd.Flags().StringVar(&e.name, "name", "", nameUsage)
	cmd.PreRunE = func(*cobra.Command, []string) error {
		switch {
		case !cmd.Flags().Changed("name"):
			return nil
		case e.seq.isSet:
			return errors.New("give either --seq or --name")
		}
		return checkName("--name", e.name)
	}
}

func (a *app) newACLAdd() *cobra.Command {
	var which entryFlags
	cmd := &cobra.Command{
		Use:   "add NAME permit|deny SOURCE GROUP",
		Short: "Add an entry to an access list",
		Long: `Add adds an entry to an access list, and the list if there is none yet. SOURCE and GROUP
are each 'any', an address or a prefix. In a list of RPs or routers, give their addresses
as SOURCE, and 'any' as GROUP.

The first entry that matches decides, and a list denies what no entry matches. Entries are
in the order of their sequence numbers. Without --seq an entry goes last, with a number
that is 10 above the highest.`,
		Example: `  msdpctl acl add border deny any 239.0.0.0/8
  msdpctl acl add border permit any any
  msdpctl acl add border --seq 15 deny 10.0.0.0/8 any
  msdpctl acl add rps --name provider permit 198.51.100.0/24 any`,
		Args:              cli.Takes(4, 4),
		ValidArgsFunction: a.completeACLAdd,
	}
	which.addTo(cmd, "place the entry by the sequence number `N`", "put the entry last, and call it `ENTRY` in place of a number")
	cli.MustRegister(cmd.RegisterFlagCompletionFunc("seq", cobra.NoFileCompletions))
	cli.MustRegister(cmd.RegisterFlagCompletionFunc("name", cobra.NoFileCompletions))
	cmd.RunE = a.cli.Run(func(args []string) error {
		if err := checkName("NAME", args[0]); err != nil {
			return err
		}
		if _, isNumber := sequenceInName(which.name); isNumber {
			return cli.Fail(cli.ExitUsage, "--name %s is a sequence number; give it as --seq", which.name)
		}
		entry, err := parseACLEntry(args[1], args[2], args[3])
		if err != nil {
			return err
		}
		return a.withShared("access lists", func(s *session.Session) error { return a.addACLEntry(s, args[0], which, entry) })
	})
	return cmd
}

func parseACLEntry(action, source, group string) (entry remote.ACLEntry, err error) {
	entry.Action = remote.Action(action)
	if entry.Action != remote.Permit && entry.Action != remote.Deny {
		return entry, cli.Fail(cli.ExitUsage, "after the list's name comes permit or deny, not %q", action)
	}
	entry.Source, err = parseNetwork("source", source)
	if err != nil {
		return entry, err
	}
	entry.Group, err = parseNetwork("group", group)
	return entry, err
}

// anyNetwork is the word for a source or group that an entry does not look at.
const anyNetwork = "any"

// parseNetwork reads the source or the group of an entry. It returns nil for any.
func parseNetwork(role, text string) (*netip.Prefix, error) {
	written := strings.TrimSpace(text)
	if written == anyNetwork {
		return nil, nil
	}
	if !strings.Contains(written, "/") {
		written += "/32"
	}
	prefix, err := netip.ParsePrefix(written)
	switch {
	case err == nil && prefix.Addr().Is6():
		return nil, cli.Fail(cli.ExitUsage, "the %s %q is IPv6, and MSDP carries only IPv4", role, text)
	case err != nil:
		return nil, cli.Fail(cli.ExitUsage, "the %s %q is not 'any', an IPv4 address or a prefix such as 192.0.2.0/24", role, text)
	case prefix != prefix.Masked():
		return nil, cli.Fail(cli.ExitUsage, "the %s %s has bits set beyond its length; give %s for the network, or %s for the one address",
			role, prefix, prefix.Masked(), prefix.Addr())
	}
	return &prefix, nil
}

// formatNetwork writes a source or group as acl add takes it.
func formatNetwork(network *netip.Prefix) string {
	if network != nil && network.IsSingleIP() {
		return network.Addr().String()
	}
	return render.Or(network, anyNetwork)
}

func (a *app) addACLEntry(s *session.Session, list string, which entryFlags, entry remote.ACLEntry) error {
	if err := lockInTurn(s); err != nil {
		return err
	}
	names, listExists, err := remote.ACLEntryNames(s, list)
	if err != nil {
		return err
	}
	var place int
	entry.Name, place, err = which.placeAmong(names)
	if err != nil {
		return cli.Fail(cli.ExitFailure, "cannot add to access list %q: %w", list, err)
	}
	if err := remote.InsertACLEntry(s, list, entry, names[:place], names[place:]); err != nil {
		return err
	}
	if !listExists {
		a.cli.Say("Added access list %q. It denies whatever its entries do not permit.", list)
	}
	a.cli.Say("Added entry %s to access list %q.", formatEntryName(entry.Name), list)
	return nil
}

// placeAmong returns the name of a new entry, and its index among the entries that have names.
func (e *entryFlags) placeAmong(names []string) (name string, place int, err error) {
	switch {
	case e.seq.isSet:
		place, err = placeSequence(numberEntries(names), e.seq.value)
		return e.seq.String(), place, err
	case e.name == "":
		seq, err := nextSequence(numberEntries(names))
		return strconv.FormatUint(seq, 10), len(names), err
	case slices.Contains(names, e.name):
		return "", 0, fmt.Errorf("it has an entry %q; remove that first, or choose another name", e.name)
	}
	return e.name, len(names), nil
}

func formatEntryName(name string) string {
	if _, isNumber := sequenceInName(name); isNumber {
		return name
	}
	return strconv.Quote(name)
}
