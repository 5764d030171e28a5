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
		RunE: a.Run(func([]string) error { return a.withInstance(a.showPeers) }),
	}
}

func (a *app) showPeers(in remote.Instance) error {
	peers, err := in.Peers(netip.Addr{})
	if err != nil {
		return err
	}
	return a.Print(struct {
		Instance string                   `json:"instance"`
		Peers    render.List[remote.Peer] `json:"peers"`
	}{in.Name, peers}, func() { a.printPeers(peers) })
}

func (a *app) printPeers(peers []remote.Peer) {
	if len(peers) == 0 {
		a.Say(noPeers)
		return
	}
	table := render.NewTable("PEER", ">AS", "STATE", ">UP/DOWN", ">RESETS", ">SAS", "DESCRIPTION", "?REASON")
	for _, p := range peers {
		table.Add(p.Address, render.Or(p.AS, render.None), p.State, render.Duration(p.StateSeconds), p.Resets, p.Entries,
			render.Or(p.Description, render.None), render.Or(p.DownReason, ""))
	}
	table.Print(a.Out)
}

// findPeer reads a peer that must exist.
func findPeer(in remote.Instance, address netip.Addr) (remote.Peer, error) {
	peers, err := in.Peers(address)
	switch {
	case err != nil:
		return remote.Peer{}, err
	case len(peers) == 0:
		return remote.Peer{}, cli.Fail(cli.ExitNotFound, "there is no peer %s; 'msdpctl show peers' lists them", address)
	}
	return peers[0], nil
}

// checkPeer is findPeer for a --peer flag, which may be absent.
func checkPeer(in remote.Instance, address netip.Addr) (err error) {
	if address.IsValid() {
		_, err = findPeer(in, address)
	}
	return err
}

// onPeer completes a command whose argument is a peer that exists.
func (a *app) onPeer(cmd *cobra.Command, body func(remote.Instance, remote.Peer) error) *cobra.Command {
	cmd.Args, cmd.ValidArgsFunction = cli.Takes(1, 1), a.completeOnePeer
	cmd.RunE = a.Run(func(args []string) error {
		address, err := parseAddress(args[0])
		if err != nil {
			return err
		}
		return a.withInstance(func(in remote.Instance) error {
			p, err := findPeer(in, address)
			if err != nil {
				return err
			}
			return body(in, p)
		})
	})
	return cmd
}
