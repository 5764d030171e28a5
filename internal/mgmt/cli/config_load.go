package cli

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/configfile"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/validate"
)

// proposal is a file that holds the next configuration, or a part to merge into it.
type proposal struct {
	file    *configfile.File
	merge   bool
	confirm uint32 // the seconds within which the change must be confirmed, or 0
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

// read reads the file at path, or standard input for "-".
func (p *proposal) read(stdin io.Reader, path string) (err error) {
	if path == "-" {
		p.file, err = configfile.ReadFrom(stdin, "standard input")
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
		return nil, failure{ExitFailure, p.file.Locate(faults)}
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
		return nil, failure{ExitFailure, p.file.Locate(tree.ErrorsOf(err))}
	}
	return merged, nil
}

// commit makes config the running configuration. It reports each refusal by the
// daemon with its line in the file of p.
func (a *App) commit(s *session.Session, p *proposal, config *tree.Node) error {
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
			fault.Message = a.program.ShortPath(rest) + ": " + e.Message
		}
		faults.Add(fault)
	}
	return a.advise(refusals[0], p.file.Locate(faults))
}

func (a *App) newConfigLoad() *cobra.Command {
	var p proposal
	cmd := &cobra.Command{
		Use:   "load FILE",
		Short: "Replace the configuration with a file",
		Long: `Load replaces the whole running configuration with a JSON or XML file, or with standard input
for -, and prints what changed. With any error nothing changes. Keys that you may not read are kept.`,
		Example: a.examples("config load config.json", "config load --merge acls.json", "config load --confirm 120 config.json"),
		Args:    Takes(1, 1),
	}
	cmd.RunE = a.Run(func(args []string) error {
		if err := p.read(a.In, args[0]); err != nil {
			return err
		}
		return a.withModel(func(s *session.Session, model *schema.Schema) error {
			return a.replaceRunning(s, model, &p, func(running *tree.Node) (*tree.Node, error) { return p.result(model, running) })
		})
	})
	p.addMergeFlag(cmd)
	p.addConfirmFlag(cmd)
	a.addDryRunFlag(cmd)
	return cmd
}

// replaceRunning locks running, replaces it with what next makes of it, and prints what changed.
func (a *App) replaceRunning(s *session.Session, model *schema.Schema, p *proposal, next func(running *tree.Node) (*tree.Node, error)) error {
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
	if err := a.commit(s, p, config); err != nil && !errors.Is(err, errDryRun) {
		return err
	}
	list, err := a.printDifference(running, config)
	if err != nil {
		return err
	}
	a.sayInEffect(p, len(list) > 0)
	return nil
}

// sayInEffect ends the output of a commit.
func (a *App) sayInEffect(p *proposal, changed bool) {
	switch {
	case a.change.dryRun:
		a.sayIfDryRun()
	case p.confirm > 0:
		a.Say("This is in effect, and is undone in %d s unless you run '%s config confirm'.", p.confirm, a.program.Name)
	case changed:
		a.Say("This is in effect, and saved.")
	}
}
