package msdpctl

import (
	"net/netip"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

const noPeers = "No peers are configured. Add one with 'msdpctl peer add ADDRESS'."

func (a *app) newShowPeers() *cobra.Command {
	return &cobra.Command{
		Use:        "peers [ADDRESS]",
		SuggestFor: []string{"summary", "neighbors"},
		Short:      "List the peers, and why any is down",
		Long: `Show peers lists the peers, and then any refused connections and MD5 failures.
With an address it is the same as 'show peer'.`,
		Example: `  msdpctl show peers
  msdpctl show peers 198.51.100.1
  msdpctl show peers --json`,
		Args:              cli.Takes(0, 1),
		ValidArgsFunction: onlyFirst(a.completePeers),
		RunE:              a.runShowPeerOr(a.showPeers),
	}
}

func (a *app) showPeers(in remote.Instance) error {
	peers, err := in.Peers(netip.Addr{})
	if err != nil {
		return err
	}
	failed, err := in.FailedConnections()
	if err != nil {
		return err
	}
	return a.cli.Print(struct {
		Instance string                   `json:"instance"`
		Peers    render.List[remote.Peer] `json:"peers"`
		remote.FailedConnections
	}{in.Name, peers, failed}, func() {
		a.printPeers(peers)
		a.printFailedConnections(failed)
	})
}

func (a *app) printPeers(peers []remote.Peer) {
	if len(peers) == 0 {
		a.cli.Say(noPeers)
		return
	}
	table := render.NewTable("PEER", ">AS", "STATE", ">UP/DOWN", ">RESETS", ">SAS", "DESCRIPTION", "?REASON")
	for _, p := range peers {
		table.Add(p.Address, render.Or(p.AS, render.None), p.State, render.Duration(p.StateSeconds), p.Resets, p.Entries,
			render.Or(p.Description, render.None), render.Or(p.DownReason, ""))
	}
	table.Print(a.cli.Out)
}
