package netconf

import (
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/mgmt/quota"
	"msdpd/internal/model/xmldoc"
	"msdpd/internal/test/lab"
)

// padded returns a request of exactly size bytes.
func padded(size int) string {
	return rpc(getNothing + strings.Repeat(" ", size-len(rpc(getNothing))))
}

func TestMessageSize(t *testing.T) {
	const limit = 100_000
	w := start(t, func(l *quota.Limits) { l.MessageSize = limit }).wire()
	w.succeed(padded(limit))

	// The refusal does not wait for the end of the message.
	w.send(strings.TrimSuffix(chunked(padded(limit+1)), "\n##\n"))
	contains(t, w.next(), `message-id="1"`, "<error-tag>too-big<", "100000 bytes")
	w.send(chunked(strings.Repeat("more", limit)))
	w.succeed(rpc(getNothing))
}

func TestNesting(t *testing.T) {
	w := start(t).wire()
	nested := func(depth int) string { return rpc(lab.X("get/filter" + strings.Repeat("/a", depth-3))) }
	w.succeed(nested(xmldoc.MaxDepth))
	lab.Equal(t, "too deep", summary(w.ask(nested(xmldoc.MaxDepth+1))), "rpc too-big")
}

func TestRequestMemory(t *testing.T) {
	const budget, size = 1 << 20, 400_000
	f := start(t, func(l *quota.Limits) { l.RequestMemory = budget })
	halfIsFree := func() bool {
		free := f.quota.Memory.TryAcquire(budget / 2)
		if free {
			f.quota.Memory.Release(budget / 2)
		}
		return free
	}
	w := f.wire()
	lab.Equal(t, "many small elements", summary(w.ask(rpc(strings.Repeat("<a/>", 20_000)))), "rpc resource-denied")
	w.succeed(padded(size))
	lab.WaitFor(t, "half the budget is free after the reply", true, halfIsFree)

	lab.Must(t, f.quota.Memory.Acquire(t.Context(), budget))
	lab.Equal(t, "with none left", summary(w.ask(padded(size))), "rpc resource-denied")
	f.Edit(lab.OnePeer(peer1)) // an everyday request needs none
	f.quota.Memory.Release(budget)

	// halfIsFree takes memory for a moment, which could get a request refused that is still being read.
	synctest.Test(t, func(t *testing.T) {
		unfinished := f.dialInMemory(t).sayHello()
		unfinished.send(chunked(padded(size))[:size])
		synctest.Wait()
		lab.Equal(t, "half the budget is free during a request", halfIsFree(), false)
		unfinished.conn.Close()
		synctest.Wait()
		lab.Equal(t, "half the budget is free after its session", halfIsFree(), true)
	})
}

func TestStalledRequest(t *testing.T) {
	f := start(t)
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		small := f.dialInMemory(t).sayHello()
		large := f.dialInMemory(t).sayHello()
		request := chunked(rpc(getNothing))
		small.send(request[:20]) // as someone who types it
		large.send(chunked(padded(quota.FreeCost))[:quota.FreeCost])
		large.waitEnd()
		lab.Equal(t, "the time of the stall", time.Since(began), f.quota.StallTime)
		synctest.Wait()
		small.send(request[20:])
		contains(t, small.next(), "<data>")
	})
	f.waitLog("a large request made no progress")
}

func TestStalledReader(t *testing.T) {
	f := start(t)
	f.Edit(lab.OnePeer(peer1))
	f.backend.entries.Store(100_000_000)
	synctest.Test(t, func(t *testing.T) {
		for _, n := range []*lab.NETCONF{f.localInMemory(t), f.loginInMemory(t)} {
			must(n.Client.Stream(t.Context(), "<get/>"))
		}
		time.Sleep(f.quota.StallTime + closeGrace)
		synctest.Wait()
		sessions := f.localInMemory(t).Get("<netconf-state><sessions/></netconf-state>").All("netconf-state/sessions/session")
		lab.Equal(t, "sessions, which are the fixture's and the one that asks", len(sessions), 2)
		lab.Equal(t, "sessions in the quota", f.quota.OpenSessions(), 1)
	})
	f.waitLog("the client read nothing for 5m0s")
}

