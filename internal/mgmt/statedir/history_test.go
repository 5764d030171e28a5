package statedir

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/tree"
)

// recorder saves configurations and adds them to the history, as a daemon does.
type recorder struct {
	*History
	t   testing.TB
	dir *Dir
}

func newRecorder(t testing.TB, site string) *recorder {
	t.Helper()
	d, _ := saved(t, site)
	r := &recorder{t: t, dir: d}
	st.Must(t, r.restart())
	return r
}

// restart returns what the history has to say about its file.
func (r *recorder) restart() (err error) {
	r.History, err = r.dir.OpenHistory(read(r.t, r.dir))
	r.Add(r.saved.Config(), Entry{Origin: FromStartup})
	return err
}

func (r *recorder) commit(site string) {
	r.t.Helper()
	config := edited(r.t, r.saved, site)
	st.Must(r.t, r.saved.Save(config))
	r.Add(config, Entry{Origin: FromSSH, User: "ann"})
}

func (r *recorder) content() []byte {
	r.t.Helper()
	file, err := r.dir.Read(historyFile)
	st.Must(r.t, err)
	return file
}

func (r *recorder) config(number int) *tree.Node {
	r.t.Helper()
	config, err := r.Timeline().Config(number)
	st.Must(r.t, err)
	return config
}

// wantSizes checks the leaf size of every entry.
func (r *recorder) wantSizes(want ...string) {
	r.t.Helper()
	var got []string
	for number := range r.Timeline().Entries() {
		got = append(got, r.config(number).Get("site/size").Text())
	}
	if !slices.Equal(got, want) {
		r.t.Fatalf("the sizes are %q, want %q", got, want)
	}
}

func size(n int) string { return fmt.Sprintf("<size>%d</size>", n) }

// The oracle is a list of whole configurations, the latest first.
func TestEveryEntryIsTheConfigurationOfItsTime(t *testing.T) {
	type version struct {
		config *tree.Node
		user   string
	}
	r, random := newRecorder(t, ""), rand.New(rand.NewPCG(50, 1))
	oracle := []version{{config: r.saved.Config()}}
	expect := func(user string) {
		if config := r.saved.Config(); !tree.Equal(config, oracle[0].config) {
			oracle = slices.Insert(oracle, 0, version{config, user})
			oracle = oracle[:min(len(oracle), maxEntries)]
		}
	}
	torn := 0
	for step := range 300 {
		before := r.content()
		switch choice := random.IntN(60); choice {
		case 0: // a version without a history ran in between
			st.Must(t, r.saved.Save(edited(t, r.saved, randomEdit(random))))
			st.Must(t, r.restart())
			expect("")
		case 1: // a commit that was never confirmed
			unsaved := edited(t, r.saved, fmt.Sprintf("<motto>%d</motto>", step))
			r.Add(unsaved, Entry{Origin: FromSSH, User: "bob"})
			oracle = slices.Insert(oracle, 0, version{unsaved, "bob"})
			st.Must(t, r.restart())
			expect("")
		case 2, 3: // a crash in the middle of a write
			r.commit(fmt.Sprintf("<motto>%d</motto>", step))
			cut := before // a rewrite is all or nothing
			if after := r.content(); bytes.HasPrefix(after, before) {
				cut = after[:len(before)+random.IntN(len(after)-len(before))]
				torn++
			}
			st.Must(t, r.dir.Write(historyFile, cut))
			if err := r.restart(); (err != nil) != (len(cut) > len(before)) {
				t.Fatalf("step %d: %d bytes of a line gave the error %v", step, len(cut)-len(before), err)
			}
			expect("")
		case 4:
			st.Must(t, r.restart())
		default:
			r.commit(randomEdit(random))
			expect("ann")
		}
		entries := r.Timeline().Entries()
		if len(entries) != len(oracle) {
			t.Fatalf("step %d: %d entries, want %d", step, len(entries), len(oracle))
		}
		numbers := []int{0, random.IntN(len(oracle))}
		if step%100 == 99 {
			numbers = random.Perm(len(oracle))
		}
		for _, n := range numbers {
			if got := r.config(n); !tree.Equal(got, oracle[n].config) || entries[n].User != oracle[n].user {
				t.Fatalf("step %d: entry %d is by %q:\n%s\nwant by %q:\n%s",
					step, n, entries[n].User, st.Text(t, got), oracle[n].user, st.Text(t, oracle[n].config))
			}
		}
	}
	if len(oracle) < maxEntries || torn < 3 {
		t.Errorf("only %d entries and %d torn writes", len(oracle), torn)
	}
}

