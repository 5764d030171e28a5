package msdp

import (
	"net/netip"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/msdp/peer"
)

const waiting = "waiting for the peer to connect to 10.0.0.100"

var notAPeer = ip("10.0.0.9")

func (r *rig) setPassword(i int, password string) {
	r.editPeer(i, func(p *Peer) { p.Auth = Auth{Password: password, MD5: password != ""} })
}

func (r *rig) wantReason(addr netip.Addr, want string) {
	r.t.Helper()
	equal(r.t, "the reason of "+addr.String(), r.state(addr).DownReason, want)
}

func TestMD5FailuresArePlacedAsExactlyAsTheyCanBe(t *testing.T) {
	const (
		sure    = waiting + "; MD5 failures from this peer: "
		perhaps = waiting + "; MD5 failures at that address, perhaps from this peer: "
		host    = waiting + "; MD5 failures on this host, perhaps from this peer: "
	)
	for title, c := range map[string]struct {
		keyA, keyB       string
		from             netip.Addr
		key              string
		elsewhere        tcp.MD5Counts // the failures of other sockets in the same second
		reasonA, reasonB string
	}{
		"a wrong key":         {keyA: "a", from: peerA, key: "x", reasonA: sure + "the keys differ", reasonB: waiting},
		"a key only here":     {keyA: "a", from: peerA, reasonA: sure + "only this end has a key", reasonB: waiting},
		"two peers with keys": {keyA: "a", keyB: "b", from: peerA, key: "x", reasonA: perhaps + "the keys differ", reasonB: perhaps + "the keys differ"},
		"a key only there": {
			keyB: "b", from: peerA, key: "x",
			reasonA: perhaps + "only the other end has a key", reasonB: perhaps + "it may connect from the wrong address",
		},
		"the same failure elsewhere": {
			keyA: "a", from: peerA, key: "x", elsewhere: tcp.MD5Counts{tcp.MD5Wrong: 5},
			reasonA: sure + "the keys differ", reasonB: waiting,
		},
		"another failure elsewhere": {
			keyA: "a", from: peerA, key: "x", elsewhere: tcp.MD5Counts{tcp.MD5Missing: 1},
			reasonA: host + "the keys differ", reasonB: waiting,
		},
		"a failure elsewhere that a listener without keys cannot have": {
			from: peerA, key: "x", elsewhere: tcp.MD5Counts{tcp.MD5Wrong: 5},
			reasonA: perhaps + "only the other end has a key", reasonB: perhaps + "only the other end has a key",
		},
		"failures only elsewhere": {keyA: "a", from: notAPeer, elsewhere: tcp.MD5Counts{1, 1, 1}, reasonA: waiting, reasonB: waiting},
	} {
		t.Run(title, func(t *testing.T) {
			scenario(t, twoAB, func(_ *testing.T, r *rig) {
				r.setPassword(0, c.keyA)
				r.setPassword(1, c.keyB)
				r.net.with(func() { r.net.md5 = c.elsewhere })
				r.dial(c.from, c.key)
				pass(second)
				r.wantReason(peerA, c.reasonA)
				r.wantReason(peerB, c.reasonB)
			})
		})
	}
}

func TestDropsOfAnotherKindAreNoMD5Failures(t *testing.T) {
	scenario(t, justA, func(_ *testing.T, r *rig) {
		r.setPassword(0, "a")
		r.net.with(func() { r.net.listeners[self].drops++ })
		pass(second)
		r.net.with(func() { r.net.md5[tcp.MD5Wrong]++ })
		pass(second)
		r.wantReason(peerA, waiting)
	})
}

func TestMD5FailuresAreReportedOnlyWhileTheyLast(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.setPassword(0, "a")
		fail := func() {
			r.dial(peerA, "x")
			pass(second)
			failures := r.totals().MD5Failures
			equal(t, "failures", len(failures), 1)
			equal(t, "age under a second", time.Since(failures[0].Time) < second, true)
			equal(t, "failure", failures[0], MD5Failure{Local: self, Cause: tcp.MD5Wrong, Scope: ScopePeer, Peer: peerA, Time: failures[0].Time})
		}
		wantNone := func(when string) {
			t.Helper()
			equal(t, "failures "+when, r.totals().MD5Failures, nil)
		}

		fail()
		pass(time.Minute)
		fail()
		pass(md5Memory - 2*second)
		r.wantState(peerA, peer.Listen, "the keys differ")
		equal(t, "log lines", len(r.logLines("segments fail the MD5 check")), 1)
		pass(2 * second)
		r.wantReason(peerA, waiting)
		wantNone("once they have stopped")

		fail()
		r.dial(peerA, "a")
		wantNone("once the peer has connected")

		r.edit(func(_ *Config, in *Instance) {
			in.Peers = append(in.Peers, Peer{Address: peerB, Timers: defaultTimers}) // which keeps the listener open
		})
		fail()
		r.dial(peerA, "x") // not yet seen when the key changes
		r.setPassword(0, "x")
		pass(second)
		wantNone("under a new key")
	})
}

func (r *rig) wantRefused(want ...RefusedConnection) {
	r.t.Helper()
	equal(r.t, "refused connections", r.totals().RefusedConnections, want)
}

