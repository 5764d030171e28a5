package msdpctl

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
	*app
	proposal
	asXML bool

	session  *session.Session
	model    *schema.Schema
	base     *tree.Node // running, when the editor opened
	original string
	path     string
}

func (a *app) newConfigEdit() *cobra.Command {
	e := &editing{app: a}
	cmd := &cobra.Command{
		Use:   "edit",
		Short: "Change the configuration in an editor",
		Long: `Edit opens the running configuration in $VISUAL, $EDITOR or vi, and applies what you save.
What others change meanwhile is kept; if that conflicts with your changes, nothing is applied.
Whenever your text is not applied, its file is kept and named.`,
		Example: `  msdpctl config edit
  msdpctl config edit --confirm 120`,
		Args: takes(0, 0),
		RunE: a.run(func([]string) error { return a.withModel(e.edit) }),
	}
	e.addConfirmFlag(cmd)
	cmd.Flags().BoolVar(&e.asXML, "xml", false, "edit XML, not JSON")
	return cmd
}

func (e *editing) edit(s *session.Session, model *schema.Schema) error {
	e.session, e.model = s, model
	if err := e.writeOut(); err != nil {
		return err
	}
	err := e.attempt()
	for e.wantsAnotherGo(err) {
		err = e.attempt()
	}
	if text, readErr := os.ReadFile(e.path); err != nil && !errors.Is(readErr, os.ErrNotExist) && string(text) != e.original {
		return fmt.Errorf("%w\nYour text is kept in %s; 'msdpctl config diff' and 'config load' take that file.", err, e.path) //nolint:revive,staticcheck // a sentence of advice
	}
	return cmp.Or(err, os.RemoveAll(filepath.Dir(e.path)))
}

// writeOut puts running in a private file. The lock tells those who cannot
// change anything before they have typed.
func (e *editing) writeOut() (err error) {
	if err := e.session.Lock(); err != nil {
		return err
	}
	if e.base, err = e.session.Config(e.model, client.Running); err != nil {
		return err
	}
	if err := e.session.Unlock(); err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "msdpctl-")
	if err != nil {
		return err
	}
	if e.path = filepath.Join(dir, "config.json"); e.asXML {
		e.path = filepath.Join(dir, "config.xml")
	}
	e.original = configText(e.base, e.asXML)
	return os.WriteFile(e.path, []byte(e.original), 0o600)
}

// attempt runs the editor and applies the result. Its error has been classified.
func (e *editing) attempt() (err error) {
	defer func() { err = classify(err) }()
	if err := e.runEditor(); err != nil {
		return err
	}
	if err := e.read(e.cmd, e.path); err != nil {
		return err
	}
	mine, err := e.result(e.model, e.base)
	if err != nil {
		return err
	}
	if tree.Equal(e.base, mine) {
		return e.printChanges(changes.List(e.base, mine))
	}
	defer e.session.Unlock() //nolint:errcheck // it matters only for another go, whose Lock would fail
	return e.change(e.session, e.model, &e.proposal, func(running *tree.Node) (*tree.Node, error) {
		merged, err := changes.Merge(e.base, mine, running)
		if err != nil {
			return nil, fail(exitBusy, "nothing was applied, because your changes conflict with these, made while you were editing:\n%s",
				strings.TrimSuffix(changes.Format(changes.List(e.base, running)), "\n"))
		}
		return merged, nil
	})
}

// errEditor means that the user gave up, or has no editor.
var errEditor = errors.New("the editor failed")

func (e *editing) runEditor() error {
	interrupts := make(chan os.Signal, 1) // while it runs, these keys are the editor's
	signal.Notify(interrupts, syscall.SIGINT, syscall.SIGQUIT)
	defer signal.Stop(interrupts)
	name := cmp.Or(os.Getenv("VISUAL"), os.Getenv("EDITOR"), "vi")
	editor := exec.Command("/bin/sh", "-c", name+` "$1"`, "sh", e.path) // it may have arguments
	editor.Stdin, editor.Stdout, editor.Stderr = e.cmd.InOrStdin(), os.Stderr, os.Stderr
	if err := editor.Run(); err != nil {
		return fmt.Errorf("%w (%s: %w), so nothing was applied; $EDITOR chooses another", errEditor, name, err)
	}
	return nil
}

// wantsAnotherGo shows an error that editing or waiting can cure, and asks.
func (e *editing) wantsAnotherGo(err error) bool {
	f, _ := errors.AsType[failure](err)
	tty := terminal.Of(e.cmd.InOrStdin())
	if tty == nil || err == nil || f.status == exitNoConnection || errors.Is(err, errEditor) {
		return false
	}
	report(e.cmd.ErrOrStderr(), e.cmd, err)
	e.cmd.PrintErrf("Edit %s again [Y/n]? ", e.path)
	answer, err := bufio.NewReader(tty).ReadString('\n')
	return err == nil && !strings.HasPrefix(strings.ToLower(strings.TrimSpace(answer)), "n")
}
