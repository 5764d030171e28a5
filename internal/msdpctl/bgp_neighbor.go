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

func (a *app) newBGPNeighbor() *cobra.Command {
	return cli.Group("neighbor", "Add, change and remove BGP neighbors",
		a.newNeighborAdd(), a.newNeighborSet(), a.newNeighborRemove(),
		a.newNeighborEnable("enable", "Connect to a disabled BGP neighbor again", true),
		a.newNeighborEnable("disable", "End the session with a BGP neighbor, and keep it down", false))
}

var neighborSettings = []setting{
	{flag: "description", leaf: "msdpd:description", usage: descriptionUsage},
	{flag: "local-address", leaf: "msdpd:local-address", usage: "the `ADDRESS` of this end (default: the kernel's choice)"},
	{flag: "port", leaf: "msdpd:port", usage: "connect to the TCP port `N` (default 179)"},
	{flag: passwordFlag, kind: secret, leaf: "msdpd:password", usage: "use TCP-MD5 with"},
	{flag: "hold-time", leaf: "msdpd:hold-time", usage: "propose a hold time of `SECONDS` (default 90)"},
	{flag: "connect-retry", leaf: "msdpd:connect-retry-interval", usage: "wait `SECONDS` between attempts to connect (default 10)"},
	{flag: "route-limit", leaf: "msdpd:route-limit", usage: "end the session if it brings more than `N` routes (default 2000000)"},
}

// editNeighbor sends all that the flags ask for as one commit. The neighbor's entry gets
// operation, which may be "", and the XML in more.
func editNeighbor(s *session.Session, f *settingFlags, neighbor netip.Addr, operation string, more request.XML) error {
	if f.given(passwordFlag) {
		password, err := f.readPassword()
		if err != nil {
			return err
		}
		more += request.Leaf("msdpd:password", password)
	}
	return f.nameFlagInError(remote.EditBGP(s, "", remote.NeighborEntry(neighbor, operation, f.leafEdits(neighborSettings), more)))
}

func (a *app) newNeighborAdd() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "add ADDRESS",
		Short: "Add a BGP neighbor",
		Long:  "Add adds a router to take routes from. It must have this daemon as a route-reflector client.",
		Example: `  msdpctl bgp neighbor add 192.0.2.1
  msdpctl bgp neighbor add 192.0.2.1 --description "route reflector" --password`,
		Args:              cli.Takes(1, 1),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	flags := addSettingFlags(cmd, neighborSettings)
	disabled := cmd.Flags().Bool("disabled", false, "keep it down until 'bgp neighbor enable'")
	cmd.RunE = a.runWithAddress(func(address netip.Addr) error {
		return a.withBGP(func(s *session.Session, bgp remote.BGP) error {
			if bgp.LocalAS == nil {
				return errNoBGP()
			}
			var enabled request.XML
			if *disabled {
				enabled = request.Leaf("msdpd:enabled", false)
			}
			err := editNeighbor(s, flags, address, request.Create, enabled)
			if session.RefusedWith(err, tree.DataExists) {
				return cli.Fail(cli.ExitFailure, "BGP neighbor %s exists; change it with 'msdpctl bgp neighbor set %[1]s'", address)
			} else if err != nil {
				return err
			}
			a.cli.Say("Added BGP neighbor %s. 'msdpctl show bgp' shows its session.", address)
			return nil
		})
	})
	return cmd
}

func (a *app) newNeighborSet() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set ADDRESS",
		Short: "Change the settings of a BGP neighbor",
		Long:  "Set changes the settings that are given. All but --description, --connect-retry and --route-limit reset the session.",
		Example: `  msdpctl bgp neighbor set 192.0.2.1 --route-limit 3000000
  msdpctl bgp neighbor set 192.0.2.1 --unset password`,
	}
	flags := addSettingFlags(cmd, neighborSettings).withUnset()
	return a.neighborCommand(cmd, "Changed BGP neighbor %s.", func(s *session.Session, address netip.Addr) error {
		return editNeighbor(s, flags, address, "", "")
	})
}

func (a *app) newNeighborRemove() *cobra.Command {
	return a.neighborCommand(&cobra.Command{
		Use:        "remove ADDRESS",
		SuggestFor: removeSynonyms,
		Short:      "Remove a BGP neighbor",
		Example:    "  msdpctl bgp neighbor remove 192.0.2.1",
	}, "Removed BGP neighbor %s.", func(s *session.Session, address netip.Addr) error {
		return remote.EditBGP(s, "", remote.NeighborEntry(address, request.Delete))
	})
}

// newNeighborEnable returns bgp neighbor enable or bgp neighbor disable.
func (a *app) newNeighborEnable(verb, short string, enabled bool) *cobra.Command {
	return a.neighborCommand(&cobra.Command{
		Use:     verb + " ADDRESS",
		Short:   short,
		Example: "  msdpctl bgp neighbor " + verb + " 192.0.2.1",
	}, "BGP neighbor %s is "+verb+"d.", func(s *session.Session, address netip.Addr) error {
		return remote.EditBGP(s, "", remote.NeighborEntry(address, "", request.Leaf("msdpd:enabled", enabled)))
	})
}

// neighborCommand makes cmd take the address of a configured neighbor, run edit on
// that neighbor, and then say done, which is a format for the address.
func (a *app) neighborCommand(cmd *cobra.Command, done string, edit func(*session.Session, netip.Addr) error) *cobra.Command {
	cmd.Args, cmd.ValidArgsFunction = cli.Takes(1, 1), onlyFirst(a.completeNeighbors)
	cmd.RunE = a.runWithAddress(func(address netip.Addr) error {
		return a.withBGP(func(s *session.Session, bgp remote.BGP) error {
			if !slices.ContainsFunc(bgp.Neighbors, func(n remote.Neighbor) bool { return n.Address == address }) {
				return cli.Fail(cli.ExitNotFound, "there is no BGP neighbor %s; 'msdpctl show bgp' lists them", address)
			}
			if err := edit(s, address); err != nil {
				return err
			}
			a.cli.Say(done, address)
			return nil
		})
	})
	return cmd
}
