package msdpctl

import (
	"slices"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newACLRemove() *cobra.Command {
	var which entryFlags
	cmd := &cobra.Command{
		Use:        "remove NAME",
		SuggestFor: removeSynonyms,
		Short:      "Remove an access list, or one of its entries",
		Long: `Remove removes one entry of an access list or, without --seq and --name, the whole list.
A list that is in use cannot be removed. A list whose last entry is removed stays, and
denies everything.`,
		Example: `  msdpctl acl remove border --seq 15
  msdpctl acl remove rps --name provider
  msdpctl acl remove border`,
		Args:              cli.Takes(1, 1),
		ValidArgsFunction: onlyFirst(a.completeACLs),
	}
	which.addTo(cmd, "remove only the entry with the sequence number `N`", "remove only the entry that is called `ENTRY`")
	cli.MustRegister(cmd.RegisterFlagCompletionFunc("seq", a.completeACLEntries(true)))
	cli.MustRegister(cmd.RegisterFlagCompletionFunc("name", a.completeACLEntries(false)))
	cmd.RunE = a.cli.Run(func(args []string) error {
		return a.withShared("access lists", func(s *session.Session) error {
			list := args[0]
			if err := lockInTurn(s); err != nil {
				return err
			}
			names, exists, err := remote.ACLEntryNames(s, list)
			switch {
			case err != nil:
				return err
			case !exists:
				return noSuchACL(list)
			case which.seq.isSet || which.name != "":
				return a.removeACLEntry(s, list, which, names)
			}
			return a.removeACL(s, list)
		})
	})
	return cmd
}

func noSuchACL(list string) error {
	return cli.Fail(cli.ExitNotFound, "there is no access list %q; 'msdpctl show acl' lists them", list)
}

func (a *app) removeACL(s *session.Session, list string) error {
	uses, err := remote.ReadUses(s)
	if err != nil {
		return err
	}
	if err := refuseIfUsed("access list", list, uses.OfACL[list], uses); err != nil {
		return err
	}
	if err := remote.RemoveACL(s, list); err != nil {
		return err
	}
	a.cli.Say("Removed access list %q.", list)
	return nil
}

func (a *app) removeACLEntry(s *session.Session, list string, which entryFlags, names []string) error {
	name := which.name
	if which.seq.isSet {
		name = which.seq.String()
	}
	if !slices.Contains(names, name) {
		return noSuchEntry(list, name, names)
	}
	if err := remote.RemoveACLEntry(s, list, name); err != nil {
		return err
	}
	a.cli.Say("Removed entry %s from access list %q.", formatEntryName(name), list)
	if len(names) == 1 {
		a.cli.Say("The list has no entries now, so it denies everything.")
	}
	return nil
}

// noSuchEntry returns the error for a name that no entry has. The number of an entry that has another name
// changes when one before it is removed, so a second removal by such a number could hit the wrong entry.
func noSuchEntry(list, name string, names []string) error {
	seq, isNumber := sequenceInName(name)
	for _, e := range numberEntries(names) {
		if isNumber && e.seq != nil && *e.seq == seq {
			return cli.Fail(cli.ExitFailure, "entry %d of access list %q has that number only by its position; remove it with --name %q", seq, list, e.name)
		}
	}
	return cli.Fail(cli.ExitNotFound, "access list %q has no entry %s; 'msdpctl show acl' lists them", list, formatEntryName(name))
}
