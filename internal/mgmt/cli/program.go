// Package cli is what the command lines of all daemons share: connecting and logging in,
// output as text or JSON, exit statuses, and the commands config, watch events and version.
//
// A program describes itself, adds its own commands, and runs:
//
//	app := cli.New(cli.Program{Name: "shopctl", Daemon: "shopd", Modules: modules})
//	app.Root.AddCommand(&cobra.Command{Use: "open", RunE: app.Run(func([]string) error {
//		return app.WithSession(func(s *session.Session) error { return s.Do(openRPC) })
//	})})
//	os.Exit(app.Main(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
//
// Its commands write requests with package request, send them with package session,
// and lay out the answers with package render.
//
// As on a router, the words of a command may be shortened, but only if [Reads] has marked it.
// [App.Spell] adds the words that other command lines have for a command.
package cli

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/login"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/version"
	"msdpd/yang"
)

// Program describes a command line. Only Name, Daemon and Modules are required.
type Program struct {
	// Name is the command that the user types.
	Name string
	// Daemon is the name of the daemon, which gives the usual paths of its socket.
	Daemon string
	// Modules is the daemon's data model.
	Modules yang.Set
	// Short, Long and Example are the help of the root command.
	Short, Long, Example string
	// ShortPath shortens a path from the daemon for a message. The default is [session.ShortPath].
	ShortPath func(string) string
	// Preview asks the daemon what a change would do. Without it, there is no --dry-run.
	Preview func(*session.Session, session.Proposal) (Effect, error)

	Config ConfigOptions
	Events EventOptions
}

// ConfigOptions adapt the config commands to a program.
type ConfigOptions struct {
	// CheckFlags refuses those of the program's own flags that make no sense
	// for the whole configuration.
	CheckFlags func() error
	// RemoveKeyAdvice is a sentence that says how to remove a key that the user may
	// not read, together with the leaf that enables it. A file cannot do that.
	RemoveKeyAdvice string
}

// EventOptions adapt watch events to a program.
type EventOptions struct {
	// Short is the command's line of help.
	Short string
	// Unwrap is needed if the daemon has notifications inside containers or lists.
	Unwrap session.Unwrapper
	// Filter is called before watching begins, and returns the test for the events to print.
	Filter func(*session.Session) (func(session.Event) bool, error)
}

// New returns the command line of a program, with the commands that all programs have.
func New(p Program) *App {
	if p.ShortPath == nil {
		p.ShortPath = session.ShortPath
	}
	a := &App{program: p, target: login.Target{Daemon: p.Daemon}, spellings: map[*cobra.Command][]Spelling{}}
	a.Config = a.newConfig()
	a.Watch = a.newWatch()
	printVersion := a.newVersion()
	Reads(a.Watch, printVersion)
	a.Root = Group(p.Name, cmp.Or(p.Short, "Show and change what "+p.Daemon+" does"), a.Config, a.Watch, printVersion)
	a.Root.Long = p.Long
	a.Root.Example = p.Example
	a.Root.Version = version.String()
	a.Root.SetVersionTemplate(p.Name + " {{.Version}}\n")
	a.Root.SilenceErrors = true // Main prints them
	a.Root.SilenceUsage = true
	a.addFlags()
	return a
}

func (a *App) newVersion() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the version",
		Example: a.examples("version"),
		Args:    Takes(0, 0),
		Run:     func(cmd *cobra.Command, _ []string) { cmd.Println(a.program.Name, version.String()) },
	}
}

// examples returns the examples of a command's help, from the words after the program's name.
func (a *App) examples(commands ...string) string {
	lines := make([]string, len(commands))
	for i, command := range commands {
		lines[i] = "  " + a.program.Name + " " + command
	}
	return strings.Join(lines, "\n")
}
