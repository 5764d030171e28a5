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
	cmd := &cobra.Command{
		Use:   "diff [FILE]",
		Short: "Show what loading a file would change",
		Long: `Diff compares the running configuration with a file, and shows no key. With no file it
shows what a NETCONF client has left uncommitted in the candidate.

The exit status is 0 if there is no difference, and 7 if there is.`,
		Example: a.examples("config diff config.json"),
		Args:    Takes(0, 1),
	}
	cmd.RunE = a.Run(func(args []string) error {
		if len(args) > 0 {
			if err := p.read(a.In, args[0]); err != nil {
				return err
			}
		} else if p.merge {
			return Fail(ExitUsage, "--merge needs a FILE")
		}
		return a.withModel(func(s *session.Session, model *schema.Schema) error { return a.diff(s, model, &p) })
	})
	p.addMergeFlag(cmd)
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
	list, err := a.printDifference(running, other)
	if err != nil || len(list) == 0 {
		return err
	}
	return ErrNo
}

// printDifference prints and returns what replacing running with next changes.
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
	return list, a.printChanges(list)
}

func (a *App) printChanges(list []changes.Change) error {
	return a.Print(map[string][]changes.Change{"changes": list}, func() {
		_, _ = io.WriteString(a.Out, changes.Format(list)) // Print reports an error
		if len(list) == 0 {
			a.Say("No changes.")
		}
	})
}
