package cli

import (
	"errors"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/tree"
)

// Effect is what a change of configuration does on the live network. With --json it is printed as it marshals.
type Effect interface {
	// Lines says it in sentences. There are none if nothing on the network changes.
	Lines() []string
	// Warnings returns those that the change brings, or with all every one of the resulting configuration.
	Warnings(all bool) []string
}

// errDryRun stops a command at the point where it would change the configuration.
var errDryRun = errors.New("this was a dry run")

// change is what is known of the change that the running command makes.
type change struct {
	dryRun  bool   // the flag --dry-run
	effect  Effect // nil until the daemon has told it
	unknown error  // why the daemon would not tell it
}

// Changes marks commands, and all below them, as ones that change the configuration with
// [session.Session.Edit]. They get the flag --dry-run, and end by saying what their change does.
func (a *App) Changes(commands ...*cobra.Command) {
	for _, cmd := range commands {
		if cmd.HasSubCommands() {
			a.Changes(cmd.Commands()...)
			continue
		}
		a.addDryRunFlag(cmd)
		run := cmd.RunE
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			if err := run(cmd, args); err != nil && !errors.Is(err, errDryRun) {
				return err
			}
			return a.classify(a.reportEdit())
		}
	}
}

func (a *App) addDryRunFlag(cmd *cobra.Command) {
	if a.program.Preview != nil {
		cmd.Flags().BoolVar(&a.change.dryRun, "dry-run", false, "say what the change would do, and change nothing")
	}
}

// previewChanges has the daemon asked for the effect of each change just before the session makes it.
func (a *App) previewChanges(s *session.Session) {
	if a.program.Preview == nil {
		return
	}
	if a.change.dryRun {
		s.SkipLocks()
	}
	s.BeforeChange(func(p session.Proposal) error {
		if !a.change.dryRun {
			return a.previewIfAllowed(s, p) // a change that is wrong is refused itself
		}
		if err := a.preview(s, p); err != nil {
			return err
		}
		return errDryRun
	})
}

// preview asks the daemon for the effect of a change, and keeps the answer.
func (a *App) preview(s *session.Session, p session.Proposal) error {
	effect, err := a.program.Preview(s, p)
	if session.RefusedWith(err, tree.OperationNotSupported) {
		refusal, _ := errors.AsType[*client.Error](err)
		if refusal.Path == "" {
			refusal.Message = "this " + a.program.Daemon + " is too old to preview a change"
		}
	}
	a.change.effect = nil
	a.change.unknown = err
	if err == nil {
		a.change.effect = effect
	}
	return err
}

// previewIfAllowed is preview for a command that goes on if the daemon refuses. warnOfChange then says why.
func (a *App) previewIfAllowed(s *session.Session, p session.Proposal) error {
	if a.program.Preview == nil {
		return nil
	}
	if err := a.preview(s, p); !isRefusal(err) {
		return err
	}
	return nil
}

func isRefusal(err error) bool {
	_, refused := errors.AsType[client.Errors](err)
	return refused
}

// reportEdit ends a command that was marked with Changes. With --json, such a command prints only for a dry run.
func (a *App) reportEdit() error {
	if a.JSON && !a.change.dryRun {
		a.warnOfChange(false)
		return nil
	}
	err := a.Print(map[string]Effect{"effect": a.change.effect}, func() {
		a.sayEffect(a.change.dryRun)
		a.sayIfDryRun()
	})
	a.warnOfChange(false)
	return err
}

// sayEffect prints the effect of the change, if it is known. With evenIfNone, it also says so if there is none.
func (a *App) sayEffect(evenIfNone bool) {
	if a.change.effect == nil {
		return
	}
	lines := a.change.effect.Lines()
	if len(lines) > 0 {
		a.Say("Effect on the live network:")
	} else if evenIfNone {
		a.Say("No session resets, and no cached entry is affected.")
	}
	for _, line := range lines {
		a.Say("  %s", line)
	}
}

func (a *App) sayIfDryRun() {
	if a.change.dryRun {
		a.Say("This was a dry run: nothing was changed.")
	}
}

// warnOfChange writes to standard error the warnings about a change, or why its effect is not known.
func (a *App) warnOfChange(all bool) {
	if refusal, ok := errors.AsType[*client.Error](a.change.unknown); ok {
		a.Warn("the effect on the live network is not known: %s", a.describeRefusal(refusal))
	}
	if a.change.effect == nil {
		return
	}
	for _, warning := range a.change.effect.Warnings(all) {
		render.Line(a.cmd.ErrOrStderr(), "warning: %s", warning)
	}
}
