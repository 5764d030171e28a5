package msdpctl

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
	msdpdyang "msdpd/yang/msdpd"
)

func (a *app) newConfig() *cobra.Command {
	return group("config", "Show, compare, load and edit the whole configuration",
		a.newConfigShow(), a.newConfigDiff(), a.newConfigLoad(), a.newConfigEdit(),
		a.newSettle("confirm", "Keep the change that was made with --confirm", "The change is kept.", (*session.Session).Confirm),
		a.newSettle("cancel", "Undo the change that was made with --confirm", "The change is undone.", (*session.Session).Cancel),
		a.newSettle("discard", "Drop what a NETCONF client has left in the candidate", "The candidate has no changes now.", (*session.Session).Discard))
}

// withModel is withSession for the commands that work on YANG data. They take
// no --instance, lest a user expect that a file replaces only that one.
func (a *app) withModel(f func(*session.Session, *schema.Schema) error) error {
	if a.instance != "" {
		return fail(exitUsage, "config commands act on all instances together, so they take no --instance")
	}
	model, err := msdpdyang.Modules.Load("")
	if err != nil {
		return err
	}
	return a.withSession(func(s *session.Session) error { return f(s, model) })
}

func (a *app) newConfigShow() *cobra.Command {
	var asXML bool
	cmd := &cobra.Command{
		Use:   "show",
		Short: "Print the running configuration",
		Long: `Show prints the running configuration as JSON (RFC 7951), which 'config load' and
'msdpd --config' read. It includes keys only for a user who may read them.`,
		Example: `  msdpctl config show
  msdpctl config show --xml > saved.xml`,
		Args: takes(0, 0),
	}
	cmd.RunE = a.run(func([]string) error {
		if asXML && a.json {
			return fail(exitUsage, "give either --xml or --json")
		}
		return a.withModel(func(s *session.Session, model *schema.Schema) error {
			config, err := s.Config(model, client.Running)
			if err == nil {
				_, err = io.WriteString(a.out, configText(config, asXML))
			}
			return err
		})
	})
	cmd.Flags().BoolVar(&asXML, "xml", false, "print XML")
	return cmd
}

func configText(config *tree.Node, asXML bool) string {
	var text strings.Builder // takes every write
	if asXML {
		_ = codec.EncodeXML(&text, config, codec.Options{Indent: true})
		return `<config xmlns="` + codec.NetconfNamespace + "\">\n" + render.SafeXML(text.String()) + "</config>\n"
	}
	_ = codec.EncodeJSON(&text, config, codec.Options{Indent: true})
	return render.SafeJSON(text.String())
}

func (a *app) newSettle(verb, short, done string, settle func(*session.Session) error) *cobra.Command {
	return &cobra.Command{
		Use:     verb,
		Short:   short,
		Example: "  msdpctl config " + verb,
		Args:    takes(0, 0),
		RunE: a.run(func([]string) error {
			err := a.withSession(settle)
			switch {
			case errors.Is(err, session.ErrNotOurs):
				refusal, _ := errors.AsType[*client.Error](err)
				return fail(exitNotFound, "no change by msdpctl awaits confirming, but %s", refusal.Message)
			case session.RefusedWith(err, tree.InvalidValue):
				return fail(exitNotFound, "no change by msdpctl awaits confirming; if one did, its time has run out and it is undone")
			case err == nil:
				a.say("%s", done)
			}
			return err
		}),
	}
}
