package statedir

import (
	"bytes"
	"errors"
	"path/filepath"
	"slices"
	"time"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
)

const (
	backupDir     = "backups"
	backupPattern = "running-*.json"
	backupName    = "running-20060102T150405.000000Z.json" // as a layout for the time
	maxBackups    = 20
)

// Backup keeps config in a file that --config can load, and returns its path.
// It deletes the oldest backups, so that at most maxBackups remain.
func (d *Dir) Backup(config *tree.Node) (string, error) {
	var data bytes.Buffer
	if err := codec.EncodeJSON(&data, config, codec.Options{Indent: true}); err != nil {
		return "", err
	}
	older, err := d.listBackups()
	if err != nil {
		return "", err
	}
	name := filepath.Join(backupDir, time.Now().UTC().Format(backupName))
	if err := d.Create(name, data.Bytes()); err != nil {
		return "", err
	}
	for _, old := range older[:max(0, len(older)+1-maxBackups)] {
		if err := d.Remove(filepath.Join(backupDir, old)); err != nil {
			return "", err
		}
	}
	return d.Path(name), nil
}

// listBackups returns the names of the backups, the oldest first. It leaves out any
// other file that the operator keeps beside them.
func (d *Dir) listBackups() ([]string, error) {
	names, err := d.List(backupDir)
	return slices.DeleteFunc(names, func(name string) bool {
		isBackup, _ := filepath.Match(backupPattern, name)
		return !isBackup
	}), err
}

func (d *Dir) removeBackups() error {
	names, err := d.listBackups()
	for _, name := range names {
		err = errors.Join(err, d.Remove(filepath.Join(backupDir, name)))
	}
	return err
}
