package statedir

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/tree"
)

// ballast makes a configuration large enough that changes are appended.
var ballast = "<motto>" + strings.Repeat("x", 4000) + "</motto>"

func read(t testing.TB, d *Dir) *Running {
	t.Helper()
	r, err := d.ReadRunning(st.Schema(t))
	st.Must(t, err)
	return r
}

// saved returns a configuration on a disk that does not take the time to sync.
func saved(t testing.TB, site string) (*Dir, *Running) {
	t.Helper()
	d := openDir(t, t.TempDir())
	d.sync = func(*os.File) error { return nil }
	r := read(t, d)
	st.Must(t, r.Save(st.Data(t, st.Site(site))))
	return d, r
}

func edited(t testing.TB, r *Running, site string) *tree.Node {
	t.Helper()
	config, err := tree.Apply(r.Config(), st.Edit(t, st.Site(site)), tree.Merge)
	st.Must(t, err)
	return config
}

func wantOnDisk(t *testing.T, d *Dir, want *tree.Node) {
	t.Helper()
	if got := read(t, d).Config(); !tree.Equal(got, want) {
		t.Fatalf("on disk:\n%s\nwant:\n%s", st.Text(t, got), st.Text(t, want))
	}
}

func randomEdit(random *rand.Rand) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	op, name := pick("", "", ` operation="remove"`, ` operation="replace"`), pick("a", "b", "c'\"", "", "é\n/]")
	place := pick("", ` insert="first"`, ` insert="last"`)
	return pick(
		"<size"+op+">"+pick("1", "2")+"</size>",
		"<tag"+op+">"+name+"</tag>",
		"<step"+op+place+">"+name+"</step>",
		"<alarm"+op+"/>",
		"<host"+op+"><name>"+name+"</name>"+pick("", "<port>1</port>", `<port operation="remove"/>`)+"</host>",
		"<host><name>"+name+"</name><login"+op+">"+pick("", "<password>p</password>", "<agent>g</agent>")+"</login></host>",
		"<rule"+op+place+"><chain>"+name+"</chain><id>"+pick("1", "2")+"</id><note>"+pick("x", "y")+"</note></rule>",
	)
}

func TestEverySavedConfigurationIsReadBack(t *testing.T) {
	d, r := saved(t, "<motto>"+strings.Repeat("x", 1000)+"</motto>")
	random, appended := rand.New(rand.NewPCG(1, 2)), 0
	for i := range 300 {
		config := edited(t, r, randomEdit(random))
		config, err := tree.Apply(config, st.Edit(t, st.Site(randomEdit(random))), tree.Merge)
		st.Must(t, errors.Join(err, r.Save(config)))
		wantOnDisk(t, d, config)
		if r.records > 1 {
			appended++
		}
		if i%50 == 0 {
			r = read(t, d)
		}
	}
	if appended < 50 {
		t.Errorf("only %d saves were appended", appended)
	}
}

// daemon is the one that has released files, which begin with its name.
const daemon = "msdpd"

func TestAnotherDaemonsFileIsNotRead(t *testing.T) {
	d, _ := saved(t, ballast)
	other, err := OpenExisting("other", d.path)
	st.Must(t, err)
	defer other.Close()
	_, err = other.ReadRunning(st.Schema(t))
	st.Mentions(t, err, "not a valid header")
}

// Files in this form exist. Every later version has to read them.
func TestFormat1(t *testing.T) {
	const file = `msdpd running length=000000000319 crc32c=de4404f3
{"source":"sha256:00","merge":{"example-site:site":{"motto":"BALLAST","host":[{"name":"a"},{"name":"b"}]}}}
{"source":"sha256:00","delete":[[{"node":"example-site:site"},{"node":"example-site:host","keys":["a"]}]],"merge":{"example-site:site":{"size":7}}}
`
	motto := strings.Repeat("x", 70)
	d, r := saved(t, "")
	st.Must(t, r.SaveFrom(edited(t, r, "<motto>"+motto+"</motto><host><name>a</name></host><host><name>b</name></host>"), "sha256:00"))
	st.Must(t, r.Save(edited(t, r, `<size>7</size><host operation="delete"><name>a</name></host>`)))
	if got, _ := d.Read(runningFile); string(got) != strings.Replace(file, "BALLAST", motto, 1) {
		t.Errorf("wrote:\n%s", got)
	}
	if source := read(t, d).Source(); source != "sha256:00" {
		t.Errorf("the source is %q", source)
	}
}

func TestFileStaysBounded(t *testing.T) {
	d, r := saved(t, ballast)
	for i := range 3 * maxRecords {
		st.Must(t, r.Save(edited(t, r, fmt.Sprintf("<size>%d</size>", i))))
		if file, _ := d.Read(runningFile); bytes.Count(file, []byte("\n")) > 1+maxRecords {
			t.Fatalf("the file has %d lines", bytes.Count(file, []byte("\n")))
		}
	}
}

