package msdpctl

import (
	"net/netip"
	"slices"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/model/tree"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newPIMRP() *cobra.Command {
	return cli.Group("rp", "Add, change and remove the RPs that are told of remote sources", a.newRPAdd(), a.newRPSet(), a.newRPRemove())
}

func (a *app) rpSettings() []setting {
	return []setting{
		{flag: "filter", leaf: "msdpd:filter", complete: a.completeACLs, usage: "tell it only of the sources and groups that `ACL` permits"},
		{flag: "entry-limit", leaf: "msdpd:entry-limit", usage: "tell it of at most `N` sources at one time (default 10000)"},
		{flag: "rate", leaf: "msdpd:rate", usage: "send it at most `N` Registers a second (default 200)"},
	}
}

func (a *app) newRPAdd() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "add ADDRESS",
		Short: "Tell an RP of the sources that are learned from peers",
		Long:  "Add makes the daemon register with an RP the sources that it learns from peers. Turn the RP's own MSDP off first.",
		Example: `  msdpctl pim rp add 10.1.255.1
  msdpctl pim rp add 10.1.0.2 --filter video --entry-limit 5000`,
		Args:              cli.Takes(1, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	flags := addSettingFlags(cmd, a.rpSettings())
	cmd.RunE = a.runWithAddress(func(address netip.Addr) error {
		return a.withAnyInstance(func(in remote.Instance) error {
			err := in.Edit(remote.RPEntry(address, request.Create, flags.leafEdits(flags.settings)))
			if session.RefusedWith(err, tree.DataExists) {
				return cli.Fail(cli.ExitFailure, "RP %s exists; change it with 'msdpctl pim rp set %[1]s'", address)
			} else if err != nil {
				return flags.nameFlagInError(err)
			}
			a.sayIfNew(in)
			a.cli.Say("Added RP %s. 'msdpctl show pim' shows what it is told.", address)
			return nil
		})
	})
	return cmd
}

func (a *app) newRPSet() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set ADDRESS",
		Short: "Change what an RP is told",
		Example: `  msdpctl pim rp set 10.1.255.1 --entry-limit 30000 --rate 500
  msdpctl pim rp set 10.1.255.1 --unset filter`,
	}
	flags := addSettingFlags(cmd, a.rpSettings()).withUnset()
	return a.rpCommand(cmd, "Changed RP %s.", func(in remote.Instance, address netip.Addr) error {
		return flags.nameFlagInError(in.Edit(remote.RPEntry(address, "", flags.leafEdits(flags.settings))))
	})
}

func (a *app) newRPRemove() *cobra.Command {
	return a.rpCommand(&cobra.Command{
		Use:        "remove ADDRESS",
		SuggestFor: removeSynonyms,
		Short:      "Stop telling an RP of sources",
		Long:       "Remove stops the Registers to an RP. PIM has no withdrawal, so the RP keeps each source until that expires.",
		Example:    "  msdpctl pim rp remove 10.1.255.1",
	}, "Removed RP %s.", func(in remote.Instance, address netip.Addr) error {
		return in.Edit(remote.RPEntry(address, request.Delete))
	})
}

// rpCommand makes cmd take the address of a configured RP, run edit on that RP,
// and then say done, which is a format for the address.
func (a *app) rpCommand(cmd *cobra.Command, done string, edit func(remote.Instance, netip.Addr) error) *cobra.Command {
	cmd.Args, cmd.ValidArgsFunction = cli.Takes(1, 1), onlyFirst(a.completeRPs)
	cmd.RunE = a.runWithAddress(func(address netip.Addr) error {
		return a.withInstance(func(in remote.Instance) error {
			pim, err := in.PIM()
			if err != nil {
				return err
			}
			if !slices.ContainsFunc(pim.RPs, func(rp remote.PIMRP) bool { return rp.Address == address }) {
				return cli.Fail(cli.ExitNotFound, "there is no RP %s; 'msdpctl show pim' lists them", address)
			}
			if err := edit(in, address); err != nil {
				return err
			}
			a.cli.Say(done, address)
			return nil
		})
	})
	return cmd
}
