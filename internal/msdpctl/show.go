package msdpctl

import (
	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
)

func (a *app) newShow() *cobra.Command {
	return cli.Group("show", "Show peers, the SA cache, refusals, access lists, key chains, PIM and BGP",
		a.newShowPeers(), a.newShowPeer(), a.newShowSA(), a.newShowRejected(), a.newShowStatus(), a.newShowInstances(),
		a.newShowACL(), a.newShowKeyChain(), a.newShowPIM(), a.newShowBGP())
}

// printEach prints items with an empty line between them, or says none if there are no items.
func printEach[T any](a *app, items []T, none string, printOne func(T)) {
	if len(items) == 0 {
		a.cli.Say("%s", none)
	}
	for i, item := range items {
		if i > 0 {
			a.cli.Say("")
		}
		printOne(item)
	}
}
