package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"msdpd/internal/host/terminal"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/tree"
)

// Status is an exit status. Scripts depend on the numbers.
type Status int

// The exit statuses of a command that has not succeeded.
const (
	ExitFailure      Status = 1 // the daemon refused, a file is wrong, or something else failed
	ExitUsage        Status = 2 // the command line is wrong
	ExitNoConnection Status = 3 // the daemon cannot be reached, refused the login or stopped answering
	ExitDenied       Status = 4 // access control does not allow it
	ExitNotFound     Status = 5 // there is no such object
	ExitBusy         Status = 6 // a lock, a change that awaits confirming, or a conflicting edit
	ExitNo           Status = 7 // the command answers a question, and the answer is no
)

// failure is an error with its exit status.
type failure struct {
	status Status
	error
}

func (f failure) Unwrap() error { return f.error }

// ErrNo ends a command whose output has already said that the answer is no.
var ErrNo = failure{ExitNo, errors.New("")}

// Fail returns an error that ends the program with a status. It formats as [fmt.Errorf] does.
func Fail(s Status, format string, args ...any) error {
	return failure{s, fmt.Errorf(format, args...)}
}

// classify gives an error its status, and puts the daemon's refusals into words.
func (a *App) classify(err error) error {
	if _, done := errors.AsType[failure](err); done || err == nil {
		return err
	}
	if _, ok := errors.AsType[session.ConnectionError](err); ok {
		return failure{ExitNoConnection, err}
	}
	refusals, ok := errors.AsType[client.Errors](err)
	if !ok || len(refusals) == 0 {
		return failure{ExitFailure, err}
	}
	lines := make([]string, len(refusals))
	for i, e := range refusals {
		lines[i] = terminal.Printable(a.describeRefusal(e))
	}
	return a.advise(refusals[0], errors.New(strings.Join(lines, "\n")))
}

func (a *App) describeRefusal(e *client.Error) string {
	if e.Path == "" || tree.Tag(e.Tag) == tree.AccessDenied {
		return e.Message
	}
	return a.program.ShortPath(e.Path) + ": " + e.Message
}

// advise gives err the exit status for one of the daemon's refusals, and adds what to do about it.
func (a *App) advise(refusal *client.Error, err error) error {
	switch tag := tree.Tag(refusal.Tag); {
	case tag == tree.AccessDenied:
		return Fail(ExitDenied, "%w\nRun it as root or as an --admin user, or ask for an access rule that allows it.", err)
	case tag != tree.InUse && tag != tree.LockDenied:
		return failure{ExitFailure, err}
	case strings.Contains(refusal.Message, "awaits confirming"):
		return Fail(ExitBusy, "%w\nFirst keep it with '%[2]s config confirm', undo it with '%[2]s config cancel', or let its time run out.", err, a.program.Name)
	case strings.Contains(refusal.Message, "candidate has changes"):
		return Fail(ExitBusy, "%w\n'%[2]s config diff' shows what another client left there, and '%[2]s config discard' drops it.", err, a.program.Name)
	}
	return Fail(ExitBusy, "%w\nTry again when that session has finished.", err)
}

// report prints an error, and returns the exit status.
func (a *App) report(stderr io.Writer, cmd *cobra.Command, err error) int {
	if err == nil {
		return 0
	}
	f, ok := errors.AsType[failure](err)
	if !ok {
		f.status = ExitUsage
	}
	lead := a.program.Name + ": "
	for line := range strings.Lines(err.Error()) {
		render.Line(stderr, "%s%s", lead, strings.TrimSuffix(line, "\n"))
		lead = ""
	}
	if f.status == ExitUsage {
		render.Line(stderr, "Run '%s --help' for usage.", cmd.CommandPath())
	}
	return int(f.status)
}
