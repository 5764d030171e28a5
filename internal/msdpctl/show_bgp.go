package msdpctl

import (
	"time"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newShowBGP() *cobra.Command {
	return &cobra.Command{
		Use:     "bgp",
		Short:   "List the BGP sessions that feed the RPF check",
		Long:    "Show bgp lists the BGP neighbors and their routes by family. 'explain --rp' shows the route toward an RP.",
		Example: "  msdpctl show bgp",
		Args:    cli.Takes(0, 0),
		RunE: a.cli.Run(func([]string) error {
			return a.cli.WithSession(func(s *session.Session) error {
				bgp, err := remote.ReadBGP(s)
				if err != nil {
					return err
				}
				return a.cli.Print(bgp, func() { a.printBGP(bgp) })
			})
		}),
	}
}

func (a *app) printBGP(bgp remote.BGP) {
	if len(bgp.Neighbors) == 0 {
		a.cli.Say("No BGP neighbors are configured, so the RPF check uses the kernel's routes.")
		return
	}
	table := render.NewTable("NEIGHBOR", ">AS", "STATE", ">UP/DOWN", ">UNICAST", ">MULTICAST", ">UPDATES", ">MALFORMED", "DESCRIPTION", "?REASON")
	for _, n := range bgp.Neighbors {
		age, reason := render.None, ""
		if n.Since != nil {
			age = render.Duration(uint32(max(0, time.Since(*n.Since).Seconds())))
		}
		if n.State != remote.Established {
			reason = render.Or(n.DownReason, "")
		}
		table.Add(n.Address, render.Or(bgp.LocalAS, render.None), n.State, age, render.Or(n.UnicastRoutes, render.None),
			render.Or(n.MulticastRoutes, render.None), n.Updates, n.MalformedUpdates, render.Or(n.Description, render.None), reason)
	}
	table.Print(a.cli.Out)
}
