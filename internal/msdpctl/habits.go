package msdpctl

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
)

// readingCommands change nothing, and nor do those below them. Only their words may be shortened.
var readingCommands = []string{"show", "explain", "watch", "decode", "web", "config import"}

// addHabits lets the user type what a router takes: shortened words, and the spellings of
// Cisco IOS, IOS XR and NX-OS, Arista EOS, Junos and FRR. It needs the whole tree of commands.
func (a *app) addHabits() {
	for _, words := range readingCommands {
		cli.Reads(a.command(words))
	}
	a.cli.Spell(a.command("show"),
		showMSDP,
		showAccessLists,
		cli.Spelling{Word: "ip", Next: []cli.Spelling{
			showMSDP,
			showAccessLists,
			{Word: "bgp", Next: []cli.Spelling{{Word: "summary", Means: "show bgp"}}},
		}},
		cli.Spelling{Word: "key", Means: "show key-chain", Options: []cli.Option{{Word: "chain"}}},
		cli.Spelling{Word: "running-config|configuration", Means: "config show",
			Options: []cli.Option{{Word: "router"}, {Word: "protocols"}, {Word: "msdp"}}},
		cli.Spelling{Word: "version", Means: "version"})
	a.cli.Spell(a.command("clear"),
		clearMSDP,
		cli.Spelling{Word: "ip", Next: []cli.Spelling{clearMSDP}})
}

// command returns the command that words name. It panics if there is none, which is a mistake in the program.
func (a *app) command(words string) *cobra.Command {
	cmd, rest, err := a.cli.Root.Find(strings.Fields(words))
	if err != nil || len(rest) > 0 {
		panic("there is no command " + words)
	}
	return cmd
}

var (
	// A router has an MSDP instance in each VRF, and config import names the instance after it.
	instanceOptions = []cli.Option{
		{Word: "vrf", Value: "NAME", Flag: "--instance"},
		{Word: "instance", Value: "NAME", Flag: "--instance"},
	}
	// Each command has one level of detail.
	outputOptions = []cli.Option{{Word: "json", Flag: "--json"}, {Word: "brief"}, {Word: "detail"}}
	entryOptions  = []cli.Option{
		{Word: "group", Value: "ADDRESS"},
		{Word: "source", Value: "ADDRESS"},
		{Word: "peer", Value: "ADDRESS", Flag: "--peer"},
	}
	rpOptions = []cli.Option{
		{Word: "originator", Value: "ADDRESS", Flag: "--rp"},
		{Word: "rpaddr", Value: "ADDRESS", Flag: "--rp"},
	}
)

var showAccessLists = cli.Spelling{Word: "access-lists|access-list", Means: "show acl"}

var showRejectedSA = cli.Spelling{Word: "rejected-sa", Means: "show rejected", Options: []cli.Option{{Word: "read-only"}}}

var showMSDP = cli.Spelling{
	Word:    "msdp",
	Alone:   "show peers",
	Options: slices.Concat(instanceOptions, outputOptions),
	Next: []cli.Spelling{
		{Word: "summary", Means: "show peers"},
		{Word: "peer|peers", Means: "show peer", Alone: "show peers", Next: []cli.Spelling{
			{Word: "accepted-sas", Means: "show sa --peer=ADDRESS"},
		}},
		{Word: "sa-cache|sa|source-active|route", Means: "show sa", Options: slices.Concat(entryOptions, rpOptions), Next: []cli.Spelling{
			showRejectedSA,
			{Word: "local", Means: "show sources"},
			{Word: "summary|count", Means: "show sa --count"},
		}},
		showRejectedSA,
		{Word: "count", Means: "show sa --count"},
		{Word: "rpf-peer|rpf", Means: "explain --rp=ADDRESS"},
		{Word: "sources|source", Means: "show sources"},
		{Word: "mesh-group|mesh-groups", Means: "show mesh-groups"},
		{Word: "globals|status", Means: "show status"},
		{Word: "statistics", Means: "show peer", Alone: "show status", Options: []cli.Option{{Word: "peer", Value: "ADDRESS"}}},
	},
}

var clearMSDP = cli.Spelling{
	Word:    "msdp",
	Options: instanceOptions,
	Next: []cli.Spelling{
		{Word: "peer", Means: "clear peer"},
		{Word: "peers", Means: "clear peers"},
		{Word: "sa-cache|sa|cache|route", Means: "clear sa", Options: entryOptions},
		{Word: "statistics|stats", Means: "clear statistics", Options: []cli.Option{{Word: "peer", Value: "ADDRESS"}}},
	},
}
