package msdpctl

import (
	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newBGP() *cobra.Command {
	return cli.Group("bgp", "Set up the BGP sessions that feed the RPF check", a.newBGPSet(), a.newBGPNeighbor(), a.newBGPRemove())
}

var bgpSettings = []setting{
	{flag: "local-as", alias: "as", leaf: "msdpd:local-as", convert: plainAS,
		usage: "the `NUMBER` of the AS of the daemon and of every neighbor, such as 65546 or 1.10 (also --as)"},
	{flag: "router-id", leaf: "msdpd:router-id", usage: "the BGP identifier, as an `ADDRESS` (default: each session's local address)"},
}

// withBGP connects, and calls f with the BGP feed as it is now.
func (a *app) withBGP(f func(*session.Session, remote.BGP) error) error {
	return a.withShared("the BGP sessions", func(s *session.Session) error {
		bgp, err := remote.ReadBGP(s)
		if err != nil {
			return err
		}
		return f(s, bgp)
	})
}

func errNoBGP() error {
	return cli.Fail(cli.ExitNotFound, "BGP is not configured; begin with 'msdpctl bgp set --local-as NUMBER'")
}

func (a *app) newBGPSet() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set",
		Short: "Turn BGP on, or change its AS number or identifier",
		Long: `Set changes the settings that are given. The first time, it needs --local-as.
The sessions are iBGP, and only receive routes.`,
		Example: `  msdpctl bgp set --local-as 64500
  msdpctl bgp set --router-id 192.0.2.9`,
		Args:              cli.Takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	flags := addSettingFlags(cmd, bgpSettings).withUnset()
	cmd.RunE = a.cli.Run(func([]string) error {
		if flags.isUnset("local-as") {
			return cli.Fail(cli.ExitUsage, "BGP needs its local-as; 'msdpctl bgp remove' turns BGP off")
		}
		return a.withBGP(func(s *session.Session, bgp remote.BGP) error {
			if bgp.LocalAS == nil && !flags.given("local-as") {
				return errNoBGP()
			}
			if err := remote.EditBGP(s, "", flags.leafEdits(bgpSettings)); err != nil {
				return flags.nameFlagInError(err)
			}
			if bgp.LocalAS == nil {
				a.cli.Say("Added BGP. Give it a neighbor with 'msdpctl bgp neighbor add ADDRESS'.")
			} else {
				a.cli.Say("Changed BGP.")
			}
			return nil
		})
	})
	return cmd
}

func (a *app) newBGPRemove() *cobra.Command {
	return &cobra.Command{
		Use:               "remove",
		SuggestFor:        removeSynonyms,
		Short:             "Turn BGP off, and remove all its neighbors",
		Long:              "Remove turns BGP off. The RPF check then uses the kernel's routes alone.",
		Example:           "  msdpctl bgp remove",
		Args:              cli.Takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.cli.Run(func([]string) error {
			return a.withBGP(func(s *session.Session, bgp remote.BGP) error {
				if bgp.LocalAS == nil {
					return cli.Fail(cli.ExitNotFound, "BGP is not configured")
				}
				if err := remote.EditBGP(s, request.Delete); err != nil {
					return err
				}
				a.cli.Say("Removed BGP, with %s.", render.Count(len(bgp.Neighbors), "neighbor", "neighbors"))
				return nil
			})
		}),
	}
}
