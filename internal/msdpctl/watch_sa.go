package msdpctl

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newWatchSA() *cobra.Command {
	var sync bool
	cmd := &cobra.Command{
		Use:     "sa [GROUP [SOURCE]]",
		Aliases: []string{"sa-cache"},
		Short:   "Print each source that enters or leaves the SA cache",
		Long: `Watch sa prints a line when a source and group is added to the cache, is removed, or changes
its RPs or their peers. A reader that falls behind is told: with "lost", or under --sync with
"reset" and the whole cache again, so that it can keep an exact copy.`,
		Example: `  msdpctl watch sa
  msdpctl watch sa 233.252.0.1 --sync --json`,
		Args:              cli.Takes(0, 2),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.cli.Run(func(args []string) error {
			var match remote.Selector
			return a.withMatch(&match, args, func(in remote.Instance) error {
				if err := in.SubscribeToCache(match, sync); err != nil {
					return err
				}
				return a.cli.Follow(in.Session, func() error {
					return in.ReadUpdates(func(u remote.Update) error {
						// The daemon filters only by single addresses.
						if u.Group.IsValid() && !match.Matches(remote.Addresses{Source: u.Source, Group: u.Group}) {
							return nil
						}
						return a.printUpdate(in.Name, u)
					})
				})
			})
		}),
	}
	cmd.Flags().BoolVar(&sync, "sync", false, "start with what is in the cache now")
	return cmd
}

// cacheChange is the JSON of watch sa.
type cacheChange struct {
	Time     time.Time           `json:"time"`
	Instance string              `json:"instance"`
	Change   remote.UpdateKind   `json:"change"`
	Source   *netip.Addr         `json:"source"`
	Group    *netip.Addr         `json:"group"`
	Origins  render.List[origin] `json:"origins"`
}

type origin struct {
	RP    netip.Addr  `json:"rp"`
	Peer  *netip.Addr `json:"peer"`
	Local bool        `json:"local"`
}

func (o origin) String() string {
	if o.Local {
		return fmt.Sprintf("RP %s, local", o.RP)
	}
	return fmt.Sprintf("RP %s from %s", o.RP, o.Peer)
}

func (a *app) printUpdate(instance string, u remote.Update) error {
	c := cacheChange{Time: u.Time, Instance: instance, Change: u.Kind, Source: orNil(u.Source), Group: orNil(u.Group)}
	for _, sa := range u.Entries {
		c.Origins = append(c.Origins, origin{sa.RP, orNil(sa.Peer), !sa.Peer.IsValid()})
	}
	return a.cli.PrintLine(c, func() {
		text := formatSG(remote.Addresses{Source: u.Source, Group: u.Group})
		switch {
		case u.Kind == remote.Reset:
			text = "the whole cache follows"
		case u.Kind == remote.Lost:
			text = "some changes were not reported"
		case len(c.Origins) > 0:
			text += " " + render.Join(c.Origins, "; ")
		}
		a.cli.Say("%s  %-8s %s", render.Time(u.Time), u.Kind, text)
	})
}

// orNil returns nil for no address.
func orNil(addr netip.Addr) *netip.Addr {
	if !addr.IsValid() {
		return nil
	}
	return &addr
}
