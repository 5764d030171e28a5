package statedir

import (
	"bytes"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	st "msdpd/internal/mgmt/datastore/storetest"
)

const secretHost = "<host><name>old-host</name><login><password>old-secret</password></login></host>"

// withHistory returns a file whose records still name a host that is deleted.
func withHistory(t *testing.T) (*Dir, *Running) {
	t.Helper()
	d, r := saved(t, ballast+secretHost)
	st.Must(t, r.SaveFrom(edited(t, r, `<host operation="delete"><name>old-host</name></host>`), "sha256:00"))
	if r.records != 2 {
		t.Fatalf("there are %d records", r.records)
	}
	return d, r
}

func wantCompact(t *testing.T, d *Dir, r *Running) {
	t.Helper()
	st.Must(t, r.Compact())
	wantOnDisk(t, d, r.Config())
	if again := read(t, d); again.records != 1 || again.Source() != r.Source() {
		t.Errorf("there are %d records, from %q", again.records, again.Source())
	}
	entries, err := os.ReadDir(d.path)
	st.Must(t, err)
	for _, e := range entries {
		if content, _ := d.Read(e.Name()); bytes.Contains(content, []byte("old-")) {
			t.Errorf("%s names what was deleted", e.Name())
		}
	}
}

func TestCompactAfterACrash(t *testing.T) {
	t.Run("the records of an earlier process", func(t *testing.T) {
		d, _ := withHistory(t)
		wantCompact(t, d, read(t, d))
	})
	t.Run("a record that was never acknowledged", func(t *testing.T) {
		d, _ := saved(t, ballast)
		file, err := d.Read(runningFile)
		st.Must(t, err)
		st.Must(t, d.Write(runningFile, append(file, `{"merge":"old-secret`...)))
		wantCompact(t, d, read(t, d))
	})
	t.Run("temporary files", func(t *testing.T) {
		d, r := saved(t, ballast)
		for _, name := range []string{runningFile, filepath.Join(backupDir, "running-1.json")} {
			st.Must(t, os.WriteFile(d.Path(temporaryName(name)), []byte("old-secret"), fileMode))
		}
		newUser := d.Path(temporaryName("users/running.json"))
		st.Must(t, os.WriteFile(newUser, nil, fileMode))
		wantCompact(t, d, r)
		_, err := os.Stat(newUser)
		st.Must(t, err)
	})
}

func TestCompactOnAFailingDiskLosesNothing(t *testing.T) {
	for failAt := 1; failAt <= 2; failAt++ { // the file's sync, then the directory's
		d, r := withHistory(t)
		syncs := 0
		d.sync = func(*os.File) error {
			syncs++
			if syncs == failAt {
				return syscall.EIO
			}
			return nil
		}
		st.Mentions(t, r.Compact(), r.Path(), "input/output error")
		wantOnDisk(t, d, r.Config())
		wantCompact(t, d, read(t, d))
	}
}

func TestCompactSparesARestoredCopy(t *testing.T) {
	d, r := saved(t, ballast)
	restored := r.Config()
	copied, err := d.Read(runningFile)
	st.Must(t, err)
	st.Must(t, r.Save(edited(t, r, "<size>1</size>")))
	st.Must(t, d.Write(runningFile, copied))
	st.Mentions(t, r.Compact(), r.Path(), "replaced")
	wantOnDisk(t, d, restored)
}
