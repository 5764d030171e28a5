package datastore_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"msdpd/internal/mgmt/datastore"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/tree"
)

func TestCommitPath(t *testing.T) {
	for name, c := range map[string]struct {
		edit               string
		refusal, diskError error
		tag                tree.Tag
		steps              string
	}{
		"accepted":     {edit: motto("new"), steps: "prepare save apply"},
		"no change":    {edit: motto("old")},
		"bad edit":     {edit: motto("new") + `<size operation="delete"/>`, tag: tree.DataMissing},
		"invalid":      {edit: motto("new") + host("a", "<port>13</port>"), tag: tree.OperationFailed},
		"backend":      {edit: motto("new"), refusal: tree.Errorf(tree.InvalidValue, nil, "no"), tag: tree.InvalidValue, steps: "prepare"},
		"full disk":    {edit: motto("new"), diskError: fmt.Errorf("write: %w", syscall.ENOSPC), tag: tree.ResourceDenied, steps: "prepare save abort"},
		"failing disk": {edit: motto("new"), diskError: syscall.EIO, tag: tree.OperationFailed, steps: "prepare save abort"},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, st.Site(motto("old")))
			f.refusal, f.diskError = c.refusal, c.diskError
			f.want(c.tag, f.edit(f.admin, running, c.edit))
			if got := strings.Join(f.steps, " "); got != c.steps {
				t.Errorf("steps %q, want %q", got, c.steps)
			}
			want := motto("old")
			if c.tag == "" {
				want = c.edit
			}
			f.wantRunning(want)
			f.wantSite("the disk", f.saved, want)
		})
	}
}

func TestTestsChangeNothing(t *testing.T) {
	f := newFixture(t, "")
	test := func(site string) error {
		changes := st.Edit(t, st.Site(site))
		err := f.admin.Edit(datastore.Edit{Target: running, Changes: changes, TestOnly: true})
		f.want(st.Tag(err), f.admin.ValidateConfig(changes))
		return err
	}
	f.ok(test(motto("new")))
	f.want(tree.DataMissing, test("<head>nobody</head>"))
	f.refusal = tree.Errorf(tree.InvalidValue, nil, "no")
	f.want(tree.InvalidValue, test(motto("new")))
	f.wantRunning("")
	if len(f.steps) > 0 {
		t.Errorf("steps %v", f.steps)
	}
}

func TestNodeWhoseConditionLapsesIsDeleted(t *testing.T) {
	f := newFixture(t, st.Site(host("a", "<port>25</port><relay>r</relay>"))+st.NACM("", "permit update /site/host/port"))
	f.ok(f.edit(f.login("joe"), running, host("a", "<port>26</port>")))
	f.wantRunning(host("a", "<port>26</port>"))
}

func TestHooksOfAnEdit(t *testing.T) {
	f := newFixture(t, "")
	seen, stale := f.store.Running().Generation, errors.New("stale")
	edit := datastore.Edit{Changes: st.Edit(t, st.Site(motto("a"))), Before: func() error {
		if f.store.Running().Generation != seen {
			return stale
		}
		return nil
	}}
	var after []uint64
	edit.After = func() { after = append(after, f.store.Running().Generation) }
	f.ok(f.admin.Edit(edit))
	if err := f.admin.Edit(edit); !errors.Is(err, stale) || len(after) != 1 || after[0] != seen+1 {
		t.Errorf("got %v, with After at the generations %v", err, after)
	}
}

func TestOnlyRunningAndCandidateAreWritable(t *testing.T) {
	f := newFixture(t, "")
	for _, name := range []datastore.Name{datastore.Intended, datastore.Operational} {
		for _, err := range []error{f.edit(f.admin, name, motto("a")), f.admin.Lock(name), f.admin.Unlock(name), f.admin.Copy(name, candidate)} {
			f.want(tree.InvalidValue, err)
		}
	}
	f.want(tree.InvalidValue, f.admin.Validate(datastore.Operational))
	f.want(tree.InvalidValue, f.admin.Copy(running, running))
}

func TestCandidate(t *testing.T) {
	f := newFixture(t, "")
	f.ok(f.edit(f.admin, running, motto("a")))
	f.wantCandidate(motto("a"))

	f.ok(f.edit(f.admin, candidate, "<head>h</head>"))
	f.want(tree.DataMissing, f.admin.Validate(candidate))
	f.want(tree.DataMissing, f.admin.Commit(datastore.Commit{}))
	f.wantRunning(motto("a"))

	f.ok(f.edit(f.admin, candidate, host("h", "")))
	f.ok(f.admin.Commit(datastore.Commit{}))
	f.wantSite("the disk", f.saved, motto("a")+"<head>h</head>"+host("h", ""))

	f.ok(f.edit(f.admin, running, motto("b")))
	f.wantCandidate(motto("b") + "<head>h</head>" + host("h", ""))
}

func TestCommitDoesNotUndoRunning(t *testing.T) {
	f := newFixture(t, "")
	f.ok(f.edit(f.admin, candidate, "<size>1</size>"))
	f.ok(f.edit(f.login("ann"), running, motto("hers")))
	f.ok(f.edit(f.admin, candidate, "<size>2</size>"))
	st.Mentions(t, f.admin.Commit(datastore.Commit{}), "site/motto", "user ann", "discard-changes")
	f.wantRunning(motto("hers"))
	f.ok(f.admin.DiscardChanges())
	f.wantCandidate(motto("hers"))
}

func TestCopy(t *testing.T) {
	f := newFixture(t, "")
	f.ok(f.edit(f.admin, candidate, motto("a")))
	f.ok(f.admin.Copy(running, candidate))
	f.wantRunning(motto("a"))
	f.ok(f.edit(f.admin, candidate, motto("b")))
	f.ok(f.edit(f.admin, running, "<size>1</size>"))
	f.ok(f.admin.Copy(candidate, running))
	f.ok(f.admin.Commit(datastore.Commit{}))
	f.wantRunning(motto("a") + "<size>1</size>")
}

func TestConcurrentEditsAreAllKept(t *testing.T) {
	f := newFixture(t, "")
	var editors sync.WaitGroup
	for i := range 20 {
		edit := datastore.Edit{Changes: st.Edit(t, st.Site(host(fmt.Sprint(i), "")))}
		editors.Go(func() {
			s := f.login("ann")
			defer s.Close(datastore.Closed)
			_, err := s.Read(datastore.Query{Datastore: datastore.Operational})
			err = errors.Join(err, s.Edit(edit))
			if err != nil {
				t.Error(err)
			}
		})
	}
	editors.Wait()
	if f.saved.Get("site/host").Len() != 20 {
		t.Errorf("saved %s", st.Text(t, f.saved))
	}
}

func TestObservers(t *testing.T) {
	f := newFixture(t, "")
	var seen []string
	stop := f.store.Observe(func(e datastore.Event) { seen = append(seen, fmt.Sprintf("%T", e)) })
	s := f.login("ann")
	f.ok(s.Commit(datastore.Commit{Confirmed: true}))
	s.Close(datastore.Dropped)
	stop()
	f.login("bob")
	want := []string{"SessionStarted", "Committed", "ConfirmedCommit", "Committed", "ConfirmedCommit", "SessionEnded"}
	if !slices.EqualFunc(seen, want, strings.HasSuffix) {
		t.Errorf("saw %v", seen)
	}
}
