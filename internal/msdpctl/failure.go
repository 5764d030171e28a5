package msdpctl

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
	"msdpd/internal/msdpctl/remote"
)

// status is an exit status.
type status int

const (
	exitFailure status = iota + 1
	exitUsage
	exitNoConnection
	exitDenied
	exitNotFound
	exitBusy
	exitNo
)

// failure is an error with its exit status.
type failure struct {
	status status
	error
}

func (f failure) Unwrap() error { return f.error }

// errNo ends a command whose output has already said that the answer is no.
var errNo = failure{exitNo, errors.New("")}

func fail(s status, format string, args ...any) error {
	return failure{s, fmt.Errorf(format, args...)}
}

// classify gives an error its status, and puts the daemon's refusals into words.
func classify(err error) error {
	if _, done := errors.AsType[failure](err); done || err == nil {
		return err
	}
	if _, ok := errors.AsType[session.ConnectionError](err); ok {
		return failure{exitNoConnection, err}
	}
	refusals, ok := errors.AsType[client.Errors](err)
	if !ok || len(refusals) == 0 {
		return failure{exitFailure, err}
	}
	lines := make([]string, len(refusals))
	for i, e := range refusals {
		if lines[i] = e.Message; e.Path != "" && tree.Tag(e.Tag) != tree.AccessDenied {
			lines[i] = remote.ShortPath(e.Path) + ": " + e.Message
		}
		lines[i] = terminal.Printable(lines[i])
	}
	return advise(refusals[0], errors.New(strings.Join(lines, "\n")))
}

// advise adds to err the status of a refusal, and what to do about it.
func advise(refusal *client.Error, err error) error {
	switch tag := tree.Tag(refusal.Tag); {
	case tag == tree.AccessDenied:
		return fail(exitDenied, "%w\nRun it as root or as an --admin user, or ask for an access rule that allows it.", err)
	case tag != tree.InUse && tag != tree.LockDenied:
		return failure{exitFailure, err}
	case strings.Contains(refusal.Message, "awaits confirming"):
		return fail(exitBusy, "%w\nFirst keep it with 'msdpctl config confirm', undo it with 'msdpctl config cancel', or let its time run out.", err)
	case strings.Contains(refusal.Message, "candidate has changes"):
		return fail(exitBusy, "%w\n'msdpctl config diff' shows what another client left there, and 'msdpctl config discard' drops it.", err)
	}
	return fail(exitBusy, "%w\nTry again when that session has finished.", err)
}

// report prints an error, and returns the exit status.
func report(stderr io.Writer, cmd *cobra.Command, err error) int {
	if err == nil {
		return 0
	}
	f, ok := errors.AsType[failure](err)
	if !ok {
		f.status = exitUsage
	}
	lead := "msdpctl: "
	for line := range strings.Lines(err.Error()) {
		render.Line(stderr, "%s%s", lead, strings.TrimSuffix(line, "\n"))
		lead = ""
	}
	if f.status == exitUsage {
		render.Line(stderr, "Run '%s --help' for usage.", cmd.CommandPath())
	}
	return int(f.status)
}
