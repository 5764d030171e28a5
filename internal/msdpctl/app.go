package msdpctl

import (
	"bufio"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/login"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

// firstInstance names the instance that the first change to an empty daemon makes.
const firstInstance = "default"

// app holds the flags that all commands share, and what the one that runs works with.
type app struct {
	target   login.Target
	instance string
	timeout  time.Duration
	json     bool

	cmd *cobra.Command
	out io.Writer
}

type runFunc = func(cmd *cobra.Command, args []string) error

// run adapts the body of a command. An error from anywhere else is one of usage.
func (a *app) run(body func(args []string) error) runFunc {
	return func(cmd *cobra.Command, args []string) error {
		a.cmd, a.out = cmd, cmd.OutOrStdout()
		if err := a.checkFlags(); err != nil {
			return err
		}
		return classify(body(args))
	}
}

func (a *app) checkFlags() error {
	var places []string
	for _, name := range []string{"state-dir", "socket", "host", "user", "identity", "known-hosts", "instance"} {
		switch flag := a.cmd.Flag(name); {
		case !flag.Changed:
		case flag.Value.String() == "": // as from an unset variable, which must not pick another daemon
			return errors.New("--" + name + " is empty")
		case name == "state-dir" || name == "socket" || name == "host":
			places = append(places, "--"+name)
		case name != "instance" && a.target.Host == "":
			return errors.New("--" + name + " is for SSH, so it needs --host")
		}
	}
	switch {
	case len(places) > 1:
		return errors.New("give only one of " + strings.Join(places, " and "))
	case a.timeout <= 0:
		return errors.New("--timeout must be positive, such as 30s")
	}
	return nil
}

// withSession calls f with a session.
func (a *app) withSession(f func(*session.Session) error) error {
	s, err := session.Open(a.cmd.Context(), session.Options{Program: "msdpctl", Target: a.target, Prompt: login.AskOnTerminal, Timeout: a.timeout})
	if err != nil {
		return err
	}
	defer s.Close()
	return f(s)
}

// withAnyInstance calls f with the instance that is meant, which need not exist.
func (a *app) withAnyInstance(f func(remote.Instance) error) error {
	return a.withSession(func(s *session.Session) error {
		in, err := a.choose(s)
		if err != nil {
			return err
		}
		return f(in)
	})
}

// withInstance is withAnyInstance, but an instance that the user has named must exist.
func (a *app) withInstance(f func(remote.Instance) error) error {
	return a.withAnyInstance(func(in remote.Instance) error {
		if a.instance != "" && !in.Exists {
			return fail(exitNotFound, "there is no instance %q; 'msdpctl show instances' lists them", in.Name)
		}
		return f(in)
	})
}

func (a *app) choose(s *session.Session) (remote.Instance, error) {
	names, err := remote.Instances(s)
	in := remote.Instance{Session: s, Name: a.instance}
	switch {
	case in.Name != "":
	case len(names) == 0:
		in.Name = firstInstance
	case len(names) == 1:
		in.Name = names[0]
	default:
		return in, fail(exitUsage, "the daemon has several instances, %q; choose one with --instance", names)
	}
	in.Exists = slices.Contains(names, in.Name)
	return in, err
}

// print writes a command's result: data with --json, and otherwise what text writes.
func (a *app) print(data any, text func()) error { return a.printIndented(data, "  ", text) }

// printLine is print for one of a stream of results.
func (a *app) printLine(data any, text func()) error { return a.printIndented(data, "", text) }

func (a *app) printIndented(data any, indent string, text func()) error {
	if !a.json {
		text()
		_, err := a.out.Write(nil) // a buffer remembers that a write has failed
		return err
	}
	encoded, err := render.JSON(data, indent)
	if err == nil {
		_, err = io.WriteString(a.out, encoded)
	}
	return err
}

// flush shows the output so far, and reports whether any could not be written.
func (a *app) flush() error {
	if buffered, ok := a.out.(*bufio.Writer); ok {
		return buffered.Flush()
	}
	return nil
}

// say writes a line of output for people.
func (a *app) say(format string, args ...any) {
	if !a.json {
		render.Line(a.out, format, args...)
	}
}

// warn writes a line to standard error.
func (a *app) warn(format string, args ...any) {
	render.Line(a.cmd.ErrOrStderr(), "msdpctl: "+format, args...)
}
