package msdpctl

import (
	"slices"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newInstance() *cobra.Command {
	group := cli.Group("instance", "Change the filters, limits and addresses of a whole instance, or remove it", a.newInstanceSet(), a.newInstanceRemove())
	group.SuggestFor = []string{"global"}
	return group
}

// protocolSettings are in the instance's entry of control-plane-protocol, outside its msdp container.
var protocolSettings = []setting{{flag: "description", leaf: "description", usage: descriptionUsage}}

var ssmRangeSetting = setting{flag: "ssm-range", kind: valueList, leaf: "global/msdpd:ssm-range",
	usage: "refuse the groups in these `PREFIXES`, and no others, as source-specific (default 232.0.0.0/8)"}

func (a *app) globalSettings() []setting {
	const (
		localAddress, localInterface = "global/msdpd:local-address", "global/tcp-connection-source"
		rpAddress, rpInterface       = "global/originating-rp/msdpd:address", "global/originating-rp/interface"
	)
	addresses := []setting{
		{flag: "local-address", leaf: localAddress, conflictsWith: localInterface, usage: "the local `ADDRESS` for peers that have none of their own"},
		{flag: "interface", leaf: localInterface, conflictsWith: localAddress, usage: "take that address from the interface `NAME`"},
		{flag: "originating-rp", leaf: rpAddress, conflictsWith: rpInterface, usage: "make `ADDRESS` the RP of all local sources (default: the router ID)"},
		{flag: "originating-interface", leaf: rpInterface, conflictsWith: rpAddress, usage: "take that RP from the interface `NAME`"},
	}
	limits := []setting{
		{flag: "sa-limit", leaf: "global/sa-limit", usage: "learn at most `N` entries from all peers together"},
		{flag: "source-sa-limit", leaf: "global/msdpd:source-sa-limit", usage: "learn at most `N` entries for any one source"},
		{flag: "ttl-threshold", leaf: "global/ttl-threshold", usage: "send no encapsulated data whose TTL is below `N`"},
		{flag: "holddown", leaf: "global/msdpd:holddown-interval", usage: "keep an entry for 60 plus `SECONDS` after its last refresh (default 150)"},
		ssmRangeSetting,
	}
	return slices.Concat(addresses, a.filterSettings("global/"), limits)
}

func (a *app) newInstanceSet() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set",
		Short: "Change the settings that apply to all peers of an instance",
		Long: `Set changes the settings that are given, and adds the instance if there is none yet.
An SA must pass both the instance's filters and those of its peer.`,
		Example: `  msdpctl instance set --local-address 192.0.2.1 --sa-limit 500000
  msdpctl instance set --sa-filter-in border --sa-filter-out border
  msdpctl instance set --instance lab --unset sa-limit`,
		Args:              cli.Takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	flags := addSettingFlags(cmd, slices.Concat(protocolSettings, a.globalSettings()),
		[2]string{"local-address", "interface"}, [2]string{"originating-rp", "originating-interface"}).withUnset()
	cmd.RunE = a.cli.Run(func([]string) error {
		return a.withAnyInstance(func(in remote.Instance) error {
			if !in.Exists && !flags.setsAnything() {
				return noSuchInstance(in.Name)
			}
			if err := a.editInstance(in, flags); err != nil {
				return err
			}
			if in.Exists {
				a.cli.Say("Changed instance %q.", in.Name)
			}
			a.sayIfNew(in)
			return nil
		})
	})
	return cmd
}

func (a *app) editInstance(in remote.Instance, flags *settingFlags) error {
	ranges, err := flags.leafListEdit(in, ssmRangeSetting)
	if err != nil {
		return err
	}
	links, err := flags.declareInterfaces(in, "interface", "originating-interface")
	if err != nil {
		return err
	}
	return flags.nameFlagInError(in.Edit(flags.leafEdits(a.globalSettings())+ranges, in.Entry(flags.leafEdits(protocolSettings)), links))
}

func (a *app) newInstanceRemove() *cobra.Command {
	return &cobra.Command{
		Use:               "remove NAME",
		SuggestFor:        removeSynonyms,
		Short:             "Remove an instance, with all its peers, sources and settings",
		Long:              "Remove removes an instance. Access lists, key chains and BGP stay, since all instances share them.",
		Example:           "  msdpctl instance remove lab",
		Args:              cli.Takes(1, 1),
		ValidArgsFunction: onlyFirst(a.completeInstances),
		RunE: a.cli.Run(func(args []string) error {
			name := args[0]
			if a.instance != "" && a.instance != name {
				return cli.Fail(cli.ExitUsage, "both %q and, with --instance, %q are named; give only the one to remove", name, a.instance)
			}
			return a.cli.WithSession(func(s *session.Session) error { return a.removeInstance(s, name) })
		}),
	}
}

func (a *app) removeInstance(s *session.Session, name string) error {
	names, err := remote.Instances(s)
	if err != nil {
		return err
	}
	if !slices.Contains(names, name) {
		return noSuchInstance(name)
	}
	if err := remote.RemoveInstance(s, name); err != nil {
		return err
	}
	a.cli.Say("Removed instance %q.", name)
	return nil
}
