package msdpctl

import (
	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
)

func (a *app) newShow() *cobra.Command {
	show := cli.Group("show", "Show peers, the SA cache, local sources, refusals, access lists, key chains, PIM and BGP",
		a.newShowPeers(), a.newShowPeer(), a.newShowSA(), a.newShowRejected(), a.newShowStatus(), a.newShowInstances(),
		a.newShowSources(), a.newShowMeshGroups(), a.newShowACL(), a.newShowKeyChain(), a.newShowPIM(), a.newShowBGP())
	show.Long = `Show prints what the daemon has now. Its words may be shortened, as in 'sh pe'.

Routers' spellings work too: 'show running-config', 'show version', 'show ip access-lists', and
'show [ip] msdp' with summary, peer, sa-cache, count, rpf-peer, rejected-sa, sources or mesh-group.`
	return show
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
