// Package msdpctl is the command line of msdpd. It describes itself to package cli, which
// connects, prints and has the config commands, and adds the commands that know MSDP:
// show, explain, clear, decode, web, watch peers and watch sa, and the groups that change the
// configuration, such as peer and acl. They reach the daemon through package remote.
// [Main] runs one of them.
package msdpctl

import (
	"context"
	"io"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/msdpctl/remote"
	msdpdyang "msdpd/yang/msdpd"
)

// Main runs a command line and returns its exit status.
func Main(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	return newApp().cli.Main(ctx, args, stdin, stdout, stderr)
}

// New returns the tree of commands, from which the man pages and completions are made.
func New() *cobra.Command { return newApp().cli.Root }

// removeSynonyms are the words for which a command named remove is suggested.
var removeSynonyms = []string{"delete", "del", "rm"}

// app is one run of msdpctl.
type app struct {
	cli      *cli.App
	instance string // the flag --instance
}

func newApp() *app {
	a := new(app)
	a.cli = cli.New(cli.Program{
		Name:    "msdpctl",
		Daemon:  "msdpd",
		Modules: msdpdyang.Modules,
		Short:   "Show, explain and change what msdpd does",
		Long: `msdpctl shows, explains and changes what msdpd does. It speaks NETCONF to the daemon,
on its local socket or over SSH. A change acts at once and survives a restart.

Exit status: 0 success, 1 failure, 2 wrong command line, 3 no connection, 4 not allowed,
5 no such object, 6 busy, 7 the answer is no (explain, config diff).`,
		Example: `  msdpctl peer add 198.51.100.1 --description provider
  msdpctl acl add border deny any 239.0.0.0/8
  msdpctl show peers
  msdpctl show sa
  msdpctl explain 203.0.113.5 233.252.0.1
  msdpctl --host rp1.example.net --user admin show peers`,
		ShortPath: remote.ShortPath,
		Preview:   preview,
		Config: cli.ConfigOptions{
			CheckFlags:      a.refuseInstanceFlag,
			RemoveKeyAdvice: "'msdpctl peer set --unset password' removes both.",
		},
		Events: cli.EventOptions{
			Short:  "Print every event: of peers, limits, keys, commits and management sessions",
			Unwrap: remote.UnwrapEvent,
			Filter: a.eventFilter,
		},
	})
	changing := []*cobra.Command{a.newPeer(), a.newSource(), a.newACL(), a.newKeyChain(), a.newInstance(), a.newRouting(), a.newBGP(), a.newPIM()}
	a.cli.Changes(changing...)
	a.cli.Root.AddCommand(changing...)
	a.cli.Root.AddCommand(a.newShow(), a.newExplain(), a.newClear(), a.newDecode(), a.newWeb())
	a.cli.Config.AddCommand(a.newConfigImport())
	a.cli.Watch.AddCommand(a.newWatchPeers(), a.newWatchSA())
	a.cli.Root.PersistentFlags().StringVar(&a.instance, "instance", "", "act on the MSDP instance `NAME`, where there are several")
	cli.MustRegister(a.cli.Root.RegisterFlagCompletionFunc("instance", a.completeInstances))
	a.addHabits()
	return a
}
