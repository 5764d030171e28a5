package msdpctl

import (
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

// goneList is the JSON of show sa --gone.
type goneList struct {
	Instance string                      `json:"instance"`
	Gone     render.List[remote.Removal] `json:"gone"`
	extent
}

func (a *app) showGone(in remote.Instance, match remote.Selector, limit int) error {
	found, err := in.Gone(match, limit)
	if err != nil {
		return err
	}
	return a.cli.Print(goneList{in.Name, found.Entries, extentOf(found)}, func() {
		a.printRemovals(found.Entries)
		a.sayExtent(extentOf(found), len(found.Entries))
	})
}

func (a *app) printRemovals(removals []remote.Removal) {
	if len(removals) == 0 {
		a.cli.Say("No such entry has left the cache.")
		return
	}
	table := render.NewTable("TIME", "SOURCE", "GROUP", "RP", "PEER", "REASON")
	for _, r := range removals {
		table.Add(render.Time(r.Time), r.Source, r.Group, r.RP, render.Or(r.Peer, "local"), shortRemoval(r))
	}
	table.Print(a.cli.Out)
}

// shortRemoval returns why an entry left the cache in a few words, for a table.
func shortRemoval(r remote.Removal) string {
	switch {
	case r.User != nil:
		return string(r.Reason) + " by " + *r.User
	case r.Cause != nil:
		return string(r.Reason) + ": " + shortVerdict(r.Verdict)
	default:
		return string(r.Reason)
	}
}
