package datastore_test

import (
	"fmt"
	"log/slog"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/mgmt/datastore"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/mgmt/statedir"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
)

// newHistoryFixture is newFixture for a store with a history.
func newHistoryFixture(t *testing.T, config string) *fixture {
	t.Helper()
	f, s := &fixture{t: t}, st.Schema(t)
	dir, err := statedir.Open("exampled", t.TempDir())
	f.ok(err)
	t.Cleanup(dir.Close)
	saved, err := dir.ReadRunning(s)
	f.ok(err)
	history, err := dir.OpenHistory(saved)
	f.ok(err)
	f.store, err = datastore.New(datastore.Options{
		Schema: s, Storage: f, History: history, Backends: []datastore.Backend{f},
		Logger: slog.New(slog.NewTextHandler(&f.log, nil)),
	})
	f.ok(err)
	t.Cleanup(f.store.Close)
	f.ok(f.store.Install(st.Data(t, config), f.Save))
	f.admin = f.login("admin")
	return f
}

func (f *fixture) call(s *datastore.Session, rpc, input string) (*tree.Node, error) {
	f.t.Helper()
	path := tree.Path{{Schema: f.store.Schema().Root.MustFind(rpc)}}
	decoded, err := codec.DecodeInput(st.XML(f.t, input), path)
	f.ok(err)
	return s.Invoke(f.t.Context(), path, decoded)
}

func (f *fixture) rollback(s *datastore.Session, input string) error {
	f.t.Helper()
	_, err := f.call(s, "rollback", input)
	return err
}

// history returns each entry as ORIGIN/USER, the running one first.
func (f *fixture) history() string {
	f.t.Helper()
	output, err := f.call(f.admin, "get-history", "")
	f.ok(err)
	var entries []string
	for e := range output.Get("entry").Entries() {
		entries = append(entries, e.Get("origin").Text()+"/"+e.Get("user").Text())
	}
	return strings.Join(entries, " ")
}

func (f *fixture) wantHistory(want string) {
	f.t.Helper()
	if got := f.history(); got != want {
		f.t.Errorf("the history is %q, want %q", got, want)
	}
}

func withPassword(password string) string {
	return host("a", "<login><password>"+password+"</password></login>")
}

const confirmInAMinute = "<confirm-timeout>60</confirm-timeout>"

func TestRollbackByNumberAndByID(t *testing.T) {
	f := newHistoryFixture(t, st.Site(motto("1")))
	f.ok(f.edit(f.admin, running, motto("2")))
	f.ok(f.edit(f.admin, running, motto("3")))
	for _, step := range []struct{ input, want string }{
		{"", "2"}, {"", "3"}, {"<id>1</id>", "1"}, {"<number>2</number>", "2"}, {"<number>0</number>", "2"},
	} {
		f.ok(f.rollback(f.admin, step.input))
		f.wantRunning(motto(step.want))
		f.wantSite("what is saved", f.saved, motto(step.want))
	}
	f.wantHistory(strings.Repeat("rollback/admin ", 4) + "netconf-ssh/admin netconf-ssh/admin config-file/")
	st.Mentions(t, f.rollback(f.admin, "<number>7</number>"), "its oldest is 6")
	f.want(tree.DataMissing, f.rollback(f.admin, "<id>8</id>"))
	st.Mentions(t, f.rollback(f.admin, "<persist>p</persist>"), "needs confirm-timeout")
}

func TestRollbackIsRefusedAsAnyCommitIs(t *testing.T) {
	f := newHistoryFixture(t, st.Site(motto("old")))
	ann := f.login("ann")
	f.ok(f.edit(f.admin, running, motto("new")))

	f.ok(ann.Lock(running))
	f.want(tree.InUse, f.rollback(f.admin, ""))
	f.ok(ann.Unlock(running))
	f.refusal = tree.Errorf(tree.InvalidValue, nil, "no")
	f.want(tree.InvalidValue, f.rollback(f.admin, ""))
	f.refusal, f.diskError = nil, syscall.ENOSPC
	f.want(tree.ResourceDenied, f.rollback(f.admin, ""))
	f.diskError = nil

	// These could not be confirmed.
	f.want(tree.OperationNotSupported, f.rollback(f.store.NewRequest(f.admin.Client()), confirmInAMinute))
	f.ok(ann.Lock(candidate))
	st.Mentions(t, f.rollback(f.admin, confirmInAMinute), "candidate is locked")
	f.ok(ann.Unlock(candidate))
	f.ok(f.edit(ann, candidate, motto("ann's")))
	st.Mentions(t, f.rollback(f.admin, confirmInAMinute), "candidate has changes")
	f.wantRunning(motto("new"))
	f.wantHistory("netconf-ssh/admin config-file/")

	f.ok(ann.Commit(datastore.Commit{Confirmed: true}))
	st.Mentions(t, f.rollback(f.admin, ""), "awaits confirming")
	_, err := f.call(f.admin, "clear-history", "")
	st.Mentions(t, err, "awaits confirming")
}

func TestConfirmedRollback(t *testing.T) {
	st.Schema(t)
	synctest.Test(t, func(t *testing.T) {
		f := newHistoryFixture(t, st.Site(motto("old")))
		f.ok(f.edit(f.admin, running, motto("new")))
		try := func() {
			f.ok(f.rollback(f.admin, confirmInAMinute))
			f.wantRunning(motto("old"))
			f.wantSite("what is saved", f.saved, motto("new"))
		}
		try()
		time.Sleep(time.Minute)
		synctest.Wait()
		f.wantRunning(motto("new"))
		try()
		f.ok(f.admin.CancelCommit(nil))
		try()
		f.ok(f.admin.Commit(datastore.Commit{}))
		f.wantSite("what is saved", f.saved, motto("old"))
		f.wantHistory("rollback/admin commit-cancelled/admin rollback/admin commit-expired/ rollback/admin netconf-ssh/admin config-file/")
	})
}

