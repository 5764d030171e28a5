package datastore_test

import (
	"errors"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/mgmt/datastore"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/tree"
)

// unconfirmed runs a test in virtual time, just after owner has changed the
// motto from "old" to "new" with a confirmed commit.
func unconfirmed(t *testing.T, persist *string, test func(f *fixture, owner *datastore.Session)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(t, st.Site(motto("old")))
		owner := f.login("ann")
		f.ok(f.edit(owner, candidate, motto("new")))
		f.ok(owner.Commit(datastore.Commit{Confirmed: true, Persist: persist}))
		f.wantRunning(motto("new"))
		f.wantSite("what a restart finds", f.saved, motto("old"))
		test(f, owner)
	})
}

func (f *fixture) after(d time.Duration, site string) {
	f.t.Helper()
	time.Sleep(d)
	synctest.Wait()
	f.wantRunning(site)
}

func TestUnconfirmedCommitTimesOut(t *testing.T) {
	unconfirmed(t, nil, func(f *fixture, _ *datastore.Session) {
		f.diskError = syscall.ENOSPC
		f.after(599*time.Second, motto("new"))
		f.after(time.Second, motto("old"))
		f.wantCandidate(motto("old"))
	})
}

func TestConfirming(t *testing.T) {
	unconfirmed(t, nil, func(f *fixture, owner *datastore.Session) {
		f.ok(owner.Commit(datastore.Commit{}))
		f.wantSite("the disk", f.saved, motto("new"))
		owner.Close(datastore.Closed)
		f.after(time.Hour, motto("new"))
	})
}

func TestConfirmingOnAFullDiskLeavesTheCommitUnconfirmed(t *testing.T) {
	unconfirmed(t, nil, func(f *fixture, owner *datastore.Session) {
		f.diskError = syscall.ENOSPC
		f.want(tree.ResourceDenied, owner.Commit(datastore.Commit{}))
		f.after(time.Hour, motto("old"))
	})
}

func TestFollowUpsRollBackTogether(t *testing.T) {
	unconfirmed(t, nil, func(f *fixture, owner *datastore.Session) {
		f.ok(f.edit(owner, candidate, motto("newer")))
		f.ok(owner.Commit(datastore.Commit{Confirmed: true, Timeout: time.Hour}))
		f.ok(f.edit(owner, running, motto("newest")))
		f.wantSite("what a restart finds", f.saved, motto("old"))
		f.after(time.Hour-time.Second, motto("newest"))
		f.after(time.Second, motto("old"))
	})
}

func TestWhatRollsBack(t *testing.T) {
	for _, end := range []func(f *fixture, owner *datastore.Session){
		func(_ *fixture, owner *datastore.Session) { owner.Close(datastore.Closed) },
		func(f *fixture, owner *datastore.Session) { f.ok(f.admin.Kill(owner.ID())) },
		func(f *fixture, owner *datastore.Session) { f.ok(owner.CancelCommit(nil)) },
	} {
		unconfirmed(t, nil, func(f *fixture, owner *datastore.Session) {
			end(f, owner)
			f.wantRunning(motto("old"))
			f.want(tree.OperationFailed, f.admin.CancelCommit(nil))
			f.ok(f.edit(f.admin, running, motto("later")))
			f.after(time.Hour, motto("later"))
		})
	}
}

func TestOthersWaitForTheConfirmation(t *testing.T) {
	unconfirmed(t, nil, func(f *fixture, _ *datastore.Session) {
		f.want(tree.InUse, f.edit(f.admin, running, "<size>1</size>"))
		f.want(tree.InUse, f.admin.Commit(datastore.Commit{}))
		f.want(tree.InUse, f.admin.CancelCommit(nil))
		f.want(tree.InUse, f.store.Install(st.Data(f.t, ""), nil))
		f.want(tree.LockDenied, f.admin.Lock(running))
		f.want(tree.InvalidValue, f.admin.Commit(datastore.Commit{PersistID: new("")}))
	})
}

