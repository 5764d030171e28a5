package msdpctl

import (
	"net/netip"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/msdpctl/remote"
)

// peerFlag adds --peer, which a shell completes with the daemon's peers.
func (a *app) peerFlag(cmd *cobra.Command, into pflag.Value, usage string) {
	cmd.Flags().Var(into, "peer", usage)
	cli.MustRegister(cmd.RegisterFlagCompletionFunc("peer", a.completePeers))
}

func rpFlag(cmd *cobra.Command, into pflag.Value, usage string) {
	cmd.Flags().Var(into, "rp", usage)
	cli.MustRegister(cmd.RegisterFlagCompletionFunc("rp", cobra.NoFileCompletions))
}

// matchFlags adds --peer and --rp to a command that picks SAs.
func (a *app) matchFlags(cmd *cobra.Command, match *remote.Selector) {
	a.peerFlag(cmd, (*addressOrPrefix)(&match.Peer), "only what came from the peer at `ADDRESS`, or from peers in a prefix")
	rpFlag(cmd, (*addressOrPrefix)(&match.RP), "only what the RP at `ADDRESS` announces, or RPs in a prefix")
}

// withMatch adds to match the source and group in args, checks that its peer exists
// if it names one, and calls f with the instance.
func (a *app) withMatch(match *remote.Selector, args []string, f func(remote.Instance) error) error {
	return a.withRecord(match, args, func(in remote.Instance) error {
		if err := checkPeer(in, match.Exact().Peer); err != nil {
			return err
		}
		return f(in)
	})
}

// withRecord is withMatch for a search of the past, whose peer may have been removed since.
func (a *app) withRecord(match *remote.Selector, args []string, f func(remote.Instance) error) error {
	if err := parseSourceGroup(match, args); err != nil {
		return err
	}
	return a.withInstance(f)
}

// withPeer checks that the peer at an address exists, if the address is set, and calls f with the instance.
func (a *app) withPeer(address netip.Addr, f func(remote.Instance) error) error {
	return a.withMatch(new(remote.Only(remote.Addresses{Peer: address})), nil, f)
}

// findPeer reads a peer that must exist.
func findPeer(in remote.Instance, address netip.Addr) (remote.Peer, error) {
	peers, err := in.Peers(address)
	switch {
	case err != nil:
		return remote.Peer{}, err
	case len(peers) == 0:
		return remote.Peer{}, noSuchPeer(address)
	}
	return peers[0], nil
}

// checkPeer fails if address is set, as by --peer, and is not that of a peer.
func checkPeer(in remote.Instance, address netip.Addr) (err error) {
	if address.IsValid() {
		_, err = findPeer(in, address)
	}
	return err
}

// peerCommand makes cmd take the address of a configured peer, and run body on that peer.
func (a *app) peerCommand(cmd *cobra.Command, body func(remote.Instance, remote.Peer) error) *cobra.Command {
	cmd.Args, cmd.ValidArgsFunction = cli.Takes(1, 1), onlyFirst(a.completePeers)
	cmd.RunE = a.runWithAddress(func(address netip.Addr) error {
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