func TestCommitThatChangesNothingAddsNoEntry(t *testing.T) {
	config := st.Site(motto("1")+withPassword("p")) + st.NACM("<write-default>permit</write-default>")
	f := newHistoryFixture(t, config)
	for _, s := range []*datastore.Session{f.admin, f.login("joe")} {
		f.ok(f.edit(s, running, motto("1")))
		f.ok(s.Commit(datastore.Commit{}))
		f.ok(f.edit(s, candidate, motto("2")))
		f.ok(f.edit(s, candidate, motto("1")))
		f.ok(s.Commit(datastore.Commit{Confirmed: true}))
		f.ok(s.CancelCommit(nil))
	}
	f.ok(f.edit(f.admin, running, withPassword("p")))
	f.ok(f.store.Install(st.Data(t, config), f.Save))
	f.wantHistory("config-file/")
}

func TestTodaysRulesGuardEarlierConfigurations(t *testing.T) {
	f := newHistoryFixture(t, st.Site(motto("old")+withPassword("old-secret"))+st.NACM("", "permit * /site"))
	f.ok(f.edit(f.admin, running, withPassword("new-secret")))
	setRules := func(rules ...string) {
		nacm := strings.Replace(st.NACM("", rules...), "<nacm>", `<nacm operation="replace">`, 1)
		f.ok(f.admin.Edit(datastore.Edit{Changes: st.Edit(t, nacm)}))
	}
	joe := f.login("joe")
	oldest := func(s *datastore.Session) *tree.Node {
		output, err := f.call(s, "get-history-config", "<id>1</id>")
		f.ok(err)
		return output.Get("config").Content().Tree
	}
	setRules("deny read /site/motto")
	f.wantSite("what joe reads", oldest(joe), host("a", ""))
	f.wantSite("what admin reads", oldest(f.admin), motto("old")+withPassword("old-secret"))
	f.want(tree.AccessDenied, f.rollback(joe, "<number>0</number>"))
	_, err := f.call(joe, "clear-history", "")
	f.want(tree.AccessDenied, err)

	setRules("permit create,update,delete /site/motto")
	f.ok(f.edit(f.admin, running, withPassword("third-secret")))
	f.ok(f.edit(f.admin, running, motto("new")))
	f.ok(f.rollback(joe, ""))
	err = f.rollback(joe, "<number>3</number>")
	st.Mentions(t, err, "may not change password")
	f.wantRunning(motto("old") + withPassword("third-secret"))

	setRules("permit create,update,delete /site")
	f.ok(f.edit(f.admin, running, withPassword("fourth-secret")))
	f.ok(f.rollback(joe, ""))
	f.wantRunning(motto("old") + withPassword("third-secret"))
	f.want(tree.AccessDenied, f.rollback(joe, "<id>1</id>")) // it has other rules

	setRules("deny exec rpc-name=get-config", "deny exec rpc-name=edit-config", "permit * /site")
	_, errRead := f.call(joe, "get-history-config", "")
	st.Mentions(t, errRead, "may not run get-config")
	st.Mentions(t, f.rollback(joe, "<number>0</number>"), "may not run edit-config")
	if told := f.log.String() + err.Error(); strings.Contains(told, "-secret") {
		t.Errorf("a secret is in:\n%s", told)
	}
}

func TestHistoryDoesNotConfirmAGuess(t *testing.T) {
	const mayWrite, mayNotUpdate = "permit create,update,delete /site", "permit create,delete /site"
	for name, c := range map[string]struct {
		rule string
		try  func(f *fixture, joe *datastore.Session, guess string) error
	}{
		"an edit and a rollback": {mayWrite, func(f *fixture, joe *datastore.Session, guess string) error {
			f.ok(f.edit(joe, running, guess))
			return f.rollback(joe, "<id>1</id>")
		}},
		"a cancelled commit": {mayWrite, func(f *fixture, joe *datastore.Session, guess string) error {
			f.ok(f.edit(joe, candidate, guess))
			f.ok(joe.Commit(datastore.Commit{Confirmed: true}))
			return joe.CancelCommit(nil)
		}},
		"an edit during a confirmed commit": {mayWrite, func(f *fixture, joe *datastore.Session, guess string) error {
			f.ok(joe.Commit(datastore.Commit{Confirmed: true}))
			f.ok(f.edit(joe, running, guess))
			return joe.CancelCommit(nil)
		}},
		"a copy of the candidate": {mayWrite, func(f *fixture, joe *datastore.Session, guess string) error {
			f.ok(f.edit(joe, candidate, guess))
			return joe.Copy(running, candidate)
		}},
		"a new entry and a rollback": {mayNotUpdate, func(f *fixture, joe *datastore.Session, guess string) error {
			f.ok(f.edit(joe, running, `<host operation="delete"><name>a</name></host>`))
			f.ok(f.edit(joe, running, guess))
			return f.rollback(joe, "<id>1</id>")
		}},
	} {
		seen := func(guess string) string {
			f := newHistoryFixture(t, st.Site(withPassword("right"))+st.NACM("", c.rule))
			err := c.try(f, f.login("joe"), withPassword(guess))
			return fmt.Sprint(f.history(), err)
		}
		if right, wrong := seen("right"), seen("wrong"); right != wrong {
			t.Errorf("%s: the right guess shows %s\nand a wrong one %s", name, right, wrong)
		}
	}
}
