package msdpctl

import (
	"slices"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newShowRejected() *cobra.Command {
	var match remote.Selector
	cmd := &cobra.Command{
		Use:        "rejected [GROUP [SOURCE]]",
		SuggestFor: []string{"refused", "dropped"},
		Short:      "List the SAs that were refused most recently, and why",
		Long: `Show rejected lists the latest refusals, the newest last. A line stands for the entries of one
message that were refused for one cause, and shows the source and group of the first.
An SA that is refused again and again has one line, with its latest time.`,
		Example: `  msdpctl show rejected
  msdpctl show rejected --peer 198.51.100.1`,
		Args:              cli.Takes(0, 2),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	cmd.RunE = a.cli.Run(func(args []string) error {
		return a.withMatch(&match, args, func(in remote.Instance) error {
			all, err := in.Refusals()
			if err != nil {
				return err
			}
			found := matching(all, match)
			return a.cli.Print(struct {
				Instance string                      `json:"instance"`
				Refusals render.List[remote.Refusal] `json:"refusals"`
			}{in.Name, found}, func() { a.printRefusals(found) })
		})
	})
	a.matchFlags(cmd, &match)
	return cmd
}

func addressesOf(r remote.Refusal) remote.Selector {
	return remote.Selector{Source: r.Source, Group: r.Group, RP: r.RP, Peer: r.Peer}
}

func matching(refusals []remote.Refusal, match remote.Selector) []remote.Refusal {
	return slices.DeleteFunc(slices.Clone(refusals), func(r remote.Refusal) bool { return !match.Matches(addressesOf(r)) })
}

// lastOfEach returns the last refusal for each key, in their original order.
func lastOfEach[K comparable](refusals []remote.Refusal, key func(remote.Refusal) K) (kept []remote.Refusal) {
	seen := map[K]bool{}
	for _, r := range slices.Backward(refusals) {
		if k := key(r); !seen[k] {
			seen[k] = true
			kept = append(kept, r)
		}
	}
	slices.Reverse(kept)
	return kept
}

func (a *app) printRefusals(refusals []remote.Refusal) {
	if len(refusals) == 0 {
		a.cli.Say("No refusals.")
		return
	}
	type repeat struct {
		remote.Selector
		cause string
	}
	table := render.NewTable("TIME", "SOURCE", "GROUP", "RP", "PEER", ">ENTRIES", "CAUSE")
	for _, r := range lastOfEach(refusals, func(r remote.Refusal) repeat { return repeat{addressesOf(r), shortVerdict(r.Verdict)} }) {
		table.Add(render.Time(r.Time), r.Source, r.Group, r.RP, r.Peer, r.Entries, shortVerdict(r.Verdict))
	}
	table.Print(a.cli.Out)
}
