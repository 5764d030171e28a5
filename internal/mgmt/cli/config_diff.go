package cli

import (
	"io"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/changes"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

func (a *App) newConfigDiff() *cobra.Command {
	var p proposal
	var old earlier
	cmd := &cobra.Command{
		Use:   "diff [FILE | N]",
		Short: "Show what loading a file, or a rollback, would change",
		Long: `Diff compares the running configuration with a file, and shows no key. With no file it
shows what a NETCONF client has left uncommitted in the candidate. It also says what
the change would do on the live network.

With a number N from 'config history', it shows what 'config rollback N' would change. If a file
has that number as its name, the file is taken; --history N always means the history.

The exit status is 0 if there is no difference, and 7 if there is.`,
		Example: a.examples("config diff config.json", "config diff 1"),
		Args:    Takes(0, 1),
	}
	cmd.RunE = a.Run(func(args []string) error {
		if err := old.readUnlessFile(args); err != nil {
			return err
		}
		if len(args) > 0 && !old.given {
			if err := p.read(a.In, args[0]); err != nil {
				return err
			}
		} else if p.merge {
			return Fail(ExitUsage, "--merge needs a FILE")
		}
		if old.given {
			return a.withModel(func(s *session.Session, model *schema.Schema) error { return a.diffEarlier(s, model, &old) })
		}
		return a.withModel(func(s *session.Session, model *schema.Schema) error { return a.diff(s, model, &p) })
	})
	p.addMergeFlag(cmd)
	old.addFlags(cmd)
	return cmd
}

func (a *App) diff(s *session.Session, model *schema.Schema, p *proposal) error {
	running, err := s.Config(model, client.Running)
	if err != nil {
		return err
	}
	var other *tree.Node
	if p.file != nil {
		other, err = p.result(model, running)
	} else {
		other, err = s.Config(model, client.Candidate)
	}
	if err != nil {
		return err
	}
	if err := a.previewDifference(s, p, running, other); err != nil {
		return err
	}
	list, err := a.printDifference(running, other)
	if err != nil || len(list) == 0 {
		return err
	}
	return ErrNo
}

// previewDifference asks for the effect of the file of p, or of the candidate.
func (a *App) previewDifference(s *session.Session, p *proposal, running, next *tree.Node) error {
	if tree.Equal(running, next) {
		return nil
	}
	if p.file == nil {
		return a.previewIfAllowed(s, session.CandidateProposal)
	}
	proposed, err := session.ReplaceProposal(next)
	if err != nil {
		return err
	}
	return a.previewIfAllowed(s, proposed)
}

// printDifference prints and returns what replacing running with next changes. It
// also prints the effect that was last previewed.
func (a *App) printDifference(running, next *tree.Node) ([]changes.Change, error) {
	stored, kept, err := changes.KeepEnablers(running, next)
	if err != nil {
		return nil, err
	}
	for _, path := range kept {
		xmlPath, _ := path.XML()
		note := a.program.ShortPath(xmlPath) + " stays, like the key that you may not read."
		if advice := a.program.Config.RemoveKeyAdvice; advice != "" {
			note += " " + advice
		}
		render.Line(a.cmd.ErrOrStderr(), "%s", note)
	}
	list := changes.List(running, stored)
	err = a.printChanges(list)
	a.warnOfChange(true)
	return list, err
}

// difference is the output of the config commands with --json.
type difference struct {
	Changes []changes.Change `json:"changes"`
	Effect  Effect           `json:"effect"`
}

func (a *App) printChanges(list []changes.Change) error {
	return a.Print(difference{Changes: list, Effect: a.change.effect}, func() {
		if len(list) == 0 {
			a.Say("No changes.")
			a.sayEffect(false) // there can be one, if a key that the user may not read changes
			return
		}
		_, _ = io.WriteString(a.Out, changes.Format(list)) // Print reports an error
		a.sayEffect(true)
	})
}
