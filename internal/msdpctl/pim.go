package msdpctl

import (
	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/model/tree"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newPIM() *cobra.Command {
	return cli.Group("pim", "Exchange sources with a PIM domain", a.newPIMSet(), a.newPIMRP(), a.newPIMRemove())
}

const pimRegisters = "msdpd:pim/msdpd:registers"

var pimInterfaceSetting = setting{flag: "interface", kind: valueList, leaf: pimRegisters + "/msdpd:interface",
	usage: "with the mode observe, also announce the sources that are attached to the interfaces `NAMES` (replaces the list)"}

func (a *app) pimSettings() []setting {
	return []setting{
		{flag: "mode", leaf: pimRegisters + "/msdpd:mode", unsets: []string{pimRegisters},
			complete: cobra.FixedCompletions([]string{"observe", "answer"}, cobra.ShellCompDirectiveNoFileComp),
			usage:    "announce the domain's sources; `MODE` is observe beside the RP, or answer in an anycast-RP set"},
		{flag: "routers", leaf: pimRegisters + "/msdpd:routers", complete: a.completeACLs, usage: "take Registers only from the routers that `ACL` permits"},
		{flag: "sources", leaf: pimRegisters + "/msdpd:sources", complete: a.completeACLs, usage: "announce only the sources and groups that `ACL` permits"},
		pimInterfaceSetting,
		{flag: "encapsulate", kind: onOrOff, leaf: pimRegisters + "/msdpd:encapsulate", usage: "send a source's first packet in its SA"},
		{flag: "source-timeout", leaf: pimRegisters + "/msdpd:source-timeout", usage: "end a source `SECONDS` after its last Register or traffic (default 210)"},
		{flag: "entry-limit", leaf: pimRegisters + "/msdpd:entry-limit", usage: "announce at most `N` sources at one time (default 100000)"},
		{flag: "local-address", leaf: "msdpd:pim/msdpd:local-address", usage: "send Registers from `ADDRESS`; the mode answer needs it"},
		{flag: "vrf", leaf: "msdpd:pim/msdpd:vrf", usage: "the `NAME` of the Linux VRF that the domain is in"},
	}
}

func (a *app) newPIMSet() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set",
		Short: "Announce the sources of a PIM domain, or change how",
		Long: `Set changes the settings that are given. To announce the domain's sources, it needs --mode
and --routers, and the daemon needs a router ID or an originating RP. '--unset mode' stops
that, and removes all the settings here but --local-address and --vrf.`,
		Example: `  msdpctl pim set --mode observe --routers domain --sources domain
  msdpctl pim set --mode answer --routers members --sources domain --local-address 10.1.0.1
  msdpctl pim set --unset mode`,
		Args:              cli.Takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	flags := addSettingFlags(cmd, a.pimSettings()).withUnset()
	cmd.RunE = a.cli.Run(func([]string) error {
		return a.withAnyInstance(func(in remote.Instance) error { return a.setPIM(in, flags) })
	})
	return cmd
}

func (a *app) setPIM(in remote.Instance, flags *settingFlags) error {
	pim, err := in.PIM()
	if err != nil {
		return err
	}
	if !pim.Configured && !flags.setsAnything() {
		return errNoPIM()
	}
	if pim.Mode == nil && !flags.given("mode") {
		// To name any leaf of registers, even to remove it, would create that container.
		flags.unset = append(flags.unset, "mode")
		for _, s := range flags.settings {
			if flags.given(s.flag) && flags.unsetAbove(s) != "" {
				return cli.Fail(cli.ExitFailure, "--%s needs --mode, since the domain's sources are not announced yet", s.flag)
			}
		}
	}
	links, err := flags.leafListEdit(in, pimInterfaceSetting)
	if err != nil {
		return err
	}
	if err := in.Edit(flags.leafEdits(flags.settings) + links); err != nil {
		return adviseOnMissingRP(flags.nameFlagInError(err), "Give the daemon one with 'msdpctl routing set --router-id ADDRESS'.")
	}
	a.sayIfNew(in)
	if pim.Configured {
		a.cli.Say("Changed PIM.")
	} else {
		a.cli.Say("Added PIM. 'msdpctl show pim' shows its state.")
	}
	return nil
}

func errNoPIM() error { return cli.Fail(cli.ExitNotFound, "PIM is not configured") }

func (a *app) newPIMRemove() *cobra.Command {
	return &cobra.Command{
		Use:               "remove",
		SuggestFor:        removeSynonyms,
		Short:             "Turn PIM off, and remove all its settings and RPs",
		Example:           "  msdpctl pim remove",
		Args:              cli.Takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.cli.Run(func([]string) error {
			return a.withInstance(func(in remote.Instance) error {
				err := in.Edit(request.Element("msdpd:pim" + request.Delete))
				if session.RefusedWith(err, tree.DataMissing) {
					return errNoPIM()
				} else if err != nil {
					return err
				}
				a.cli.Say("Removed PIM.")
				return nil
			})
		}),
	}
}
