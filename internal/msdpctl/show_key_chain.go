package msdpctl

import (
	"time"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

// shownKeyChain is the JSON of a chain in show key-chain.
type shownKeyChain struct {
	remote.KeyChain
	UsedBy render.List[remote.Use] `json:"used_by"`
}

func (a *app) newShowKeyChain() *cobra.Command {
	return &cobra.Command{
		Use:     "key-chain [NAME]",
		Aliases: []string{"key-chains"},
		Short:   "Show key chains, the lifetimes of their keys and who uses them",
		Long:    "Show key-chain shows one key chain, or all. It never shows a secret. 'show peer' gives the key that a peer uses.",
		Example: `  msdpctl show key-chain
  msdpctl show key-chain transit`,
		Args:              cli.Takes(0, 1),
		ValidArgsFunction: onlyFirst(a.completeKeyChains),
		RunE: a.cli.Run(func(args []string) error {
			return a.cli.WithSession(func(s *session.Session) error { return a.showKeyChains(s, args) })
		}),
	}
}

// showKeyChains shows the chains that have one of the names, or all if there are no names.
func (a *app) showKeyChains(s *session.Session, names []string) error {
	chains, err := remote.ReadKeyChains(s, names...)
	if err != nil {
		return err
	}
	if len(chains) < len(names) {
		return noSuchKeyChain(names[0])
	}
	uses, err := remote.ReadUses(s)
	if err != nil {
		return err
	}
	shown := []shownKeyChain{}
	for _, chain := range chains {
		shown = append(shown, shownKeyChain{chain, uses.OfKeyChain[chain.Name]})
	}
	return a.cli.Print(map[string][]shownKeyChain{"key_chains": shown}, func() {
		printEach(a, shown, "No key chains are configured. Add one with 'msdpctl key-chain add NAME'.",
			func(chain shownKeyChain) { a.printKeyChain(chain, uses) })
	})
}

func (a *app) printKeyChain(chain shownKeyChain, uses remote.Uses) {
	var f facts
	f.add("Key chain", "%s", chain.Name)
	addIfSet(&f, "Description", "%s", chain.Description)
	f.addUses(chain.UsedBy, uses)
	f.Print(a.cli.Out)

	table := render.NewTable(">KEY", "ALGORITHM", "START", "END", "VALID NOW")
	for _, key := range chain.Keys {
		valid := "no"
		if key.Valid {
			valid = "yes"
		}
		table.Add(key.ID, key.Algorithm, timeOrNone(key.Start), timeOrNone(key.End), valid)
	}
	table.Print(a.cli.Out)
}

func timeOrNone(t *time.Time) string {
	if t == nil {
		return render.None
	}
	return render.Time(*t)
}