func TestDeltaLeadsFromAnyConfigurationToAnother(t *testing.T) {
	g := modeltest.NewGenerator(7)
	for range 100 {
		from := g.Node(modeltest.Shop().Root)
		for _, to := range []*tree.Node{g.Mutate(g.Mutate(g.Mutate(from))), g.Node(from.Schema)} {
			encoded, err := encodeDelta(from, to)
			st.Must(t, err)
			got, err := applyDelta(from, encoded)
			st.Must(t, err)
			if !tree.Equal(got, to) {
				t.Fatalf("%s\nleads from %s\nto %s\nwant %s", encoded, st.Text(t, from), st.Text(t, got), st.Text(t, to))
			}
		}
	}
}

func TestSmallCommitsTakeLittleRoom(t *testing.T) {
	r := newRecorder(t, ballast+"<step>a</step><step>b</step>")
	before := len(r.content())
	r.commit(size(1))
	r.commit(`<step insert="first">b</step>`)
	r.commit(`<step>c</step>`)
	st.Must(t, r.Compact())
	if grown := len(r.content()) - before; grown > len(ballast)/4 {
		t.Errorf("three commits took %d bytes", grown)
	}
}

func TestLargeCommitIsKeptWhole(t *testing.T) {
	r := newRecorder(t, size(1))
	r.commit(size(2))
	var tags strings.Builder
	for i := range maxChanges + 1 {
		fmt.Fprintf(&tags, "<tag>%d</tag>", i)
	}
	r.commit(size(3) + tags.String())
	r.commit(size(4))
	st.Must(t, r.restart())
	r.wantSizes("4", "3", "2", "1")
	if with, without := r.config(1).Get("site/tag").Len(), r.config(2).Get("site/tag").Len(); with != maxChanges+1 || without != 0 {
		t.Errorf("%d tags after the commit, and %d before", with, without)
	}
}

func TestHistoryKeepsToItsSize(t *testing.T) {
	r := newRecorder(t, size(0))
	r.maxBytes = 4000
	motto := func(letter rune, length int) string {
		return "<motto>" + strings.Repeat(string(letter), length) + "</motto>"
	}
	for i := range 9 {
		r.commit(size(i+1) + motto('a'+rune(i), 1000))
		inMemory := 0
		for _, k := range r.timeline.kept {
			inMemory += len(k.delta)
		}
		if onDisk := len(r.content()); onDisk > r.maxBytes || inMemory > r.maxBytes {
			t.Fatalf("%d bytes on disk, and %d in memory", onDisk, inMemory)
		}
	}
	r.wantSizes("9", "8", "7")

	r.commit(size(10) + motto('z', 5000))
	st.Mentions(t, r.Timeline().Unsaved, "alone exceeds")
	r.wantSizes("10", "9", "8", "7")
	r.commit(size(11) + motto('z', 1))
	st.Must(t, r.Timeline().Unsaved)
	st.Must(t, r.restart())
	r.wantSizes("11")
}

func TestDroppedEntriesLeaveTheFile(t *testing.T) {
	r := newRecorder(t, "<motto>forgotten</motto>")
	r.commit("<motto>new</motto>")
	for i := range 2 * maxEntries {
		r.commit(size(i))
	}
	if file := r.content(); bytes.Contains(file, []byte("forgotten")) || bytes.Count(file, []byte("\n")) > 1+2*maxEntries {
		t.Errorf("the file is:\n%s", file)
	}
}

func TestDamageLosesOnlyTheLinesFromThereOn(t *testing.T) {
	r := newRecorder(t, size(1))
	r.commit(size(2))
	st.Must(t, r.Compact())
	r.commit(size(3))
	r.commit(size(4))
	good := r.content()
	byLine := [][]string{{"4"}, {"4"}, {"4", "2"}, {"4", "2", "1"}, {"4", "3", "2", "1"}}
	for i := 0; i < len(good); i += 5 {
		damaged := bytes.Clone(good)
		damaged[i] ^= 1
		st.Must(t, r.dir.Write(historyFile, damaged))
		st.Mentions(t, r.restart(), r.dir.Path(historyFile))
		st.Must(t, r.restart())
		r.wantSizes(byLine[bytes.Count(good[:i], []byte("\n"))]...)
	}
}

