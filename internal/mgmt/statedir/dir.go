// Package statedir keeps what must outlive the daemon in one directory. Every
// write is durable and all or nothing, and no file is readable by others.
//
// [Open] returns the [Dir], and a daemon then takes [Dir.Lock]. Other packages keep
// their own files there, such as users and host keys, with [Dir.Read] and [Dir.Write].
// This package owns the format of two files. One is the running configuration, which
// [Dir.ReadRunning] loads and [Running.Save] brings up to date at each commit. The other
// is its history, which [Dir.OpenHistory] loads and [History.Add] extends.
package statedir

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// SocketFile is the name of the local socket, unless the operator puts that elsewhere.
const SocketFile = "netconf.sock"

// DefaultPath returns where a daemon's directory is unless the operator says otherwise.
func DefaultPath(daemon string) string { return "/var/lib/" + daemon }

const (
	formatFile = "format"
	format     = 1

	fileMode = 0o600
	dirMode  = 0o700
)

// Dir is an open state directory. Names are relative to it and cannot lead out
// of it, so root may safely work in a directory that the daemon's user owns.
type Dir struct {
	daemon   string
	path     string
	root     *os.Root
	self     *os.File             // the directory itself, on which Lock takes its lock
	uid, gid int                  // of the directory's owner
	sync     func(*os.File) error // tests replace it to make the disk fail
}

// Open opens the directory at path, and sets it up if it is missing or unused. The
// daemon's name goes into its messages and its files, so no other daemon can read those.
func Open(daemon, path string) (*Dir, error) {
	if err := makeDir(path); err != nil {
		return nil, fmt.Errorf("cannot create the state directory: %w", err)
	}
	d, err := open(daemon, path)
	if err != nil {
		return nil, err
	}
	err = d.checkFormat()
	if errors.Is(err, fs.ErrNotExist) {
		err = d.initialize()
	}
	return d.closeOnError(err)
}

// OpenExisting is [Open] for a directory that must already be set up.
func OpenExisting(daemon, path string) (*Dir, error) {
	d, err := open(daemon, path)
	if err != nil {
		return nil, err
	}
	err = d.checkFormat()
	if errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%s is not a state directory of %s", path, daemon)
	}
	return d.closeOnError(err)
}

// closeOnError returns d if err is nil. Otherwise it closes d and returns err.
func (d *Dir) closeOnError(err error) (*Dir, error) {
	if err != nil {
		d.Close()
		return nil, err
	}
	return d, nil
}

// makeDir creates a directory and its parents so that they survive a power cut.
func makeDir(path string) error {
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	parent := filepath.Dir(filepath.Clean(path))
	if err := makeDir(parent); err != nil {
		return err
	}
	if err := os.Mkdir(path, dirMode); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	f, err := os.Open(parent)
	if err != nil {
		return err
	}
	defer f.Close()
	return f.Sync()
}

func open(daemon, path string) (*Dir, error) {
	root, err := os.OpenRoot(path)
	if err != nil {
		return nil, fmt.Errorf("cannot open the state directory: %w", err)
	}
	d := &Dir{daemon: daemon, path: path, root: root, sync: (*os.File).Sync}
	d.self, err = root.Open(".")
	if err != nil {
		return d.closeOnError(d.failure("open", ".", err))
	}
	info, err := d.self.Stat()
	if err != nil {
		return d.closeOnError(d.failure("open", ".", err))
	}
	if info.Mode()&0o002 != 0 {
		return d.closeOnError(fmt.Errorf("anyone can write to the state directory %s, and so add a user; use another, or chmod o-w it", path))
	}
	owner := info.Sys().(*syscall.Stat_t)
	d.uid, d.gid = int(owner.Uid), int(owner.Gid)
	return d, nil
}

// checkFormat refuses a directory whose format this version does not know. The error
// is [fs.ErrNotExist] if the directory has not been set up.
func (d *Dir) checkFormat() error {
	data, err := d.Read(formatFile)
	if err != nil {
		return err
	}
	found, err := strconv.Atoi(strings.TrimSpace(string(data)))
	switch {
	case err != nil || found < 1:
		return fmt.Errorf("%s is damaged: it should hold the number of the directory's format, which is %d for this version of %s",
			d.Path(formatFile), format, d.daemon)
	case found > format:
		return fmt.Errorf("%s says format %d, and this version of %s knows only format %d; run the newer version again, or restore a copy of the directory from before the upgrade",
			d.Path(formatFile), found, d.daemon, format)
	}
	return nil
}

// initialize sets up an unused directory. It writes the format file last, so a missing
// configuration beside that file is known to be lost, and not merely unwritten.
// Another process may be setting up the directory at the same time.
func (d *Dir) initialize() error {
	_, empty := frame(d.daemon, []byte("{}\n"))
	if err := d.Create(runningFile, empty); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	if err := d.Create(formatFile, fmt.Appendln(nil, format)); !errors.Is(err, fs.ErrExist) {
		return err
	}
	return d.checkFormat()
}

// Lock keeps other daemons out until the directory is closed or the process ends.
func (d *Dir) Lock() error {
	err := unix.Flock(int(d.self.Fd()), unix.LOCK_EX|unix.LOCK_NB)
	switch {
	case errors.Is(err, unix.EWOULDBLOCK):
		return fmt.Errorf("another %s is using the state directory %s; stop it, or choose another with --state-dir", d.daemon, d.path)
	case err != nil:
		return d.failure("lock", ".", err)
	}
	d.removeLeftovers()
	return nil
}

// Close releases the directory.
func (d *Dir) Close() {
	d.self.Close()
	d.root.Close()
}

// Daemon returns the name of the daemon that the directory belongs to.
func (d *Dir) Daemon() string { return d.daemon }

// Path returns the path of a file in the directory.
func (d *Dir) Path(name string) string { return filepath.Join(d.path, name) }

// Read returns the content of a file. If a copy or a restore has left the file
// accessible to other users, Read takes their permissions away.
func (d *Dir) Read(name string) ([]byte, error) {
	f, err := d.root.Open(name)
	if err != nil {
		return nil, d.failure("read", name, err)
	}
	defer f.Close()
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Mode()&0o077 != 0 {
		if err := f.Chmod(fileMode); err != nil {
			return nil, d.failure("keep others from reading", name, err)
		}
	}
	data, err := io.ReadAll(f)
	return data, d.failure("read", name, err)
}

// List returns the sorted names of the files in a subdirectory.
func (d *Dir) List(subdir string) ([]string, error) {
	entries, err := fs.ReadDir(d.root.FS(), subdir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, d.failure("list", subdir, err)
	}
	var names []string
	for _, e := range entries {
		if !strings.HasPrefix(e.Name(), temporaryPrefix) {
			names = append(names, e.Name())
		}
	}
	return names, nil
}

// failure returns "cannot VERB PATH: CAUSE", or nil if err is nil. It drops the path
// that is in err, which is relative and may be that of a temporary file.
func (d *Dir) failure(verb, name string, err error) error {
	if err == nil {
		return nil
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok {
		err = errno
	}
	return fmt.Errorf("cannot %s %s: %w", verb, d.Path(name), err)
}
