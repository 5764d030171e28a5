package msdpctl

import (
	"slices"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newShowRejected() *cobra.Command {
	var (
		match     remote.Selector
		eachEntry bool
	)
	cmd := &cobra.Command{
		Use:        "rejected [GROUP [SOURCE]]",
		SuggestFor: []string{"refused", "dropped"},
		Short:      "List the SAs that were refused most recently, and why",
		Long: `Show rejected lists the latest refusals, the newest last. A line stands for the entries of one
message that were refused for one cause, and shows the source and group of the first.
With a group, a source or --entries, each refused entry has a line of its own.
An SA that is refused again and again has one line, with its latest time.`,
		Example: `  msdpctl show rejected
  msdpctl show rejected 233.252.0.0/24
  msdpctl show rejected --entries --peer 198.51.100.1`,
		Args:              cli.Takes(0, 2),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	a.matchFlags(cmd, &match)
	cmd.Flags().BoolVar(&eachEntry, "entries", false, "list each refused entry, not each message")
	limit := limitFlag(cmd, "list each refused entry, but only the latest `N`")
	cmd.RunE = a.cli.Run(func(args []string) error {
		return a.withMatch(&match, args, func(in remote.Instance) error {
			if eachEntry || limit.isSet || match.Group.IsValid() || match.Source.IsValid() {
				return a.showRefusedEntries(in, match, limit.get())
			}
			return a.showRefusedMessages(in, match)
		})
	})
	return cmd
}

// refusalList is the JSON of show rejected.
type refusalList struct {
	Instance string                      `json:"instance"`
	Refusals render.List[remote.Refusal] `json:"refusals"`
	extent
}

func (a *app) showRefusedMessages(in remote.Instance, match remote.Selector) error {
	found, err := in.RefusedMessages(match)
	if err != nil {
		return err
	}
	return a.cli.Print(refusalList{in.Name, found.Entries, extentOf(found)}, func() {
		a.printRefusals(found.Entries)
		if found.ForgottenUntil != nil {
			a.cli.Say("Messages up to %s may be missing from this list. --entries searches further back.", render.Time(*found.ForgottenUntil))
		} else if slices.ContainsFunc(found.Entries, func(r remote.Refusal) bool { return r.Entries > 1 }) {
			a.cli.Say("A line names the first entry of its message. --entries lists them all.")
		}
	})
}

func (a *app) showRefusedEntries(in remote.Instance, match remote.Selector, limit int) error {
	found, firstOnly, err := findRefused(in, match, limit)
	if err != nil {
		return err
	}
	if firstOnly {
		a.cli.Warn("%s", onlyFirstEntries)
	}
	return a.cli.Print(refusalList{in.Name, found.Entries, extentOf(found)}, func() {
		a.printRefusals(found.Entries)
		a.sayExtent(extentOf(found), len(found.Entries))
	})
}

const onlyFirstEntries = "only the first entry of each refused SA was searched, as you may not run search-refused or the daemon is too old for it"

// findRefused searches the record of refused entries or, failing that, the first entries of refused messages.
func findRefused(in remote.Instance, match remote.Selector, limit int) (found remote.Found[remote.Refusal], firstOnly bool, err error) {
	found, err = in.Refused(match, limit)
	if !remote.Unavailable(err) {
		return found, false, err
	}
	found, err = in.RefusedMessages(match)
	found.Entries = found.Entries[max(0, len(found.Entries)-limit):]
	return found, true, err
}

func (a *app) printRefusals(refusals []remote.Refusal) {
	if len(refusals) == 0 {
		a.cli.Say("No refusals.")
		return
	}
	type repeat struct {
		remote.Addresses
		cause string
	}
	table := render.NewTable("TIME", "SOURCE", "GROUP", "RP", "PEER", ">ENTRIES", "CAUSE")
	for _, r := range lastOfEach(refusals, func(r remote.Refusal) repeat { return repeat{r.Addresses(), shortVerdict(r.Verdict)} }) {
		table.Add(render.Time(r.Time), r.Source, r.Group, r.RP, r.Peer, r.Entries, shortVerdict(r.Verdict))
	}
	table.Print(a.cli.Out)
}