func TestStalledReaderOnRealSockets(t *testing.T) {
	t.Parallel()
	f := start(t, func(l *quota.Limits) { l.StallTime = 5 * time.Second }) // longer than a pause of the machine
	f.Edit(lab.OnePeer(peer1))
	f.backend.entries.Store(100_000_000)
	for _, n := range []*lab.NETCONF{f.local(), f.login("admin")} {
		must(n.Client.Stream(t.Context(), "<get/>"))
	}
	f.waitLog("the client read nothing for 5s")
	f.waitAlone()
	lab.WaitFor(t, "sessions", 1, f.quota.OpenSessions)
}

func TestSilence(t *testing.T) {
	f := start(t)
	synctest.Test(t, func(t *testing.T) {
		began := time.Now()
		active := f.loginInMemory(t)
		noHello := f.dialInMemory(t)
		noLogin := f.sshPortInMemory(t)
		noChannel := f.sshClientInMemory(t)
		noSubsystem, _, err := f.sshClientInMemory(t).OpenChannel("session", nil)
		lab.Must(t, err)

		noHello.waitEnd()
		waitClosed(t, noLogin)
		_ = noChannel.Wait()
		contains(t, string(must(io.ReadAll(noSubsystem.Stderr()))), "no subsystem was started within 1m0s")
		lab.Equal(t, "the time of the silence", time.Since(began), time.Minute)
		synctest.Wait()
		active.Call(getNothing) // a session that is merely idle stays
	})
	f.waitLog("no hello came for 1m0s")
}

func TestSessionLimits(t *testing.T) {
	f := start(t, func(l *quota.Limits) { l.Sessions, l.UserSessions = 3, 2 })
	refused := func(user, reason string) {
		t.Helper()
		if _, err := f.tryLogin(sshConfig(user)); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("%s: got %v, want %q", user, err, reason)
		}
	}
	first, _ := f.login("guest"), f.login("guest")
	refused("guest", "the limit is 2 for one user")

	admin := f.login("admin") // gets into a full server
	admin.Call(lab.X("kill-session/session-id", first.Client.SessionID()))
	lab.WaitFor(t, "sessions", 3, f.quota.OpenSessions)
	refused("guest", "the limit is 3 in all")

	f.local()
	_, err := client.DialUnix(t.Context(), f.socket)
	if e, ok := errors.AsType[*client.Error](err); !ok || e.Tag != "resource-denied" {
		t.Errorf("on the local socket: %v", err)
	}
}

// unfinishedLogin connects from a loopback address, and waits for the server's first byte.
func (f *fixture) unfinishedLogin(source string) net.Conn {
	conn := must((&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(source)}}).Dial("tcp", f.address))
	f.t.Cleanup(func() { conn.Close() })
	lab.Must(f.t, conn.SetDeadline(time.Now().Add(lab.Patience)))
	must(conn.Read(make([]byte, 1)))
	return conn
}

func TestUnfinishedLoginsShutNobodyOut(t *testing.T) {
	f := start(t, func(l *quota.Limits) { l.Logins = 3 })
	established := f.login("guest")
	oldest := f.unfinishedLogin("127.0.0.2")
	for range 10 {
		f.unfinishedLogin("127.0.0.2")
	}
	waitClosed(t, oldest)
	f.login("admin").Call(getNothing)
	established.Call(getNothing)
	f.waitLog("too many logins are unfinished")
}

// exhaustedListener lacks file descriptors for a time, and then is closed.
type exhaustedListener struct {
	net.Listener
	failures int
}

func (l *exhaustedListener) Accept() (net.Conn, error) {
	l.failures--
	if l.failures >= 0 {
		return nil, syscall.EMFILE
	}
	if l.failures == -1 {
		conn, _ := net.Pipe()
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (*exhaustedListener) Close() error { return nil }

func TestAcceptSurvivesALackOfDescriptors(t *testing.T) {
	f := start(t)
	synctest.Test(t, func(t *testing.T) {
		began, handled := time.Now(), false
		err := f.serve(t.Context(), &exhaustedListener{failures: 50}, func(context.Context, net.Conn) { handled = true })
		if !handled || !errors.Is(err, net.ErrClosed) || time.Since(began) != 50*acceptPause {
			t.Errorf("handled: %v, after %v, then %v", handled, time.Since(began), err)
		}
	})
	f.waitLog("too many open files")
}
