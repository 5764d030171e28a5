package msdpctl

import (
	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

// shownACL is the JSON of an access list in show acl.
type shownACL struct {
	Name          string                  `json:"name"`
	Entries       render.List[shownEntry] `json:"entries"`
	DefaultAction remote.Action           `json:"default_action"`
	UsedBy        render.List[remote.Use] `json:"used_by"`
}

type shownEntry struct {
	Seq *uint64 `json:"seq"`
	remote.ACLEntry
}

func (a *app) newShowACL() *cobra.Command {
	return &cobra.Command{
		Use:        "acl [NAME]",
		Aliases:    []string{"acls"},
		SuggestFor: []string{"access-list", "access-lists"},
		Short:      "Show access lists, their match counts and who uses them",
		Long:       "Show acl shows one access list, or all. It lists their uses in every instance.",
		Example: `  msdpctl show acl
  msdpctl show acl border`,
		Args:              cli.Takes(0, 1),
		ValidArgsFunction: onlyFirst(a.completeACLs),
		RunE: a.cli.Run(func(args []string) error {
			return a.cli.WithSession(func(s *session.Session) error { return a.showACLs(s, args) })
		}),
	}
}

// showACLs shows the lists that have one of the names, or all if there are no names.
func (a *app) showACLs(s *session.Session, names []string) error {
	lists, err := remote.ReadACLs(s, names...)
	if err != nil {
		return err
	}
	if len(lists) < len(names) {
		return noSuchACL(names[0])
	}
	uses, err := remote.ReadUses(s)
	if err != nil {
		return err
	}
	shown := []shownACL{}
	for _, list := range lists {
		acl := shownACL{Name: list.Name, DefaultAction: remote.Deny, UsedBy: uses.OfACL[list.Name]}
		for i, e := range numberEntries(list.EntryNames()) {
			acl.Entries = append(acl.Entries, shownEntry{e.seq, list.Entries[i]})
		}
		shown = append(shown, acl)
	}
	return a.cli.Print(map[string][]shownACL{"acls": shown}, func() {
		printEach(a, shown, "No access lists are configured. Add one with 'msdpctl acl add NAME permit|deny SOURCE GROUP'.",
			func(acl shownACL) { a.printACL(acl, uses) })
	})
}

func (a *app) printACL(acl shownACL, uses remote.Uses) {
	var f facts
	f.add("Access list", "%s", acl.Name)
	f.addUses(acl.UsedBy, uses)
	f.Print(a.cli.Out)

	table := render.NewTable(">SEQ", "ACTION", "SOURCE", "GROUP", ">MATCHES", "?NAME")
	for _, e := range acl.Entries {
		name := e.Name
		if _, isNumber := sequenceInName(name); isNumber {
			name = ""
		}
		table.Add(render.Or(e.Seq, render.None), e.Action, formatNetwork(e.Source), formatNetwork(e.Group), render.Or(e.Matches, render.None), name)
	}
	table.Add("implicit", acl.DefaultAction, anyNetwork, anyNetwork, render.None, "")
	table.Print(a.cli.Out)
}
