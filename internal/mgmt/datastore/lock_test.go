package datastore_test

import (
	"fmt"
	"testing"

	"msdpd/internal/mgmt/datastore"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/tree"
)

func TestLockKeepsOthersOut(t *testing.T) {
	for _, name := range []datastore.Name{running, candidate} {
		f := newFixture(t, "")
		holder := f.login("ann")
		f.want(tree.OperationFailed, holder.Unlock(name))
		f.ok(holder.Lock(name))
		f.want(tree.LockDenied, holder.Lock(name))
		err := f.admin.Lock(name)
		f.want(tree.LockDenied, err)
		if info := tree.ErrorsOf(err)[0].Info; len(info) != 1 || info[0].Name != "session-id" || info[0].Value != fmt.Sprint(holder.ID()) {
			t.Errorf("error-info %v", info)
		}
		f.want(tree.LockDenied, f.admin.Unlock(name))
		f.want(tree.InUse, f.edit(f.admin, name, motto("a")))
		f.want(tree.InUse, f.admin.Commit(datastore.Commit{}))
		f.want(tree.InUse, f.admin.Copy(name, candidate-name))
		st.Mentions(t, f.store.Install(st.Data(t, ""), nil), "locked by user ann")
		f.ok(f.edit(holder, name, motto("b")))
		f.ok(holder.Unlock(name))
		f.ok(f.admin.Lock(name))
	}
}

func TestCandidateLock(t *testing.T) {
	f := newFixture(t, "")
	f.ok(f.edit(f.admin, candidate, motto("a")))
	f.want(tree.LockDenied, f.admin.Lock(candidate))
	f.ok(f.admin.DiscardChanges())
	holder := f.login("ann")
	f.ok(holder.Lock(candidate))
	f.ok(f.edit(holder, candidate, motto("b")))
	f.want(tree.InUse, f.admin.DiscardChanges())
	holder.Close(datastore.Dropped)
	f.wantCandidate("")
}

func TestKill(t *testing.T) {
	f := newFixture(t, "")
	victim := f.login("ann")
	f.ok(victim.Lock(running))
	f.want(tree.InvalidValue, f.admin.Kill(f.admin.ID()))
	f.ok(f.admin.Kill(victim.ID()))
	f.want(tree.InvalidValue, f.admin.Kill(victim.ID()))
	f.want(tree.OperationFailed, victim.Lock(running))
	f.ok(f.admin.Lock(running))
	victim.Close(datastore.Dropped)
	stats := f.read(f.admin, datastore.Query{Datastore: datastore.Operational}).Get("netconf-state/statistics")
	if dropped := stats.Get("dropped-sessions").Text(); f.killed != 1 || dropped != "0" {
		t.Errorf("%d connections broken, %s sessions dropped", f.killed, dropped)
	}
}
