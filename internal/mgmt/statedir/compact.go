package statedir

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
)

// Compact rewrites the file as one record of the configuration last saved, so
// that nothing that was deleted stays in it or in a temporary copy. If it fails,
// the disk holds the same configuration as before.
func (r *Running) Compact() error {
	return errors.Join(r.dir.removeConfigLeftovers(), r.compact())
}

func (r *Running) compact() error {
	if !r.writeFailed {
		file, err := r.dir.Read(runningFile)
		if err != nil {
			return err
		}
		// The operator may have restored a copy, for the next start to read.
		if !bytes.HasPrefix(file, r.header.line()) {
			return fmt.Errorf("%s was replaced while the daemon ran, and is left as it is", r.Path())
		}
		_, records, err := unframe(r.dir.daemon, file)
		if err == nil && r.records == 1 && len(file) == r.header.size()+len(records) {
			return nil // the file is one intact record already
		}
	}
	return r.rewrite(r.config, r.source)
}

// removeConfigLeftovers deletes the temporary copies of a configuration that a crash
// left. Even recent ones are safe to delete: only the holder of the lock writes them.
func (d *Dir) removeConfigLeftovers() error {
	d.removeLeftovers()
	names, err := fs.Glob(d.root.FS(), configPrefix+"*")
	for _, name := range names {
		err = errors.Join(err, d.Remove(name))
	}
	return err
}
