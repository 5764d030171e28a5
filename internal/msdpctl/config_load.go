package msdpctl

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/changes"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/configfile"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/validate"
	"msdpd/internal/msdpctl/remote"
)

// proposal is a file that holds the next configuration, or a part to merge into it.
type proposal struct {
	file    *configfile.File
	merge   bool
	confirm uint32 // seconds
}

func (p *proposal) addMergeFlag(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&p.merge, "merge", false, "add the file to the running configuration, and remove nothing")
}

func (p *proposal) addConfirmFlag(cmd *cobra.Command) {
	cmd.Flags().Uint32Var(&p.confirm, "confirm", 0, "undo the change after `SECONDS` unless 'config confirm' keeps it")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if cmd.Flag("confirm").Changed && p.confirm == 0 {
			return errors.New("--confirm needs at least 1 second")
		}
		return nil
	}
}

func (p *proposal) read(cmd *cobra.Command, path string) (err error) {
	if path == "-" {
		p.file, err = configfile.ReadFrom(cmd.InOrStdin(), "standard input")
	} else {
		p.file, err = configfile.Read(path)
	}
	return err
}

// result returns what running would be with the file.
func (p *proposal) result(model *schema.Schema, running *tree.Node) (*tree.Node, error) {
	config, faults := p.file.Decode(model)
	switch {
	case len(faults) > 0:
		return nil, failure{exitFailure, p.file.Locate(faults)}
	case p.merge:
		return p.mergedInto(running)
	}
	return config, nil
}

func (p *proposal) mergedInto(running *tree.Node) (*tree.Node, error) {
	merged, err := tree.Apply(running, p.file.Edit, tree.Merge)
	if err != nil {
		return nil, err
	}
	if err := validate.CheckMerge(running, merged); err != nil {
		return nil, failure{exitFailure, p.file.Locate(tree.ErrorsOf(err))}
	}
	return merged, nil
}

// commit makes config run, and puts the daemon's refusals at their lines of the file.
func (p *proposal) commit(s *session.Session, config *tree.Node) error {
	err := s.Replace(config, p.confirm)
	refusals, _ := errors.AsType[client.Errors](err)
	if len(refusals) == 0 || refusals[0].Path == "" {
		return err
	}
	var faults tree.Errors
	for _, e := range refusals {
		path, rest := session.Resolve(p.file.Edit, e.Path)
		fault := tree.Errorf(tree.Tag(e.Tag), path, "%s", e.Message)
		if rest != "" {
			fault.Message = remote.ShortPath(rest) + ": " + e.Message
		}
		faults.Add(fault)
	}
	return advise(refusals[0], p.file.Locate(faults))
}

func (a *app) newConfigLoad() *cobra.Command {
	var p proposal
	cmd := &cobra.Command{
		Use:   "load FILE",
		Short: "Replace the configuration with a file",
		Long: `Load replaces the whole running configuration with a JSON or XML file, or with standard input
for -, and prints what changed. With any error nothing changes. Keys that you may not read are kept.`,
		Example: `  msdpctl config load config.json
  msdpctl config load --merge acls.json
  msdpctl config load --confirm 120 config.json`,
		Args: takes(1, 1),
	}
	cmd.RunE = a.run(func(args []string) error {
		if err := p.read(cmd, args[0]); err != nil {
			return err
		}
		return a.withModel(func(s *session.Session, model *schema.Schema) error {
			return a.change(s, model, &p, func(running *tree.Node) (*tree.Node, error) { return p.result(model, running) })
		})
	})
	p.addMergeFlag(cmd)
	p.addConfirmFlag(cmd)
	return cmd
}

// change replaces running with what next makes of it, while nobody else can, and prints what changed.
func (a *app) change(s *session.Session, model *schema.Schema, p *proposal, next func(running *tree.Node) (*tree.Node, error)) error {
	if err := s.Lock(); err != nil {
		return err
	}
	running, err := s.Config(model, client.Running)
	if err != nil {
		return err
	}
	config, err := next(running)
	if err != nil {
		return err
	}
	if err := p.commit(s, config); err != nil {
		return err
	}
	list, err := a.printDifference(running, config)
	if err != nil {
		return err
	}
	switch {
	case p.confirm > 0:
		a.say("This is in effect, and is undone in %d s unless you run 'msdpctl config confirm'.", p.confirm)
	case len(list) > 0:
		a.say("This is in effect, and saved.")
	}
	return nil
}

// printDifference prints and returns what replacing running with next changes.
func (a *app) printDifference(running, next *tree.Node) ([]changes.Change, error) {
	stored, kept, err := changes.KeepEnablers(running, next)
	if err != nil {
		return nil, err
	}
	for _, path := range kept {
		xmlPath, _ := path.XML()
		render.Line(a.cmd.ErrOrStderr(), "%s stays, like the key that you may not read. 'msdpctl peer set --unset password' removes both.",
			remote.ShortPath(xmlPath))
	}
	list := changes.List(running, stored)
	return list, a.printChanges(list)
}

func (a *app) printChanges(list []changes.Change) error {
	return a.print(map[string][]changes.Change{"changes": list}, func() {
		if _, _ = io.WriteString(a.out, changes.Format(list)); len(list) == 0 {
			a.say("No changes.")
		}
	})
}

func (a *app) newConfigDiff() *cobra.Command {
	var p proposal
	cmd := &cobra.Command{
		Use:   "diff [FILE]",
		Short: "Show what loading a file would change",
		Long: `Diff compares the running configuration with a file, and shows no key. With no file it
shows what a NETCONF client has left uncommitted in the candidate.

The exit status is 0 if there is no difference, and 7 if there is.`,
		Example: "  msdpctl config diff config.json",
		Args:    takes(0, 1),
	}
	cmd.RunE = a.run(func(args []string) error {
		if len(args) > 0 {
			if err := p.read(cmd, args[0]); err != nil {
				return err
			}
		} else if p.merge {
			return fail(exitUsage, "--merge needs a FILE")
		}
		return a.withModel(func(s *session.Session, model *schema.Schema) error { return a.diff(s, model, &p) })
	})
	p.addMergeFlag(cmd)
	return cmd
}

func (a *app) diff(s *session.Session, model *schema.Schema, p *proposal) error {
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
	return errNo
}
