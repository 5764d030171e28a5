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
		Use:        "peers",
		SuggestFor: []string{"summary", "neighbors"},
		Short:      "List the peers, and why any is down",
		Example: `  msdpctl show peers
  msdpctl show peers --json`,
		Args: cli.Takes(0, 0),
		RunE: a.cli.Run(func([]string) error { return a.withInstance(a.showPeers) }),
	}
}

func (a *app) showPeers(in remote.Instance) error {
	peers, err := in.Peers(netip.Addr{})
	if err != nil {
		return err
	}
	return a.cli.Print(struct {
		Instance string                   `json:"instance"`
		Peers    render.List[remote.Peer] `json:"peers"`
	}{in.Name, peers}, func() { a.printPeers(peers) })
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
