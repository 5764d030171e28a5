package msdpctl

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/model/tree"
	"msdpd/internal/msdpctl/remote"
)

// maxSourcesExplained bounds the sources whose peers show sources finds, since each takes a request.
const maxSourcesExplained = 500

// shownSources is the JSON of show sources.
type shownSources struct {
	Instance  string                   `json:"instance"`
	RP        *netip.Addr              `json:"rp"`
	RPProblem *string                  `json:"rp_problem"`
	Sources   render.List[shownSource] `json:"sources"`
}

type shownSource struct {
	Source      netip.Addr                      `json:"source"`
	Group       netip.Addr                      `json:"group"`
	Configured  bool                            `json:"configured"`
	PIM         bool                            `json:"pim"`
	Description *string                         `json:"description"`
	Announced   *bool                           `json:"announced"`  // nil if the user may not read the RP
	Forwarding  *render.List[remote.Forwarding] `json:"forwarding"` // nil if it is not known
}

func (a *app) newShowSources() *cobra.Command {
	var match remote.Selector
	return &cobra.Command{
		Use:   "sources [GROUP [SOURCE]]",
		Short: "List the sources that this daemon originates, and how many peers get each",
		Long: `Show sources lists the local sources: those of 'source add', and those learned from the PIM domain.
They are announced while the instance has an RP address. A peer gets one if it has a session
and no filter or limit stops it. 'msdpctl show sa' also lists the sources of other domains.`,
		Example: `  msdpctl show sources
  msdpctl show sources 233.252.0.1`,
		Args:              cli.Takes(0, 2),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: a.cli.Run(func(args []string) error {
			return a.withMatch(&match, args, func(in remote.Instance) error { return a.showSources(in, match) })
		}),
	}
}

func (a *app) showSources(in remote.Instance, match remote.Selector) error {
	all, err := readLocalSources(in)
	if err != nil {
		return err
	}
	status, err := in.Status()
	if err != nil {
		return err
	}
	shown := shownSources{Instance: in.Name, RP: status.RP, RPProblem: status.RPProblem}
	for _, s := range all {
		if status.RP != nil || status.RPProblem != nil {
			s.Announced = new(status.RP != nil)
		}
		if match.Matches(remote.Addresses{Source: s.Source, Group: s.Group}) {
			shown.Sources = append(shown.Sources, s)
		}
	}
	if status.RP != nil {
		if err := a.findForwarding(in, status, shown.Sources); err != nil {
			return err
		}
	}
	return a.cli.Print(shown, func() {
		switch {
		case len(all) == 0:
			a.cli.Say("No local sources. 'msdpctl source add SOURCE GROUP' adds one, and 'msdpctl show sa' lists those of other domains.")
		case len(shown.Sources) == 0:
			a.cli.Say("No local source matches. 'msdpctl show sources' lists them all.")
		default:
			a.printSources(shown)
		}
	})
}

// readLocalSources returns the configured sources and those of the PIM domain, by group and then source.
func readLocalSources(in remote.Instance) ([]shownSource, error) {
	configured, err := in.ConfiguredSources()
	if err != nil {
		return nil, err
	}
	registered, err := in.PIMSources()
	if err != nil {
		return nil, err
	}
	var all []shownSource
	index := map[[2]netip.Addr]int{}
	for i, s := range configured {
		index[[2]netip.Addr{s.Source, s.Group}] = i
		all = append(all, shownSource{Source: s.Source, Group: s.Group, Configured: true, Description: s.Description})
	}
	for _, s := range registered {
		if i, both := index[[2]netip.Addr{s.Source, s.Group}]; both {
			all[i].PIM = true
		} else {
			all = append(all, shownSource{Source: s.Source, Group: s.Group, PIM: true})
		}
	}
	slices.SortFunc(all, func(a, b shownSource) int { return cmp.Or(a.Group.Compare(b.Group), a.Source.Compare(b.Source)) })
	return all, nil
}

// findForwarding asks the daemon which peers get each source.
func (a *app) findForwarding(in remote.Instance, status remote.Status, sources []shownSource) error {
	for i, s := range sources[:min(len(sources), maxSourcesExplained)] {
		x, err := in.Explain(remote.Addresses{Source: s.Source, Group: s.Group, RP: *status.RP})
		if session.RefusedWith(err, tree.AccessDenied) {
			a.cli.Warn("you may not run explain, so the peers that get each source are left out")
			return nil
		}
		if err != nil {
			return err
		}
		if len(x.Forwarding) > 0 || status.Peers == 0 { // or else access control has hidden the peers
			sources[i].Forwarding = &x.Forwarding
		}
	}
	if len(sources) > maxSourcesExplained {
		a.cli.Warn("peers are given for the first %d sources; for the others, name a group or a source", maxSourcesExplained)
	}
	return nil
}

func (a *app) printSources(shown shownSources) {
	table := render.NewTable("SOURCE", "GROUP", "FROM", "ANNOUNCED", "PEERS", "DESCRIPTION", "?REASON")
	for _, s := range shown.Sources {
		announced, peers, reason := render.None, render.None, render.Or(shown.RPProblem, "")
		switch {
		case s.Announced == nil:
		case *s.Announced:
			announced = "yes"
		default:
			announced = "no"
		}
		if s.Forwarding != nil {
			peers, reason = describeReach(*s.Forwarding)
		}
		table.Add(s.Source, s.Group, s.from(), announced, peers, render.Or(s.Description, render.None), reason)
	}
	table.Print(a.cli.Out)
}

func (s shownSource) from() string {
	switch {
	case s.Configured && s.PIM:
		return "config, pim"
	case s.Configured:
		return "config"
	}
	return "pim"
}

// describeReach says how many peers get a source, and why the first of the others does not.
func describeReach(forwarding []remote.Forwarding) (peers, reason string) {
	withheld := slices.DeleteFunc(slices.Clone(forwarding), func(f remote.Forwarding) bool { return f.Sent })
	peers = fmt.Sprintf("%d of %d", len(forwarding)-len(withheld), len(forwarding))
	switch {
	case len(forwarding) == 0:
		return peers, "no peers are configured"
	case len(withheld) == 0:
		return peers, ""
	}
	reason = fmt.Sprintf("not to %s: %s", withheld[0].Peer, describeVerdict(withheld[0].Verdict, remote.Addresses{}).reason)
	if len(withheld) > 1 {
		reason += "; explain gives the others"
	}
	return peers, reason
}
