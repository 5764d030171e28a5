package cli

import (
	"context"

	"msdpd/internal/mgmt/cli/login"
	"msdpd/internal/mgmt/cli/session"
)

// LogIn is [App.WithSession] for a command that outlasts its sessions. If f succeeds, it returns
// a function that opens further sessions, one at a time. That function never asks the user
// anything: it repeats the password or passphrase that was typed for the first session.
func (a *App) LogIn(f func(*session.Session) error) (redial func(context.Context) (*session.Session, error), err error) {
	typed := login.Memory{}
	s, err := a.open(a.cmd.Context(), typed.Record(login.AskOnTerminal), a.timeout)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	if err := f(s); err != nil {
		return nil, err
	}
	return func(ctx context.Context) (*session.Session, error) { return a.open(ctx, typed.Replay(), a.timeout) }, nil
}
