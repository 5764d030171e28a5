package statedir

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

const (
	temporaryPrefix = ".tmp-"
	// configPrefix starts the temporary name of running, its history and its backups.
	configPrefix = temporaryPrefix + runningFile + "-"
)

func temporaryName(name string) string {
	if name == runningFile || name == historyFile || filepath.Dir(name) == backupDir {
		return configPrefix + rand.Text()
	}
	return temporaryPrefix + rand.Text()
}

// Write creates or replaces a file.
func (d *Dir) Write(name string, data []byte) error {
	return d.failure("write", name, d.writeAtomically(name, data, d.root.Rename))
}

// Create is [Dir.Write], but fails with [fs.ErrExist] if the file exists.
func (d *Dir) Create(name string, data []byte) error {
	return d.failure("write", name, d.writeAtomically(name, data, d.root.Link))
}

// Remove deletes a file.
func (d *Dir) Remove(name string) error {
	err := d.root.Remove(name)
	if err == nil {
		err = d.syncDir(filepath.Dir(name))
	}
	return d.failure("remove", name, err)
}

// writeAtomically writes data to a temporary file. Once all of it is on disk, place
// gives the file its name.
func (d *Dir) writeAtomically(name string, data []byte, place func(from, to string) error) error {
	if err := d.makeSubdir(filepath.Dir(name)); err != nil {
		return err
	}
	temporary := temporaryName(name)
	f, err := d.root.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fileMode)
	if err != nil {
		return err
	}
	defer f.Close()
	defer func() { _ = d.root.Remove(temporary) }() // already gone after a rename
	if err := d.giveToOwner(temporary); err != nil {
		return err
	}
	if err := d.writeAt(f, data, 0); err != nil {
		return err
	}
	if err := place(temporary, name); err != nil {
		return err
	}
	return d.syncDir(filepath.Dir(name))
}

func (d *Dir) writeAt(f *os.File, data []byte, offset int) error {
	if _, err := f.WriteAt(data, int64(offset)); err != nil {
		return err
	}
	return d.sync(f)
}

func (d *Dir) makeSubdir(name string) error {
	if _, err := d.root.Stat(name); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := d.root.Mkdir(name, dirMode); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	if err := d.giveToOwner(name); err != nil {
		return err
	}
	return d.syncDir(".")
}

// giveToOwner makes a file that root has created belong to the directory's owner, so
// that the daemon can read it.
func (d *Dir) giveToOwner(name string) error {
	if os.Geteuid() != 0 || d.uid == 0 {
		return nil
	}
	return d.root.Lchown(name, d.uid, d.gid)
}

func (d *Dir) syncDir(name string) error {
	f, err := d.root.Open(name)
	if err != nil {
		return err
	}
	defer f.Close()
	return d.sync(f)
}

// removeLeftovers deletes the temporary files of writes that a crash cut short.
// A recent one may belong to the command "user", which takes no lock.
func (d *Dir) removeLeftovers() {
	names, _ := fs.Glob(d.root.FS(), temporaryPrefix+"*")
	for _, name := range names {
		if info, err := d.root.Lstat(name); err == nil && time.Since(info.ModTime()) > time.Minute {
			_ = d.root.Remove(name) // a leftover that stays does no harm
		}
	}
}
