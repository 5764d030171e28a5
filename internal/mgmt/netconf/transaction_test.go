package netconf

import (
	"errors"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func TestLock(t *testing.T) {
	f := start(t)
	for _, target := range []client.Datastore{client.Running, client.Candidate} {
		holder := f.local()
		holder.Call(lab.X("lock/target", lab.Top("ietf-netconf-nmda", "datastore", target)))
		e := f.Refused(client.Lock(target))
		lab.Equal(t, "second lock", []any{e.Type, e.Tag, e.Info.SessionID}, []any{"protocol", "lock-denied", holder.Client.SessionID()})
		lab.Equal(t, "edit", f.Refused(client.EditConfig(target, lab.OnePeer(peer1))).Tag, "in-use")
		holder.Call(client.Unlock(target))
		f.Call(client.Lock(target))
	}
}

func TestLocksEndWithTheirSession(t *testing.T) {
	f := start(t)
	for name, connect := range map[string]func() *lab.NETCONF{"local": f.local, "SSH": func() *lab.NETCONF { return f.login("admin") }} {
		lock := func() *lab.NETCONF {
			n := connect()
			n.Call(client.Lock(client.Running))
			return n
		}
		lab.Must(t, lock().Client.CloseSession(t.Context()))

		victim := lock()
		f.Call(lab.X("kill-session/session-id", victim.Client.SessionID()))
		if _, err := victim.Client.Notification(t.Context()); !errors.Is(err, client.ErrClosed) {
			t.Errorf("%s: the killed session got %v", name, err)
		}

		lock().Client.Close()
		f.waitAlone()
	}
	f.Call(client.Lock(client.Running))
	lab.Equal(t, "dropped-sessions", f.monitoring().Int("statistics/dropped-sessions"), 2)
}

func TestCommitAndDiscard(t *testing.T) {
	f := start(t)
	f.Call(client.EditConfig(client.Candidate, lab.OnePeer(peer1)))
	lab.Equal(t, "before the commit", peers(f.NETCONF, client.Running), "")
	f.Call("<commit/>")
	f.Call(client.EditConfig(client.Candidate, lab.OnePeer(peer2)))
	f.Call("<discard-changes/>")
	lab.Equal(t, "running", peers(f.NETCONF, client.Running), "192.0.2.1")
	lab.Equal(t, "candidate", peers(f.NETCONF, client.Candidate), "192.0.2.1")
}

func TestConfirmedCommit(t *testing.T) {
	hangUp := func(f *fixture, n *lab.NETCONF) {
		n.Client.Close()
		f.waitAlone()
	}
	for _, tt := range []struct {
		name, parameters string
		then             func(f *fixture, committer *lab.NETCONF)
		want             string
	}{
		{"confirmed", "", func(f *fixture, n *lab.NETCONF) { n.Call("<commit/>"); hangUp(f, n) }, "192.0.2.1"},
		{"cancelled", "", func(_ *fixture, n *lab.NETCONF) { n.Call("<cancel-commit/>") }, ""},
		{"dropped", "", hangUp, ""},
		{"timed out", "<confirm-timeout>1</confirm-timeout>", func(*fixture, *lab.NETCONF) {}, ""},
		{"confirmed by another", "<persist>id</persist>", func(f *fixture, n *lab.NETCONF) {
			hangUp(f, n)
			lab.Equal(f.t, "wrong id", f.Refused("<commit><persist-id>other</persist-id></commit>").Tag, "invalid-value")
			f.Call("<commit><persist-id>id</persist-id></commit>")
		}, "192.0.2.1"},
		{"cancelled by another", "<persist/>", func(f *fixture, _ *lab.NETCONF) { f.Call("<cancel-commit><persist-id/></cancel-commit>") }, ""},
	} {
		t.Run(tt.name, func(t *testing.T) {
			t.Parallel()
			f := start(t)
			n := f.local()
			n.Call(client.EditConfig(client.Candidate, lab.OnePeer(peer1)))
			n.Call("<commit><confirmed/>" + tt.parameters + "</commit>")
			tt.then(f, n)
			lab.WaitFor(t, "running", tt.want, func() string { return peers(f.NETCONF, client.Running) })
		})
	}
}
