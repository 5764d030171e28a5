package msdpctl

import (
	"net/netip"

	"github.com/spf13/cobra"

	"msdpd/internal/host/terminal"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) completeInstances(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
	return a.cli.Complete(cmd, func(s *session.Session) []string {
		names, _ := remote.Instances(s)
		for i, name := range names {
			names[i] = terminal.Printable(name)
		}
		return names
	})
}

func (a *app) completePeers(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
	return a.cli.Complete(cmd, func(s *session.Session) (offers []string) {
		in, err := a.choose(s)
		if err != nil {
			return nil
		}
		peers, _ := in.Peers(netip.Addr{})
		for _, p := range peers {
			offers = append(offers, cobra.CompletionWithDesc(p.Address.String(), terminal.Printable(render.Or(p.Description, p.State))))
		}
		return offers
	})
}

// completeOnePeer completes the argument of a command that takes one peer and nothing more.
func (a *app) completeOnePeer(cmd *cobra.Command, args []string, word string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	return a.completePeers(cmd, args, word)
}
