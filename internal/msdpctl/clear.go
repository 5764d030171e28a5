package msdpctl

import (
	"net/netip"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newClear() *cobra.Command {
	return cli.Group("clear", "Reset sessions, remove SAs or zero counters",
		a.newClearPeer(), a.newClearPeers(), a.newClearSA(), a.newClearStatistics())
}

const nothingToClear = "MSDP is not configured, so there is nothing to clear."

// clear runs an action, and then says done. It is no error if the instance does not exist.
func (a *app) clear(in remote.Instance, action request.XML, done string, args ...any) error {
	if !in.Exists {
		a.cli.Say(nothingToClear)
		return nil
	}
	if err := in.Act(action); err != nil {
		return err
	}
	a.cli.Say(done, args...)
	return nil
}

func (a *app) newClearPeer() *cobra.Command {
	return a.peerCommand(&cobra.Command{
		Use:     "peer ADDRESS",
		Short:   "Reset the session with a peer",
		Long:    "Clear peer resets the session with a peer. Its entries stay until they expire.\nIf msdpd is waiting to dial the peer again, it dials at once.",
		Example: "  msdpctl clear peer 198.51.100.1",
	}, func(in remote.Instance, p remote.Peer) error {
		return a.clear(in, remote.PeerEntry(p.Address, "", request.Element("clear-peer")), "Cleared peer %s.", p.Address)
	})
}

func (a *app) newClearPeers() *cobra.Command {
	return &cobra.Command{
		Use:     "peers",
		Short:   "Reset every session",
		Example: "  msdpctl clear peers",
		Args:    cli.Takes(0, 0),
		RunE: a.cli.Run(func([]string) error {
			return a.withInstance(func(in remote.Instance) error {
				return a.clear(in, request.Element("clear-all-peers"), "Cleared all peers.")
			})
		}),
	}
}

func (a *app) newClearSA() *cobra.Command {
	var (
		match remote.Selector
		as    asNumber
	)
	cmd := &cobra.Command{
		Use:     "sa [GROUP [SOURCE]]",
		Aliases: []string{"sa-cache"},
		Short:   "Remove learned entries from the SA cache",
		Long: `Clear sa removes the learned entries that match all that is given, or all of them,
and says how many. The group and the source may be prefixes.
Those that are still announced come back within a minute.`,
		Example: `  msdpctl clear sa 233.252.0.1
  msdpctl clear sa 233.252.0.0/24 --rp 203.0.113.1
  msdpctl clear sa --peer 198.51.100.1
  msdpctl clear sa --as 64500`,
		Args:              cli.Takes(0, 2),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	cmd.RunE = a.cli.Run(func(args []string) error {
		return a.withMatch(&match, args, func(in remote.Instance) error {
			if match.Source.IsValid() && !match.Group.IsValid() { // the user may have meant it as a peer
				return cli.Fail(cli.ExitUsage, "%s is a source; give its group too, or 224.0.0.0/4 for any", (*addressOrPrefix)(&match.Source))
			}
			if !cmd.Flag("as").Changed {
				return a.clearSA(in, match, nil)
			}
			return a.clearSA(in, match, new(uint32(as)))
		})
	})
	a.matchFlags(cmd, &match)
	cmd.Flags().Var(&as, "as", "only what came from peers in the AS with this `NUMBER`, such as 65546 or 1.10 (also --"+remoteASFlag+")")
	cmd.Flags().SetNormalizeFunc(acceptRemoteAS)
	return cmd
}

// clearedEntries is the JSON of clear sa.
type clearedEntries struct {
	Instance string `json:"instance"`
	Removed  *int   `json:"removed"`
}

func (a *app) clearSA(in remote.Instance, match remote.Selector, peerAS *uint32) error {
	if !in.Exists {
		return a.cli.Print(clearedEntries{in.Name, new(0)}, func() { a.cli.Say(nothingToClear) })
	}
	removed, err := in.ClearCache(match, peerAS)
	if err != nil {
		return err
	}
	return a.cli.Print(clearedEntries{in.Name, removed}, func() {
		if removed == nil {
			a.cli.Say("Cleared the matching entries.")
		} else {
			a.cli.Say("Cleared %s.", countEntries(*removed))
		}
	})
}

func (a *app) newClearStatistics() *cobra.Command {
	return &cobra.Command{
		Use:        "statistics [ADDRESS]",
		SuggestFor: []string{"counters", "stats"},
		Short:      "Zero the counters of a peer, or all counters",
		Example: `  msdpctl clear statistics 198.51.100.1
  msdpctl clear statistics`,
		Args:              cli.Takes(0, 1),
		ValidArgsFunction: onlyFirst(a.completePeers),
		RunE: a.cli.Run(func(args []string) (err error) {
			var peer netip.Addr
			if len(args) > 0 {
				peer, err = parseAddress(args[0])
				if err != nil {
					return err
				}
			}
			return a.withPeer(peer, func(in remote.Instance) error {
				return a.clear(in, request.Element("msdpd:clear-statistics", request.OptionalLeaf("msdpd:peer-address", peer)), "Cleared the counters.")
			})
		}),
	}
}
