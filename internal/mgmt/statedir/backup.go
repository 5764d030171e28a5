package statedir

import (
	"bytes"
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
	older, err := d.List(backupDir)
	if err != nil {
		return "", err
	}
	name := filepath.Join(backupDir, time.Now().UTC().Format(backupName))
	if err := d.Create(name, data.Bytes()); err != nil {
		return "", err
	}
	older = slices.DeleteFunc(older, func(name string) bool {
		isBackup, _ := filepath.Match(backupPattern, name)
		return !isBackup
	})
	for _, old := range older[:max(0, len(older)+1-maxBackups)] {
		if err := d.Remove(filepath.Join(backupDir, old)); err != nil {
			return "", err
		}
	}
	return d.Path(name), nil
}