func TestFailingDiskLosesNoEntryFromMemory(t *testing.T) {
	r := newRecorder(t, size(1))
	working := r.dir.sync
	r.dir.sync = func(*os.File) error { return syscall.ENOSPC }
	r.Add(edited(t, r.saved, size(2)), Entry{Origin: FromSSH})
	st.Mentions(t, r.Timeline().Unsaved, r.dir.Path(historyFile), "no space")
	r.wantSizes("2", "1")

	r.dir.sync = working
	r.commit(size(3))
	st.Must(t, r.Timeline().Unsaved)
	st.Must(t, r.restart())
	r.wantSizes("3", "2", "1")
}

func TestOtherThingsInThePlaceOfTheFile(t *testing.T) {
	for name, create := range map[string]func(path string) error{
		"nothing":      func(string) error { return nil },
		"a pipe":       func(path string) error { return syscall.Mkfifo(path, fileMode) },
		"a link out":   func(path string) error { return os.Symlink("../elsewhere", path) },
		"a short file": func(path string) error { return os.WriteFile(path, nil, fileMode) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRecorder(t, size(1))
			replace := func() {
				st.Must(t, r.dir.Remove(historyFile))
				st.Must(t, create(r.dir.Path(historyFile)))
			}
			replace()
			r.commit(size(2))
			st.Must(t, r.restart())
			r.wantSizes("2", "1")

			replace()
			if err := r.restart(); (err == nil) != (name == "nothing") {
				t.Errorf("got the error %v", err)
			}
			r.wantSizes("2")
		})
	}
}

// Files in this form exist. Every later version has to read them.
func TestHistoryFormat1(t *testing.T) {
	const file = `msdpd history 1
cda6f46d	{"id":2,"time":"0001-01-01T00:00:00Z","origin":"netconf-ssh","user":"ann"}	{"whole":true,"merge":{"example-site:site":{"size":2,"step":["a"]}}}
ba05218b	{"id":1,"time":"0001-01-01T00:00:00Z","origin":"startup"}	{"delete":[[{"node":"example-site:site"},{"node":"example-site:step","keys":["a"]}]],"merge":{"example-site:site":{"size":1}}}
25d85474	{"id":3,"time":"2030-01-02T03:04:05Z","origin":"rollback","user":"bob","address":"192.0.2.1","restored":1}	{"merge":{"example-site:site":{"size":3,"step":["b","c"]}},"place":[{"entry":[{"node":"example-site:site"},{"node":"example-site:step","keys":["b"]}]},{"entry":[{"node":"example-site:site"},{"node":"example-site:step","keys":["c"]}],"after":["a"]}]}
`
	r := newRecorder(t, size(1))
	r.commit(size(2) + "<step>a</step>")
	st.Must(t, r.Compact())
	r.Add(edited(t, r.saved, size(3)+`<step insert="first">b</step><step>c</step>`), Entry{
		Time: time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC), Origin: FromRollback, User: "bob", Address: netip.MustParseAddr("192.0.2.1"), Restored: 1,
	})
	if got := string(r.content()); got != file {
		t.Errorf("wrote:\n%s", got)
	}
	st.Must(t, r.restart())
	r.wantSizes("2", "3", "2", "1")
}

// The input is the lines without their checksums, which random bytes would never match.
func FuzzHistory(f *testing.F) {
	const first = `{"id":2,"origin":"startup"}	{"whole":true,"merge":{"example-site:site":{"step":["a","b"]}}}` + "\n"
	f.Add(first + `{"id":1,"origin":"restconf"}	{"delete":[[{"node":"site"},{"node":"step","keys":["a"]}]]}` + "\n")
	f.Add(first + `{"id":3,"origin":"rollback"}	{"place":[{"entry":[{"node":"site"},{"node":"step","keys":["a"]}],"after":["b"]}]}` + "\n")
	f.Add(first + `{"id":3,"origin":"rollback"}	{"place":[{"entry":[{"node":"site"}],"after":["b","c"]}]}` + "\n")
	f.Add(first + first)
	f.Fuzz(func(t *testing.T, lines string) {
		l := historyLog{dir: &Dir{daemon: daemon}}
		file, checksum := l.heading(), uint32(0)
		for line := range strings.Lines(lines) {
			var encoded []byte
			encoded, checksum = withChecksum(checksum, []byte(line))
			file = append(file, encoded...)
		}
		timeline, _ := l.decode(st.Schema(t).Root, append(file, lines...))
		entries := timeline.Entries()
		for number, e := range entries {
			if number >= maxEntries || e.ID != entries[0].ID-uint64(number) {
				t.Fatalf("entry %d has the ID %d, and the latest %d", number, e.ID, entries[0].ID)
			}
			if config, err := timeline.Config(number); err == nil && config == nil {
				t.Fatalf("entry %d has no configuration", number)
			}
		}
	})
}
