package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/model/schema"
)

func (a *App) newConfigHistory() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "history [clear]",
		Short: "List the last configurations, or delete them",
		Long: `History lists the last 50 configurations, with when, by whom and how each came into effect.
'config show', 'config diff' and 'config rollback' take its number N, or --id ID. Number 0 is the
running configuration and 1 the previous one, so each commit changes the numbers, but not the IDs.

With clear, it deletes every configuration but the running one, and so all earlier keys, from the
daemon's memory and state directory. That includes the backups of the configurations that
'` + a.program.Daemon + ` --config' replaced. It cannot be undone.`,
		Example:   a.examples("config history", "config history --json", "config history clear"),
		Args:      Takes(0, 1),
		ValidArgs: []string{"clear"},
	}
	readsUnless(cmd, "clear")
	cmd.RunE = a.Run(func(args []string) error {
		switch {
		case len(args) == 0:
			return a.withModel(a.listHistory)
		case args[0] == "clear":
			return a.withModel(a.clearHistory)
		}
		return Fail(ExitUsage, "unexpected argument %q; 'config show N' prints one configuration, and 'config history clear' deletes them", args[0])
	})
	return cmd
}

func (a *App) listHistory(s *session.Session, model *schema.Schema) error {
	history, err := s.History(model)
	if err != nil {
		return err
	}
	if history.Unsaved != nil {
		a.Warn("the history would not survive a restart: %s", *history.Unsaved)
	}
	return a.Print(history, func() {
		table := render.NewTable(">N", ">ID", "TIME", "USER", "ORIGIN")
		for _, e := range history.Entries {
			table.Add(e.Number, e.ID, render.Time(e.Time), render.Or(e.User, render.None), describeOrigin(e))
		}
		table.Print(a.Out)
	})
}

var originWords = map[string]string{
	"netconf-ssh":      "NETCONF over SSH",
	"netconf-local":    "local socket",
	"restconf":         "RESTCONF",
	"config-file":      "configuration file",
	"startup":          "found at startup",
	"commit-cancelled": "confirmed commit cancelled",
	"commit-expired":   "confirmed commit expired",
}

func describeOrigin(e session.HistoryEntry) string {
	text, known := originWords[e.Origin]
	if !known {
		text = e.Origin
	}
	if e.RestoredID != nil {
		text += fmt.Sprintf(" to ID %d", *e.RestoredID)
	}
	if e.Address != nil {
		text += " from " + *e.Address
	}
	return text
}

func (a *App) clearHistory(s *session.Session, model *schema.Schema) error {
	err := s.ClearHistory(model)
	if err == nil {
		a.Say("Only the running configuration remains.")
	}
	return err
}
