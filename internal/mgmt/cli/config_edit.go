package cli

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"msdpd/internal/host/terminal"
	"msdpd/internal/mgmt/cli/changes"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// editing is one run of config edit.
type editing struct {
	app      *App
	proposal proposal
	asXML    bool

	session  *session.Session
	model    *schema.Schema
	base     *tree.Node // running, when the editor opened
	original string     // base, as it was written to the file
	path     string     // of the file that the editor opens
}

func (a *App) newConfigEdit() *cobra.Command {
	e := &editing{app: a}
	cmd := &cobra.Command{
		Use:   "edit",
		Short: "Change the configuration in an editor",
		Long: `Edit opens the running configuration in $VISUAL, $EDITOR or vi, and applies what you save.
What others change meanwhile is kept; if that conflicts with your changes, nothing is applied.
Whenever your text is not applied, its file is kept and named.`,
		Example: a.examples("config edit", "config edit --confirm 120"),
		Args:    Takes(0, 0),
		RunE:    a.Run(func([]string) error { return a.withModel(e.edit) }),
	}
	e.proposal.addConfirmFlag(cmd)
	a.addDryRunFlag(cmd)
	cmd.Flags().BoolVar(&e.asXML, "xml", false, "edit XML, not JSON")
	return cmd
}

func (e *editing) edit(s *session.Session, model *schema.Schema) error {
	e.session, e.model = s, model
	if err := e.writeFile(); err != nil {
		return err
	}
	err := e.attempt()
	for e.askToRetry(err) {
		err = e.attempt()
	}
	if err == nil && e.app.change.dryRun && e.fileHasChanged() {
		e.app.Warn("your text is kept in %s; '%s config load' takes that file", e.path, e.app.program.Name)
		return nil
	}
	if err != nil && e.fileHasChanged() {
		return fmt.Errorf("%w\nYour text is kept in %s; '%s config diff' and 'config load' take that file.", err, e.path, e.app.program.Name) //nolint:revive,staticcheck // a sentence of advice
	}
	return cmp.Or(err, os.RemoveAll(filepath.Dir(e.path)))
}

func (e *editing) fileHasChanged() bool {
	text, err := os.ReadFile(e.path)
	return !errors.Is(err, os.ErrNotExist) && string(text) != e.original
}

// writeFile puts running in a private file. It takes the lock for a moment, so that
// a user who cannot change anything learns that before typing.
func (e *editing) writeFile() (err error) {
	if err := e.session.Lock(); err != nil {
		return err
	}
	e.base, err = e.session.Config(e.model, client.Running)
	if err != nil {
		return err
	}
	if err := e.session.Unlock(); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", e.app.program.Name+"-")
	if err != nil {
		return err
	}
	e.path = filepath.Join(dir, "config.json")
	if e.asXML {
		e.path = filepath.Join(dir, "config.xml")
	}
	e.original = configText(e.base, e.asXML)
	return os.WriteFile(e.path, []byte(e.original), 0o600)
}

// attempt runs the editor and applies the result. Its error has an exit status.
func (e *editing) attempt() (err error) {
	defer func() { err = e.app.classify(err) }()
	if err := e.runEditor(); err != nil {
		return err
	}
	if err := e.proposal.read(e.app.In, e.path); err != nil {
		return err
	}
	mine, err := e.proposal.result(e.model, e.base)
	if err != nil {
		return err
	}
	if tree.Equal(e.base, mine) {
		return e.app.printChanges(changes.List(e.base, mine))
	}
	defer e.session.Unlock() //nolint:errcheck // it matters only for a retry, whose Lock would fail
	return e.app.replaceRunning(e.session, e.model, &e.proposal, func(running *tree.Node) (*tree.Node, error) {
		merged, err := changes.Merge(e.base, mine, running)
		if err != nil {
			return nil, Fail(ExitBusy, "nothing was applied, because your changes conflict with these, made while you were editing:\n%s",
				strings.TrimSuffix(changes.Format(changes.List(e.base, running)), "\n"))
		}
		return merged, nil
	})
}

// errEditor means that the user gave up, or has no editor.
var errEditor = errors.New("the editor failed")

func (e *editing) runEditor() error {
	interrupts := make(chan os.Signal, 1) // Ctrl-C and Ctrl-\ are for the editor, and must not end this program
	signal.Notify(interrupts, syscall.SIGINT, syscall.SIGQUIT)
	defer signal.Stop(interrupts)
	name := cmp.Or(os.Getenv("VISUAL"), os.Getenv("EDITOR"), "vi")
	editor := exec.Command("/bin/sh", "-c", name+` "$1"`, "sh", e.path) // by a shell, since $EDITOR may have arguments
	editor.Stdin, editor.Stdout, editor.Stderr = e.app.In, os.Stderr, os.Stderr
	if err := editor.Run(); err != nil {
		return fmt.Errorf("%w (%s: %w), so nothing was applied; $EDITOR chooses another", errEditor, name, err)
	}
	return nil
}

// askToRetry shows an error that editing or waiting can cure, and reports whether
// the user wants the editor again. It is false for any other error, and with no terminal.
func (e *editing) askToRetry(err error) bool {
	f, _ := errors.AsType[failure](err)
	tty := terminal.Of(e.app.In)
	if tty == nil || err == nil || f.status == ExitNoConnection || errors.Is(err, errEditor) {
		return false
	}
	e.app.report(e.app.cmd.ErrOrStderr(), e.app.cmd, err)
	e.app.cmd.PrintErrf("Edit %s again [Y/n]? ", e.path)
	answer, err := bufio.NewReader(tty).ReadString('\n')
	return err == nil && !strings.HasPrefix(strings.ToLower(strings.TrimSpace(answer)), "n")
}
