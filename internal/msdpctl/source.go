package msdpctl

import (
	"errors"
	"net/netip"
	"strings"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/tree"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newSource() *cobra.Command {
	return cli.Group("source", "Announce local sources", a.newSourceAdd(), a.newSourceRemove())
}

func (a *app) newSourceAdd() *cobra.Command {
	var (
		description string
		rp          netip.Addr
	)
	cmd := &cobra.Command{
		Use:   "add SOURCE GROUP",
		Short: "Announce a source until it is removed",
		Long: `Add announces a source to all peers, whether or not it is sending. Its SA names the
instance's originating RP, or else the router ID. 'msdpctl show sources' lists it.`,
		Example: `  msdpctl source add 192.0.2.50 233.252.0.1 --originating-rp 192.0.2.1
  msdpctl source add 192.0.2.51 233.252.0.2 --description beacon`,
		Args:              cli.Takes(2, 2),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	cmd.RunE = a.cli.Run(func(args []string) error {
		var sa remote.Addresses
		if err := requireSourceGroup(&sa, args); err != nil {
			return err
		}
		edit := remote.LocalSourceEntry(sa, "", request.OptionalLeaf("msdpd:description", description))
		if rp.IsValid() {
			edit += request.Element("global/originating-rp", request.Element("interface"+request.Remove), request.Leaf("msdpd:address", rp))
		}
		return a.withAnyInstance(func(in remote.Instance) error { return a.addSource(in, sa, edit) })
	})
	cmd.Flags().StringVar(&description, "description", "", "a `TEXT` for operators")
	cmd.Flags().Var((*address)(&rp), "originating-rp", "make `ADDRESS` the RP of all the instance's local sources")
	return cmd
}

func (a *app) addSource(in remote.Instance, sa remote.Addresses, edit request.XML) error {
	if err := in.Edit(edit); err != nil {
		return adviseOnMissingRP(err, "Add --originating-rp with an address of this host that no other RP has.")
	}
	a.sayIfNew(in)
	a.cli.Say("Added source %s.", formatSG(sa))
	status, err := in.Status()
	if status.RPProblem != nil {
		a.cli.Warn("it is not announced yet: %s", *status.RPProblem)
	}
	return err
}

// adviseOnMissingRP adds advice to the daemon's refusal of local sources that have no RP.
// It returns any other error as it is.
func adviseOnMissingRP(err error, advice string) error {
	e, ok := errors.AsType[*client.Error](err)
	if !ok {
		return err
	}
	// The daemon names the nearest node to global/originating-rp that the configuration has.
	if path := remote.ShortPath(e.Path); path != "global" && !strings.HasSuffix(path, "]/msdp") {
		return err
	}
	return cli.Fail(cli.ExitFailure, "%s\n%s", e.Message, advice)
}

func (a *app) newSourceRemove() *cobra.Command {
	return &cobra.Command{
		Use:               "remove SOURCE GROUP",
		SuggestFor:        removeSynonyms,
		Short:             "Stop announcing a source",
		Long:              "Remove stops announcing a source. MSDP has no withdrawal, so peers keep its SA until that expires.",
		Example:           "  msdpctl source remove 192.0.2.50 233.252.0.1",
		Args:              cli.Takes(2, 2),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.cli.Run(func(args []string) error {
			var sa remote.Addresses
			if err := requireSourceGroup(&sa, args); err != nil {
				return err
			}
			return a.withInstance(func(in remote.Instance) error {
				err := in.Edit(remote.LocalSourceEntry(sa, request.Delete))
				if session.RefusedWith(err, tree.DataMissing) {
					return cli.Fail(cli.ExitNotFound, "%s is not a configured source; 'msdpctl show sources' lists them", formatSG(sa))
				} else if err == nil {
					a.cli.Say("Removed source %s.", formatSG(sa))
				}
				return err
			})
		}),
	}
}
