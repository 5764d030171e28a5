package msdpd

import (
	"context"
	"fmt"
	"os"
	"strings"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"msdpd/internal/mgmt/configfile"
	"msdpd/internal/model/tree"
)

// configure puts the first configuration into effect: that of the file if it
// has changed since it was last applied, or else the saved one.
func (d *daemon) configure() error {
	d.servers = append(d.servers, d.serveReloads)
	d.applied = d.saved.Source()
	if d.ConfigFile != "" {
		if applied, err := d.applyFile(); applied || err != nil {
			return err
		}
	}
	if err := d.store.Install(d.saved.Config(), nil); err != nil {
		return fmt.Errorf("cannot apply the configuration in %s; replace it by starting with --config and a corrected file:\n%w", d.saved.Path(), err)
	}
	return nil
}

// applyFile replaces running with the configuration file, if that has changed.
func (d *daemon) applyFile() (applied bool, err error) {
	file, err := configfile.Read(d.ConfigFile)
	if err != nil {
		return false, err
	}
	digest := digestOf(file)
	if digest == d.applied {
		d.Logger.Info("configuration file unchanged since it was last applied; keeping running", "file", d.ConfigFile)
		return false, nil
	}
	config, err := CheckFile(d.schema, file)
	if err != nil {
		return false, err
	}
	attributes := []any{"file", d.ConfigFile}
	err = d.store.Install(config, func(config *tree.Node) error {
		if replaced := d.saved.Config(); len(replaced.Children()) > 0 && !tree.Equal(replaced, config) {
			backup, err := d.dir.Backup(replaced)
			if err != nil {
				return err
			}
			attributes = append(attributes, "backup", backup)
		}
		return d.saved.SaveFrom(config, digest)
	})
	if err != nil {
		return false, file.Locate(tree.ErrorsOf(err))
	}
	d.applied = digest
	d.Logger.Info("configuration file applied", attributes...)
	return true, nil
}

func (d *daemon) serveReloads(ctx context.Context) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-d.Reload:
			d.notify(systemd.SdNotifyReloading + "\n" + systemd.SdNotifyMonotonicUsec())
			d.reload()
			d.notify(systemd.SdNotifyReady)
		}
	}
}

func (d *daemon) reload() {
	if d.ConfigFile == "" {
		d.Logger.Warn("nothing to reload: the daemon was started without --config")
		return
	}
	info, err := os.Stat(d.ConfigFile)
	if err == nil && !info.Mode().IsRegular() { // a pipe could block for ever
		err = fmt.Errorf("%s is not a regular file", d.ConfigFile)
	}
	if err == nil {
		_, err = d.applyFile()
	}
	if err != nil {
		for fault := range strings.SplitSeq(err.Error(), "\n") {
			d.Logger.Error("reload refused; running is unchanged", "error", fault)
		}
	}
}
