package server

import (
	"errors"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/statedir"
)

// openState locks the state directory, and reads the saved configuration, its history
// and the users.
func (p *process) openState() (err error) {
	p.dir, err = statedir.Open(p.daemon.Name, p.opts.StateDir)
	if err != nil {
		return err
	}
	p.env.AtExit(p.dir.Close)
	if err := p.dir.Lock(); err != nil {
		return err
	}
	p.saved, err = p.dir.ReadRunning(p.env.Schema)
	if errors.Is(err, statedir.ErrMissing) && p.opts.ConfigFile != "" {
		p.saved, err = p.dir.NewRunning(p.env.Schema), nil
	}
	if err != nil {
		return err
	}
	p.history, err = p.dir.OpenHistory(p.saved)
	if err != nil {
		p.opts.Logger.Warn("part or all of the configuration history is lost", "error", err)
	}
	p.env.AtExit(p.compactState)
	users := access.NewUsers(p.dir)
	accounts, err := users.List()
	if err == nil && len(accounts) == 0 {
		p.opts.Logger.Info("there are no users, so only the local socket lets anyone in; see " + p.daemon.Name + " user add")
	}
	p.logins = access.NewLogins(users, p.opts.Logger)
	return err
}

// compactState runs once nothing can commit any more. A commit that awaits
// confirming was never saved, and so is no part of what it writes.
func (p *process) compactState() {
	if !p.started { // a start that fails leaves the file as it found it
		return
	}
	if err := p.saved.Compact(); err != nil {
		p.opts.Logger.Warn("cannot rewrite the running configuration as one record", "error", err)
	}
	if err := p.history.Compact(); err != nil {
		p.opts.Logger.Warn("cannot save the configuration history", "error", err)
	}
}
