package msdpd

import (
	"errors"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/statedir"
	"msdpd/internal/msdpd/binding"
	msdpdyang "msdpd/yang/msdpd"
)

func (d *daemon) loadSchema() (err error) {
	d.schema, err = msdpdyang.Modules.Load(d.YANGDir)
	return err
}

func (d *daemon) openState() (err error) {
	if d.dir, err = statedir.Open("msdpd", d.StateDir); err != nil {
		return err
	}
	d.atExit(d.dir.Close)
	if err := d.dir.Lock(); err != nil {
		return err
	}
	d.saved, err = d.dir.ReadRunning(d.schema)
	if errors.Is(err, statedir.ErrMissing) && d.ConfigFile != "" {
		d.saved, err = d.dir.NewRunning(d.schema), nil
	}
	if err != nil {
		return err
	}
	d.atExit(d.compactState)
	users := access.NewUsers(d.dir)
	accounts, err := users.List()
	if err == nil && len(accounts) == 0 {
		d.Logger.Info("there are no users, so only the local socket lets anyone in; see msdpd user add")
	}
	d.logins = access.NewLogins(users, d.Logger)
	return err
}

// compactState runs once nothing can commit any more. A commit that awaits
// confirming was never saved, and so is no part of what it writes.
func (d *daemon) compactState() {
	if !d.served { // a start that fails leaves the file as it found it
		return
	}
	if err := d.saved.Compact(); err != nil {
		d.Logger.Warn("cannot rewrite the running configuration as one record", "error", err)
	}
}

func (d *daemon) openStore() (err error) {
	d.store, err = datastore.New(datastore.Options{
		Schema:          d.schema,
		Storage:         d.saved,
		Backends:        d.backends,
		ReadOnlyActions: binding.ReadOnlyActions(d.schema),
		Superseded:      msdpdyang.Modules.Superseded(),
		Logger:          d.Logger,
	})
	if err == nil {
		d.atExit(d.store.Close)
	}
	return err
}