func TestPersist(t *testing.T) {
	token := new("t0ken")
	unconfirmed(t, token, func(f *fixture, owner *datastore.Session) {
		f.want(tree.InUse, owner.Commit(datastore.Commit{}))
		owner.Close(datastore.Dropped)
		f.want(tree.InvalidValue, f.admin.CancelCommit(new("wrong")))
		f.ok(f.admin.Lock(running))
		f.ok(f.admin.Commit(datastore.Commit{PersistID: token}))
		f.after(time.Hour, motto("new"))
	})
	unconfirmed(t, token, func(f *fixture, _ *datastore.Session) {
		other := f.login("bob")
		f.ok(other.Commit(datastore.Commit{Confirmed: true, PersistID: token}))
		other.Close(datastore.Closed)
		f.wantRunning(motto("new"))
		f.ok(f.admin.CancelCommit(token))
		f.wantRunning(motto("old"))
	})
}

func TestRollbackIsTriedUntilItWorks(t *testing.T) {
	unconfirmed(t, nil, func(f *fixture, owner *datastore.Session) {
		f.refusal = errors.New("no descriptors")
		f.want(tree.RollbackFailed, owner.CancelCommit(nil))
		owner.Close(datastore.Dropped)
		f.wantRunning(motto("new"))
		f.refusal = nil
		f.want(tree.InUse, f.edit(f.admin, running, motto("too early")))
		f.after(time.Minute, motto("old"))
	})
}

func TestTimeoutWithoutConfirmedIsNotIgnored(t *testing.T) {
	f := newFixture(t, "")
	f.want(tree.MissingElement, f.admin.Commit(datastore.Commit{Timeout: time.Minute}))
}

func TestEndingTheCommitOfAnotherNeedsItsRights(t *testing.T) {
	token := new("known to all")
	ends := map[string]func(joe, owner *datastore.Session) error{
		"confirm": func(joe, _ *datastore.Session) error { return joe.Commit(datastore.Commit{PersistID: token}) },
		"cancel":  func(joe, _ *datastore.Session) error { return joe.CancelCommit(token) },
		"kill":    func(joe, owner *datastore.Session) error { return joe.Kill(owner.ID()) },
		"extend": func(joe, _ *datastore.Session) error {
			return joe.Commit(datastore.Commit{Confirmed: true, Timeout: time.Second, PersistID: token})
		},
	}
	for rule, allowed := range map[string]string{
		"permit * /site/size":              "",
		"permit create /site/motto":        "confirm",
		"permit delete /site/motto":        "cancel kill",
		"permit create,delete /site/motto": "confirm cancel kill extend",
	} {
		for name, end := range ends {
			f := newFixture(t, st.NACM("", rule))
			commit := datastore.Commit{Confirmed: true, Persist: token}
			if name == "kill" {
				commit.Persist = nil
			}
			f.ok(f.edit(f.admin, candidate, motto("new")))
			f.ok(f.admin.Commit(commit))
			err := end(f.login("joe"), f.admin)
			if strings.Contains(allowed, name) {
				f.ok(err)
				continue
			}
			f.want(tree.AccessDenied, err)
			st.Mentions(t, err, "the commit by user admin")
			f.ok(f.admin.CancelCommit(commit.Persist)) // it is still there
		}
	}
}

func TestUserCanAlwaysEndTheirOwnCommit(t *testing.T) {
	f, token := newFixture(t, st.NACM("", "permit create /site/motto")), new("t0ken")
	first := f.login("joe")
	f.ok(f.edit(first, candidate, motto("new")))
	f.ok(first.Commit(datastore.Commit{Confirmed: true, Persist: token}))
	first.Close(datastore.Closed)
	f.ok(f.login("joe").CancelCommit(token))
	f.wantRunning("")
}

func TestRecoverySessionCancelsAForgottenCommit(t *testing.T) {
	for _, persistID := range []*string{nil, new("forgotten")} {
		unconfirmed(t, new("forgotten"), func(f *fixture, owner *datastore.Session) {
			f.ok(owner.Lock(running))
			f.want(tree.InUse, f.login("joe").CancelCommit(nil))
			f.ok(f.admin.CancelCommit(persistID))
			f.wantRunning(motto("old"))
		})
	}
}
