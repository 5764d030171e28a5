package server

import (
	"context"
	"fmt"
	"os"
	"strings"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"msdpd/internal/mgmt/configfile"
	"msdpd/internal/mgmt/statedir"
	"msdpd/internal/model/tree"
)

// configure puts the first configuration into effect: that of the file if it
// has changed since it was last applied, or else the saved one.
func (p *process) configure() error {
	p.servers = append(p.servers, p.serveReloads)
	p.applied = p.saved.Source()
	if p.opts.ConfigFile != "" {
		applied, err := p.applyFile()
		if applied || err != nil {
			return err
		}
	}
	if err := p.store.Install(p.saved.Config(), nil); err != nil {
		return fmt.Errorf("cannot apply the configuration in %s; replace it by starting with --config and a corrected file:\n%w", p.saved.Path(), err)
	}
	return nil
}

// applyFile replaces running with the configuration file, if that has changed.
func (p *process) applyFile() (applied bool, err error) {
	file, err := configfile.Read(p.opts.ConfigFile)
	if err != nil {
		return false, err
	}
	digest := digestOf(file)
	if digest == p.applied {
		p.opts.Logger.Info("configuration file unchanged since it was last applied; keeping running", "file", p.opts.ConfigFile)
		return false, nil
	}
	config, err := p.daemon.CheckFile(p.env.Schema, file)
	if err != nil {
		return false, err
	}
	attributes := []any{"file", p.opts.ConfigFile}
	err = p.store.Install(config, func(config *tree.Node) error {
		if replaced := p.saved.Config(); len(replaced.Children()) > 0 && !tree.Equal(replaced, config) {
			backup, err := p.dir.Backup(replaced)
			if err != nil {
				return err
			}
			attributes = append(attributes, "backup", backup)
			// At a start, the history may lack what the file replaces.
			p.history.Add(replaced, statedir.Entry{Time: time.Now(), Origin: statedir.FromStartup})
		}
		return p.saved.SaveFrom(config, digest)
	})
	if err != nil {
		return false, file.Locate(tree.ErrorsOf(err))
	}
	p.applied = digest
	p.opts.Logger.Info("configuration file applied", attributes...)
	return true, nil
}

func (p *process) serveReloads(ctx context.Context) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-p.opts.Reload:
			p.tellSystemd(systemd.SdNotifyReloading + "\n" + systemd.SdNotifyMonotonicUsec())
			p.reload()
			p.tellSystemd(systemd.SdNotifyReady)
		}
	}
}

func (p *process) reload() {
	if p.opts.ConfigFile == "" {
		p.opts.Logger.Warn("nothing to reload: the daemon was started without --config")
		return
	}
	info, err := os.Stat(p.opts.ConfigFile)
	if err == nil && !info.Mode().IsRegular() { // a pipe could block for ever
		err = fmt.Errorf("%s is not a regular file", p.opts.ConfigFile)
	}
	if err == nil {
		_, err = p.applyFile()
	}
	if err != nil {
		for fault := range strings.SplitSeq(err.Error(), "\n") {
			p.opts.Logger.Error("reload refused; running is unchanged", "error", fault)
		}
	}
}
