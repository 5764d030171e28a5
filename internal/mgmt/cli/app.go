package cli

import (
	"context"
	"io"
	"time"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/login"
	"msdpd/internal/mgmt/cli/session"
)

// App is one run of a command line: its commands, the flags that they share, and
// what the command that runs works with.
type App struct {
	// Root takes the program's own commands, and its flags for all commands.
	Root *cobra.Command
	// Config is the command config, for the program to add its own ways of making a configuration.
	Config *cobra.Command
	// Watch is the command watch, for the program to add more to watch.
	Watch *cobra.Command

	// In and Out are standard input and output, once a command runs. Out is buffered.
	In  io.Reader
	Out io.Writer
	// JSON is the flag --json.
	JSON bool

	program Program
	target  login.Target
	timeout time.Duration
	cmd     *cobra.Command // the one that runs
	change  change

	spellings map[*cobra.Command][]Spelling // by the group that they follow
}

// Run makes a command's RunE from its body, whose error it gives an exit status.
// An error that comes from anywhere else, such as PreRunE, has [ExitUsage].
func (a *App) Run(body func(args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		a.cmd = cmd
		a.In = cmd.InOrStdin()
		a.Out = cmd.OutOrStdout()
		if err := a.checkFlags(); err != nil {
			return err
		}
		return a.classify(body(args))
	}
}

// WithSession connects to the daemon that the flags name, and calls f.
func (a *App) WithSession(f func(*session.Session) error) error {
	s, err := a.open(a.cmd.Context(), login.AskOnTerminal, a.timeout)
	if err != nil {
		return err
	}
	defer s.Close()
	a.previewChanges(s)
	return f(s)
}

// completionTimeout is as long as a shell should be kept waiting.
const completionTimeout = 5 * time.Second

// Complete offers a shell the words that list finds, or none if the daemon cannot
// be reached without a question to the user.
func (a *App) Complete(cmd *cobra.Command, list func(*session.Session) []string) ([]string, cobra.ShellCompDirective) {
	s, err := a.open(cmd.Context(), login.NeverAsk, completionTimeout)
	if err != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	defer s.Close()
	return list(s), cobra.ShellCompDirectiveNoFileComp
}

func (a *App) open(ctx context.Context, prompt login.Prompt, timeout time.Duration) (*session.Session, error) {
	return session.Open(ctx, session.Options{Program: a.program.Name, Target: a.target, Prompt: prompt, Timeout: timeout})
}
