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

// maxRecords bounds the work of a start, and how long a deleted secret stays in the file.
const maxRecords = 64

// ErrMissing means that the directory has lost its running configuration.
var ErrMissing = errors.New("the running configuration is missing")

// Running is the running configuration on disk: a header, a record of all of
// it, and a record of each later commit. It is not safe for concurrent use.
type Running struct {
	dir    *Dir
	config *tree.Node
	source string

	header   header
	records  int
	snapshot int  // the size of the first record
	suspect  bool // a write has failed since the file was last written whole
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
	var records []byte
	if r.header, records, err = unframe(r.dir.daemon, file); err != nil {
		return nil, fmt.Errorf("%s is damaged: %w; restore it from a copy, or move it away and start with --config FILE", path, err)
	}
	for line := range bytes.Lines(records) {
		if err := r.replay(line); err != nil {
			return nil, fmt.Errorf("%s does not fit this version's model; run the version that wrote it, or move it away and start with --config FILE: record %d: %w",
				path, r.records, err)
		}
	}
	return r, nil
}

func (r *Running) replay(line []byte) (err error) {
	r.records++
	if r.records == 1 {
		r.snapshot = len(line)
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

// Save returns once config is on disk. If it fails, the disk holds what it held.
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

// restore undoes a failed write that has nevertheless become visible. What the
// kernel shows after a failure may not be on disk, so the next save starts afresh.
func (r *Running) restore() {
	r.suspect = true
	if f := r.openIntact(); f != nil {
		f.Close()
	} else if r.records > 0 {
		_ = r.rewrite(r.config, r.source) // there is no more to try, and the caller reports the first failure
	}
}

// openIntact opens the file if it is as this process left it.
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

// tryAppend adds a record of the changes, unless the file is better rewritten.
func (r *Running) tryAppend(config *tree.Node, source string) (appended bool, err error) {
	deleted, merged, ok := difference(r.config, config)
	if !ok || r.suspect {
		return false, nil
	}
	f := r.openIntact()
	if f == nil {
		return false, nil
	}
	defer f.Close()
	if source == r.source && len(deleted) == 0 && len(merged.Children()) == 0 {
		return true, nil
	}
	line, err := encodeRecord(source, deleted, merged)
	next := r.header.extended(line)
	if err != nil || r.records >= maxRecords || next.length > 2*r.snapshot {
		return false, err
	}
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

func (r *Running) rewrite(config *tree.Node, source string) error {
	line, err := encodeRecord(source, nil, config)
	if err != nil {
		return err
	}
	h, file := frame(r.dir.daemon, line)
	if err := r.dir.Write(runningFile, file); err != nil {
		return err
	}
	r.header, r.records, r.snapshot, r.suspect = h, 1, len(line), false
	return nil
}
