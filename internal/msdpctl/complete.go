package msdpctl

import (
	"net/netip"
	"slices"

	"github.com/spf13/cobra"

	"msdpd/internal/host/terminal"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) completeInstances(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
	return a.cli.Complete(cmd, func(s *session.Session) []string {
		names, _ := remote.Instances(s)
		return printable(names)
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

func (a *app) completeACLs(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
	return a.cli.Complete(cmd, func(s *session.Session) []string {
		names, _ := remote.ACLNames(s)
		return printable(names)
	})
}

func (a *app) completeACLAdd(cmd *cobra.Command, args []string, word string) ([]string, cobra.ShellCompDirective) {
	switch len(args) {
	case 0:
		return a.completeACLs(cmd, args, word)
	case 1:
		return []string{string(remote.Permit), string(remote.Deny)}, cobra.ShellCompDirectiveNoFileComp
	case 2, 3:
		return []string{anyNetwork}, cobra.ShellCompDirectiveNoFileComp
	}
	return nil, cobra.ShellCompDirectiveNoFileComp
}

// completeACLEntries offers the entries of the list that is the first argument:
// either those whose names are sequence numbers, or the others.
func (a *app) completeACLEntries(numbered bool) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) == 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return a.cli.Complete(cmd, func(s *session.Session) []string {
			names, _, _ := remote.ACLEntryNames(s, args[0])
			return printable(slices.DeleteFunc(names, func(name string) bool {
				_, isNumber := sequenceInName(name)
				return isNumber != numbered
			}))
		})
	}
}

func (a *app) completeKeyChains(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
	return a.cli.Complete(cmd, func(s *session.Session) (offers []string) {
		chains, _ := remote.ReadKeyChains(s)
		for _, chain := range chains {
			offers = append(offers, chain.Name)
		}
		return printable(offers)
	})
}

func (a *app) completeNeighbors(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
	return a.cli.Complete(cmd, func(s *session.Session) (offers []string) {
		bgp, _ := remote.ReadBGP(s)
		for _, n := range bgp.Neighbors {
			offers = append(offers, cobra.CompletionWithDesc(n.Address.String(), terminal.Printable(render.Or(n.Description, n.State))))
		}
		return offers
	})
}

func (a *app) completeRPs(cmd *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
	return a.cli.Complete(cmd, func(s *session.Session) (offers []string) {
		in, err := a.choose(s)
		if err != nil {
			return nil
		}
		pim, _ := in.PIM()
		for _, rp := range pim.RPs {
			offers = append(offers, rp.Address.String())
		}
		return offers
	})
}

// onlyFirst completes the argument of a command that takes one and nothing more.
func onlyFirst(complete cobra.CompletionFunc) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, word string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return complete(cmd, args, word)
	}
}

// printable escapes, in place, what a terminal would act on in names that other users chose.
func printable(names []string) []string {
	for i, name := range names {
		names[i] = terminal.Printable(name)
	}
	return names
}
