package msdpctl

import (
	"net/netip"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

// printFailedConnections prints a table for each kind of failure that there is, after an empty line.
func (a *app) printFailedConnections(failed remote.FailedConnections) {
	if len(failed.RefusedConnections) > 0 {
		table := render.NewTable("REFUSED FROM", "TO", ">CONNECTIONS", "LAST", "CAUSE")
		for _, c := range failed.RefusedConnections {
			table.Add(c.Address, addressInVRF(c.LocalAddress, c.VRF), c.Connections, render.Time(c.LastTime), c.Cause)
		}
		a.cli.Say("")
		table.Print(a.cli.Out)
	}
	if failed.UnlistedConnections > 0 {
		a.cli.Say("The list of refused connections has overflowed, and leaves out %s.",
			render.Count(failed.UnlistedConnections, "earlier one", "earlier ones"))
	}
	if len(failed.MD5Failures) > 0 {
		table := render.NewTable("MD5 FAILURES FROM", "TO", "LAST", "CAUSE")
		for _, f := range failed.MD5Failures {
			to := addressInVRF(f.LocalAddress, f.VRF)
			if f.KnownFor == remote.KnownForHost {
				to = "this host, perhaps " + to
			}
			table.Add(render.Or(f.Peer, "unknown"), to, render.Time(f.LastTime), f.Cause)
		}
		a.cli.Say("")
		table.Print(a.cli.Out)
	}
}

func addressInVRF(address netip.Addr, vrf *string) string {
	if vrf == nil {
		return address.String()
	}
	return address.String() + " in VRF " + *vrf
}