func TestCrashBeforeTheHeaderLosesOnlyThatCommit(t *testing.T) {
	d, r := saved(t, ballast)
	acknowledged := r.Config()
	before, _ := d.Read(runningFile)
	st.Must(t, r.Save(edited(t, r, "<host><name>a long name</name></host>")))
	after, _ := d.Read(runningFile)
	for end := len(before); end <= len(after); end += 7 {
		st.Must(t, d.Write(runningFile, append(bytes.Clone(before), after[len(before):end]...)))
		wantOnDisk(t, d, acknowledged)
		r = read(t, d)
		st.Must(t, r.Save(edited(t, r, "<size>1</size>")))
		wantOnDisk(t, d, r.Config())
	}
}

func TestAnyDamageIsNoticed(t *testing.T) {
	d, r := saved(t, "<motto>"+strings.Repeat("x", 100)+"</motto>")
	st.Must(t, r.Save(edited(t, r, "<size>1</size>")))
	good, _ := d.Read(runningFile)
	for i := range good {
		flipped := bytes.Clone(good)
		flipped[i] ^= 1
		for _, damaged := range [][]byte{flipped, good[:i]} {
			st.Must(t, os.WriteFile(r.Path(), damaged, fileMode))
			_, err := d.ReadRunning(st.Schema(t))
			st.Mentions(t, err, r.Path(), "damaged", "--config")
		}
	}
}

func TestMissingFileIsNotAnEmptyConfiguration(t *testing.T) {
	d, r := saved(t, ballast)
	st.Must(t, d.Remove(runningFile))
	if _, err := openDir(t, d.path).ReadRunning(st.Schema(t)); !errors.Is(err, ErrMissing) {
		t.Errorf("got %v", err)
	}
	st.Must(t, r.Save(edited(t, r, "<size>1</size>")))
	wantOnDisk(t, d, r.Config())
}

func TestDataOfAnotherModelIsNamed(t *testing.T) {
	d, r := saved(t, "")
	_, file := frame(daemon, []byte(`{"merge":{"example-site:site":{"novelty":1}}}`+"\n"))
	st.Must(t, d.Write(runningFile, file))
	_, err := d.ReadRunning(st.Schema(t))
	st.Mentions(t, err, r.Path(), "novelty", "run the version that wrote it")
}

// The changes that are appended, and that rewrite the file.
var bothKindsOfWrite = []string{"<size>1</size>", "<step>first</step>"}

func TestFailingDiskChangesNothing(t *testing.T) {
	for _, change := range bothKindsOfWrite {
		for failAt := 1; failAt <= 2; failAt++ {
			d, r := saved(t, ballast)
			before, syncs := r.Config(), 0
			d.sync = func(*os.File) error {
				syncs++
				if syncs == failAt {
					return syscall.EIO
				}
				return nil
			}
			st.Mentions(t, r.Save(edited(t, r, change)), r.Path(), "input/output error")
			wantOnDisk(t, d, before)
			st.Must(t, r.Save(edited(t, r, "<alarm/>")))
			wantOnDisk(t, d, st.Data(t, st.Site(ballast+"<alarm/>")))
		}
	}
}

func TestFullDiskChangesNothing(t *testing.T) {
	for _, change := range bothKindsOfWrite {
		d, r := saved(t, ballast)
		before, next := r.Config(), edited(t, r, change)
		var limit syscall.Rlimit
		st.Must(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
		st.Must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: uint64(r.header.size() + r.header.length + 5), Max: limit.Max}))
		err := r.Save(next)
		st.Must(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
		st.Mentions(t, err, r.Path(), "too large")
		wantOnDisk(t, d, before)
		if left, _ := filepath.Glob(d.Path(temporaryPrefix + "*")); len(left) > 0 {
			t.Errorf("left %v", left)
		}
		st.Must(t, r.Save(next))
		wantOnDisk(t, d, next)
	}
}

func FuzzRecords(f *testing.F) {
	f.Add(`{"merge":{"example-site:site":{"tag":["a"]}}}` + "\n" + `{"delete":[[{"node":"site"},{"node":"tag","keys":["a"]}]]}`)
	f.Add(`{"delete":[[]]}`)
	f.Add(`{"delete":[[{"node":"site"},{"node":"host","keys":["a"]},{"node":"name"}]]}`)
	f.Add(`{"merge":null}`)
	f.Fuzz(func(t *testing.T, records string) {
		r := new(Dir).NewRunning(st.Schema(t))
		for line := range strings.Lines(records) {
			if r.replay([]byte(line)) != nil {
				return
			}
		}
		line, err := encodeRecord("", nil, r.config)
		again := new(Dir).NewRunning(st.Schema(t))
		st.Must(t, errors.Join(err, again.replay(line)))
		if !tree.Equal(r.config, again.config) {
			t.Errorf("%s does not read back", line)
		}
	})
}
