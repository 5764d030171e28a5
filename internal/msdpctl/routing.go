package msdpctl

import (
	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newRouting() *cobra.Command {
	group := cli.Group("routing", "Change the router ID, and the ceiling on all SA caches together", a.newRoutingSet())
	group.SuggestFor = []string{"router", "router-id"}
	return group
}

var routingSettings = []setting{
	{flag: "router-id", leaf: "router-id", usage: "the `ADDRESS` that is the RP of local sources, in an instance with no originating RP"},
	{flag: "sa-cache-ceiling", leaf: "msdpd:sa-cache-ceiling", usage: "learn at most `N` entries in all instances together (default 12000000)"},
}

func (a *app) newRoutingSet() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set",
		Short: "Change the settings that all instances share",
		Example: `  msdpctl routing set --router-id 192.0.2.1
  msdpctl routing set --unset sa-cache-ceiling`,
		Args:              cli.Takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	flags := addSettingFlags(cmd, routingSettings).withUnset()
	cmd.RunE = a.cli.Run(func([]string) error {
		return a.withShared("these settings", func(s *session.Session) error {
			if err := remote.EditRouting(s, flags.leafEdits(routingSettings)); err != nil {
				return flags.nameFlagInError(err)
			}
			a.cli.Say("Changed the routing settings.")
			return nil
		})
	})
	return cmd
}
