package cli

import (
	"errors"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

func (a *App) newConfig() *cobra.Command {
	show, diff := a.newConfigShow(), a.newConfigDiff()
	Reads(show, diff)
	return Group("config", "Show, compare, load, edit and roll back the whole configuration",
		show, diff, a.newConfigLoad(), a.newConfigEdit(),
		a.newConfigHistory(), a.newConfigRollback(),
		a.newConfigOperation("confirm", "Keep the change that was made with --confirm", "The change is kept.", (*session.Session).Confirm),
		a.newConfigOperation("cancel", "Undo the change that was made with --confirm", "The change is undone.", (*session.Session).Cancel),
		a.newConfigOperation("discard", "Drop what a NETCONF client has left in the candidate", "The candidate has no changes now.", (*session.Session).Discard))
}

// withModel is [App.WithSession] for the commands that work on YANG data.
func (a *App) withModel(f func(*session.Session, *schema.Schema) error) error {
	if check := a.program.Config.CheckFlags; check != nil {
		if err := check(); err != nil {
			return err
		}
	}
	model, err := a.program.Modules.Load("")
	if err != nil {
		return err
	}
	return a.WithSession(func(s *session.Session) error { return f(s, model) })
}

func (a *App) newConfigShow() *cobra.Command {
	var asXML bool
	var old earlier
	cmd := &cobra.Command{
		Use:   "show [N]",
		Short: "Print the running configuration, or an earlier one",
		Long: `Show prints the running configuration as JSON (RFC 7951), which 'config load' and
'` + a.program.Daemon + ` --config' read. It includes keys only for a user who may read them.

With a number N from 'config history', it prints that configuration.`,
		Example: a.examples("config show", "config show --xml > saved.xml", "config show 1"),
		Args:    Takes(0, 1),
	}
	cmd.RunE = a.Run(func(args []string) error {
		if err := old.read(args); err != nil {
			return err
		}
		if asXML && a.JSON {
			return Fail(ExitUsage, "give either --xml or --json")
		}
		return a.withModel(func(s *session.Session, model *schema.Schema) error {
			config, err := old.configOrRunning(s, model)
			if err == nil {
				_, err = io.WriteString(a.Out, configText(config, asXML))
			}
			return err
		})
	})
	cmd.Flags().BoolVar(&asXML, "xml", false, "print XML")
	old.addFlags(cmd)
	return cmd
}

// configText returns a configuration as a file that config load reads.
func configText(config *tree.Node, asXML bool) string {
	var text strings.Builder // a write to it cannot fail
	if asXML {
		_ = codec.EncodeXML(&text, config, codec.Options{Indent: true})
		return `<config xmlns="` + codec.NetconfNamespace + "\">\n" + render.SafeXML(text.String()) + "</config>\n"
	}
	_ = codec.EncodeJSON(&text, config, codec.Options{Indent: true})
	return render.SafeJSON(text.String())
}

// newConfigOperation returns a command that runs one operation, and then says done.
func (a *App) newConfigOperation(verb, short, done string, operation func(*session.Session) error) *cobra.Command {
	return &cobra.Command{
		Use:     verb,
		Short:   short,
		Example: a.examples("config " + verb),
		Args:    Takes(0, 0),
		RunE: a.Run(func([]string) error {
			err := a.WithSession(operation)
			switch {
			case errors.Is(err, session.ErrNotOurs):
				refusal, _ := errors.AsType[*client.Error](err)
				return Fail(ExitNotFound, "no change by %s awaits confirming, but %s", a.program.Name, refusal.Message)
			case session.RefusedWith(err, tree.InvalidValue):
				return Fail(ExitNotFound, "no change by %s awaits confirming; if one did, its time has run out and it is undone", a.program.Name)
			case err == nil:
				a.Say("%s", done)
			}
			return err
		}),
	}
}