func TestConnectionsFromAnAddressThatIsNoPeer(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.dial(notAPeer, "")
		pass(time.Minute)
		r.dial(notAPeer, "")
		r.dial(peerB, "")
		stays := RefusedConnection{Remote: notAPeer, Local: self, Count: 2, Time: time.Now()}
		r.wantRefused(RefusedConnection{Remote: peerB, Local: self, Count: 1, Time: time.Now()}, stays)

		add := func(_ *Config, in *Instance) {
			in.Peers = append(in.Peers, Peer{Address: peerB, Timers: defaultTimers, Disabled: true})
		}
		_, plan := r.prepare(add)
		_, err := r.Preview(t.Context(), plan, nil)
		must(t, err)
		equal(t, "entries after a preview", len(r.totals().RefusedConnections), 2)
		r.edit(add)
		r.wantRefused(stays)

		must(t, r.ClearStatistics(name, peerA))
		r.wantRefused(stays)
		must(t, r.ClearStatistics(name, anyAddr))
		r.wantRefused()
	})
}

func TestRefusedConnectionsAreBounded(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		addr := ip("10.9.0.0")
		for range 100 {
			addr = addr.Next()
			r.dial(addr, "")
			r.dial(addr, "")
			r.dial(notAPeer, "")
		}
		state := r.totals()
		equal(t, "entries", len(state.RefusedConnections), maxRefusedConnections)
		equal(t, "the count of the one that keeps coming", state.RefusedConnections[0].Count, 100)
		equal(t, "unlisted", state.UnlistedConnections, 2*(100-(maxRefusedConnections-1)))
		must(t, r.ClearStatistics(name, anyAddr))
		equal(t, "unlisted after clearing", r.totals().UnlistedConnections, 0)
	})
}

func TestRefusedConnectionsOfPeers(t *testing.T) {
	for cause, c := range map[ConnectionCause]struct {
		peer   Peer
		reason string
	}{
		FromDisabledPeer:  {Peer{Address: peerB, Disabled: true}, "disabled in the configuration"},
		FromInactivePeer:  {Peer{Address: peerB, Local: AddressSource{Address: ip("10.7.7.7")}}, "10.7.7.7"},
		WrongLocalAddress: {Peer{Address: peerB, Local: AddressSource{Address: otherHigh}}, "; the peer has connected to 10.0.0.100, which is the wrong address"},
		WrongDirection:    {Peer{Address: peerHigh}, "; the peer has connected to 10.0.0.100, although it has the higher address"},
	} {
		t.Run(cause.String(), func(t *testing.T) {
			scenario(t, justA, func(t *testing.T, r *rig) {
				r.setLinks(link("eth0", self, otherHigh))
				c.peer.Timers = defaultTimers
				r.edit(func(_ *Config, in *Instance) { in.Peers = append(in.Peers, c.peer) })
				r.dial(c.peer.Address, "")
				r.wantRefused(RefusedConnection{Remote: c.peer.Address, Local: self, Cause: cause, Count: 1, Time: time.Now()})
				contains(t, "the reason", r.state(c.peer.Address).DownReason, c.reason)
				r.edit(func(_ *Config, in *Instance) { in.Peers = in.Peers[:1] })
				r.wantRefused()
			})
		})
	}
}

func TestChangesOfStateKeepTheEndOfTheLastRealSession(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		start := time.Now()
		r.connect(peerA)
		pass(2 * time.Minute)
		must(t, r.ClearPeer(name, peerA))
		want := []StateChange{
			{ID: 1, Time: start, From: peer.Disabled, To: peer.Listen, Reason: waiting},
			{ID: 2, Time: start, From: peer.Listen, To: peer.Established, Reason: "the peer connected"},
			{ID: 3, Time: time.Now(), From: peer.Established, To: peer.Listen, Reason: "cleared by the operator"},
		}
		snapshot := r.state(peerA).Changes

		for range 50 {
			r.dial(peerA, "").conn.Close()
			synctest.Wait()
		}
		equal(t, "the earlier snapshot", snapshot, want)
		changes := r.state(peerA).Changes
		equal(t, "changes kept", len(changes), maxStateChanges)
		equal(t, "the oldest", changes[0], want[2])
		equal(t, "the IDs of the rest", []uint64{changes[1].ID, changes[maxStateChanges-1].ID}, []uint64{89, 103})
	})
}

func TestFailedDialsAreNoChangesOfState(t *testing.T) {
	scenario(t, []netip.Addr{peerHigh}, func(t *testing.T, r *rig) {
		pass(time.Hour)
		equal(t, "dials", r.net.dialsTo(peerHigh), 121)
		equal(t, "changes", len(r.state(peerHigh).Changes), 1)
	})
}

func TestClearingAConnectingPeerDialsAtOnce(t *testing.T) {
	scenario(t, []netip.Addr{peerA, peerHigh}, func(t *testing.T, r *rig) {
		pass(10 * second)
		must(t, r.ClearPeer(name, peerHigh))
		synctest.Wait()
		equal(t, "dials", r.net.dialsTo(peerHigh), 2)
		equal(t, "time to the next", r.state(peerHigh).ConnectRetryExpire, 30*second)

		r.net.with(func() { r.net.cuts[[2]netip.Addr{self, peerHigh}] = true })
		for dials := 3; dials <= 4; dials++ { // the second time, an attempt is under way
			must(t, r.ClearAllPeers(name))
			synctest.Wait()
			equal(t, "dials", r.net.dialsTo(peerHigh), dials)
			r.wantReason(peerHigh, "connecting from 10.0.0.100")
		}
		equal(t, "resets", r.state(peerHigh).Resets, 0)
		r.wantReason(peerA, waiting)
	})
}
