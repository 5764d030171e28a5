package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/model/schema"
)

func (a *App) newConfigRollback() *cobra.Command {
	var p proposal
	target := earlier{number: 1}
	cmd := &cobra.Command{
		Use:   "rollback [N]",
		Short: "Restore an earlier configuration",
		Long: `Rollback restores the configuration with the number N in 'config history', by default the
previous one, and prints what changed. It restores the keys too, even those that you may not read.
It is a commit like any other, so a second rollback undoes the first.

Each commit changes the numbers. If others may be committing, give --id.`,
		Example: a.examples("config rollback", "config rollback 3 --confirm 120", "config rollback --id 17"),
		Args:    Takes(0, 1),
	}
	cmd.RunE = a.Run(func(args []string) error {
		if err := target.read(args); err != nil {
			return err
		}
		return a.withModel(func(s *session.Session, model *schema.Schema) error { return a.rollBack(s, model, &target, &p) })
	})
	target.addIDFlag(cmd)
	p.addConfirmFlag(cmd)
	a.addDryRunFlag(cmd)
	return cmd
}

// rollBack locks running, restores an earlier configuration, and prints what changed.
func (a *App) rollBack(s *session.Session, model *schema.Schema, target *earlier, p *proposal) error {
	if err := s.Lock(); err != nil {
		return err
	}
	item, list, err := target.compare(s, model)
	if err != nil {
		return err
	}
	runningID, err := s.Rollback(model, item.ID, p.confirm)
	verb := "Rolled back"
	if errors.Is(err, errDryRun) {
		verb = "This would roll back"
	} else if err != nil {
		return err
	}
	a.Say("%s to ID %d, of %s (%s).", verb, item.ID, render.Time(item.Time), describeAuthor(item.HistoryEntry))
	mayHaveChanged := !a.change.dryRun && runningID != item.runningID
	if len(list) == 0 && mayHaveChanged && !a.JSON {
		a.Say("Nothing that you may read has changed.")
		a.sayEffect(false)
	} else if err := a.printChanges(list); err != nil {
		return err
	}
	a.warnOfChange(true)
	a.sayInEffect(p, mayHaveChanged)
	return nil
}

func describeAuthor(e session.HistoryEntry) string {
	if e.User == nil {
		return describeOrigin(e)
	}
	return *e.User + ", " + describeOrigin(e)
}
