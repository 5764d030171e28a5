package statedir

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
	"msdpd/internal/test/testenv"
)

func openDir(t testing.TB, path string) *Dir {
	t.Helper()
	d, err := Open(daemon, path)
	st.Must(t, err)
	t.Cleanup(d.Close)
	return d
}

func TestNothingIsOpenToOthers(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0))
	path := filepath.Join(t.TempDir(), "new", "state")
	d := openDir(t, path)
	st.Must(t, d.Write("sub/file", nil))
	st.Must(t, os.WriteFile(d.Path("restored"), nil, 0o644))
	_, err := d.Read("restored")
	st.Must(t, err)
	st.Must(t, filepath.Walk(path, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode()&0o077 != 0 {
			t.Errorf("%s has mode %v", path, info.Mode())
		}
		return err
	}))
}

func TestDirectoryThatAnyoneCanWriteIsRefused(t *testing.T) {
	path := t.TempDir()
	st.Must(t, os.Chmod(path, 0o777))
	_, err := Open(daemon, path)
	st.Mentions(t, err, path, "chmod o-w")
}

func TestRootWritesAsTheOwner(t *testing.T) {
	testenv.Root(t)
	const owner = 4242
	path := t.TempDir()
	st.Must(t, os.Chown(path, owner, owner))
	d := openDir(t, path)
	st.Must(t, d.Create("users/a.json", nil))
	for _, name := range []string{formatFile, runningFile, "users", "users/a.json"} {
		info, err := os.Stat(d.Path(name))
		st.Must(t, err)
		if stat := info.Sys().(*syscall.Stat_t); stat.Uid != owner || stat.Gid != owner {
			t.Errorf("%s belongs to %d:%d", name, stat.Uid, stat.Gid)
		}
	}
}

func TestLinksDoNotLeadOut(t *testing.T) {
	d, outside := openDir(t, t.TempDir()), t.TempDir()
	st.Must(t, os.Symlink(outside, d.Path("users")))
	st.Mentions(t, d.Write("users/a.json", nil), d.Path("users/a.json"))
	if entries, _ := os.ReadDir(outside); len(entries) > 0 {
		t.Errorf("wrote %v outside", entries)
	}
}

func TestOneDaemonAtATime(t *testing.T) {
	path := t.TempDir()
	first, second := openDir(t, path), openDir(t, path)
	st.Must(t, first.Lock())
	st.Mentions(t, second.Lock(), "another "+daemon, path)
	first.Close()
	st.Must(t, second.Lock())
}

func TestSeveralCanSetUpOneDirectory(t *testing.T) {
	path := filepath.Join(t.TempDir(), "state")
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			if d, err := Open(daemon, path); err != nil {
				t.Error(err)
			} else {
				d.Close()
			}
		})
	}
	all.Wait()
}

func TestUnknownFormatIsLeftAlone(t *testing.T) {
	for content, want := range map[string]string{"2\n": "newer version", "": "damaged", "one": "damaged", "0": "damaged"} {
		d := openDir(t, t.TempDir())
		st.Must(t, d.Write(formatFile, []byte(content)))
		_, err := Open(daemon, d.path)
		st.Mentions(t, err, d.Path(formatFile), want)
		if after, _ := d.Read(formatFile); string(after) != content {
			t.Errorf("the format %q became %q", content, after)
		}
	}
}

func TestOpenExistingCreatesNothing(t *testing.T) {
	path := t.TempDir()
	_, err := OpenExisting(daemon, path)
	st.Mentions(t, err, "not a state directory")
	if entries, _ := os.ReadDir(path); len(entries) > 0 {
		t.Errorf("created %v", entries)
	}
}

func TestLockRemovesOldLeftovers(t *testing.T) {
	d := openDir(t, t.TempDir())
	old, fresh := d.Path(temporaryPrefix+"old"), d.Path(temporaryPrefix+"fresh")
	st.Must(t, errors.Join(os.WriteFile(old, nil, fileMode), os.WriteFile(fresh, nil, fileMode)))
	st.Must(t, os.Chtimes(old, time.Time{}, time.Now().Add(-time.Hour)))
	st.Must(t, d.Lock())
	if left, _ := filepath.Glob(d.Path(temporaryPrefix + "*")); len(left) != 1 || left[0] != fresh {
		t.Errorf("left %v", left)
	}
}

func TestBackupsLoadAndAreBounded(t *testing.T) {
	d, config := openDir(t, t.TempDir()), st.Data(t, st.Site("<motto>kept</motto>"))
	d.sync = func(*os.File) error { return nil }
	st.Must(t, d.Write("backups/mine.json", nil))
	var last string
	for range maxBackups + 3 {
		var err error
		last, err = d.Backup(config)
		st.Must(t, err)
	}
	if names, _ := d.List(backupDir); len(names) != maxBackups+1 || names[0] != "mine.json" {
		t.Errorf("kept %v", names)
	}
	data, err := os.ReadFile(last)
	st.Must(t, err)
	edit, err := codec.DecodeFile(st.Schema(t), data)
	st.Must(t, err)
	if loaded, err := edit.Tree(); err != nil || !tree.Equal(loaded, config) {
		t.Errorf("the backup holds %s (%v)", data, err)
	}
}
