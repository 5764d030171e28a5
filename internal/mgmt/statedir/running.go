package statedir

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

const runningFile = "running"

// maxRecords is how many records the file may have before a commit rewrites it as one.
// That bounds the work of a start, and how long a deleted secret stays in the file.
const maxRecords = 64

// ErrMissing means that the directory has lost its running configuration.
var ErrMissing = errors.New("the running configuration is missing")

// Running is the running configuration on disk. Its file has a header, one record with
// the whole configuration, and a record of the changes of each later commit, so a small
// commit is a small write. It is not safe for concurrent use.
type Running struct {
	dir    *Dir
	config *tree.Node
	source string

	header          header
	records         int
	firstRecordSize int  // the size of the first record
	writeFailed     bool // a write has failed since the file was last written whole
}

// NewRunning returns an empty configuration that replaces the one on disk when
// it is first saved.
func (d *Dir) NewRunning(s *schema.Schema) *Running {
	return &Running{dir: d, config: tree.New(s.Root)}
}

// ReadRunning reads the running configuration.
func (d *Dir) ReadRunning(s *schema.Schema) (*Running, error) {
	path := d.Path(runningFile)
	file, err := d.Read(runningFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%w: restore %s from a copy, or start with --config FILE", ErrMissing, path)
	} else if err != nil {
		return nil, err
	}
	r := d.NewRunning(s)
	h, records, err := unframe(r.dir.daemon, file)
	if err != nil {
		return nil, fmt.Errorf("%s is damaged: %w; restore it from a copy, or move it away and start with --config FILE", path, err)
	}
	r.header = h
	for line := range bytes.Lines(records) {
		if err := r.replay(line); err != nil {
			return nil, fmt.Errorf("%s does not fit this version's model; run the version that wrote it, or move it away and start with --config FILE: record %d: %w",
				path, r.records, err)
		}
	}
	return r, nil
}

// replay applies the next record of the file to the configuration.
func (r *Running) replay(line []byte) (err error) {
	r.records++
	if r.records == 1 {
		r.firstRecordSize = len(line)
	}
	var rec record
	if err := json.Unmarshal(line, &rec); err != nil {
		return err
	}
	r.source = rec.Source
	r.config, err = rec.replay(r.config)
	return err
}

// Path returns the path of the file.
func (r *Running) Path() string { return r.dir.Path(runningFile) }

// Config returns the configuration last saved.
func (r *Running) Config() *tree.Node { return r.config }

// Source returns what was last given to [Running.SaveFrom].
func (r *Running) Source() string { return r.source }

// Save returns once config is on disk. If it fails, the earlier configuration stays there.
func (r *Running) Save(config *tree.Node) error { return r.SaveFrom(config, r.source) }

// SaveFrom is [Running.Save] for the content of a configuration file, which
// source identifies. Both reach the disk together or not at all.
func (r *Running) SaveFrom(config *tree.Node, source string) error {
	appended, err := r.tryAppend(config, source)
	if err == nil && !appended {
		err = r.rewrite(config, source)
	}
	if err != nil {
		r.restore()
		return err
	}
	r.config, r.source = config, source
	return nil
}

// restore puts back the last saved configuration, if a failed write has changed the
// file all the same. After a failure the kernel may show data that is not on disk, so
// the next save rewrites the whole file.
func (r *Running) restore() {
	r.writeFailed = true
	f := r.openIntact()
	if f != nil {
		f.Close()
	} else if r.records > 0 {
		_ = r.rewrite(r.config, r.source) // there is no more to try, and the caller reports the first failure
	}
}

// openIntact opens the file if it has the header that this process last wrote, and is
// as long as that header says. Otherwise it returns nil.
func (r *Running) openIntact() *os.File {
	f, err := r.dir.root.OpenFile(runningFile, os.O_RDWR, 0)
	if err != nil {
		return nil
	}
	line, last := make([]byte, r.header.size()), make([]byte, 1)
	_, errFirst := f.ReadAt(line, 0)
	_, errLast := f.ReadAt(last, int64(r.header.size()+r.header.length-1))
	if errFirst != nil || errLast != nil || !bytes.Equal(line, r.header.line()) {
		f.Close()
		return nil
	}
	return f
}

// tryAppend adds a record of the changes to the file. If it returns false and no error,
// the caller must rewrite the file instead: a record cannot express the changes, or the
// file cannot be trusted or has grown too long.
func (r *Running) tryAppend(config *tree.Node, source string) (appended bool, err error) {
	c, ok := difference(r.config, config)
	if !ok || len(c.placed) > 0 || r.writeFailed {
		return false, nil
	}
	f := r.openIntact()
	if f == nil {
		return false, nil
	}
	defer f.Close()
	if source == r.source && c.isEmpty() {
		return true, nil
	}
	line, err := encodeRecord(source, c.deleted, c.merged)
	next := r.header.extended(line)
	if err != nil || r.records >= maxRecords || next.length > 2*r.firstRecordSize {
		return false, err
	}
	// The record must be on disk before the header that covers it.
	err = r.dir.writeAt(f, line, r.header.size()+r.header.length)
	if err == nil {
		err = r.dir.writeAt(f, next.line(), 0)
	}
	if err != nil {
		return false, r.dir.failure("write", runningFile, err)
	}
	r.header = next
	r.records++
	return true, nil
}

// rewrite replaces the file with one that has config as its only record.
func (r *Running) rewrite(config *tree.Node, source string) error {
	line, err := encodeRecord(source, nil, config)
	if err != nil {
		return err
	}
	h, file := frame(r.dir.daemon, line)
	if err := r.dir.Write(runningFile, file); err != nil {
		return err
	}
	r.header = h
	r.records = 1
	r.firstRecordSize = len(line)
	r.writeFailed = false
	return nil
}
