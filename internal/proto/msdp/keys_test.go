package msdp

import (
	"fmt"
	"net/netip"
	"syscall"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/peer"
)

func password(secret string) func(*Peer) {
	return func(p *Peer) { p.Auth = Auth{Password: secret, MD5: true} }
}

func (r *rig) useChain(keys ...Key) {
	r.edit(func(c *Config, in *Instance) { c.KeyChains["chain"], in.Peers[0].Auth = keys, Auth{KeyChain: "chain"} })
}

func TestKeyedAndUnkeyedPeersShareAListener(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.editPeer(0, password("s3cret"))
		equal(t, "connects without the key", r.dial(peerA, "") != nil, false)
		r.dial(peerA, "s3cret")
		r.dial(peerB, "")
		equal(t, "sessions", r.totals().EstablishedPeers, 2)
		equal(t, "signed", []bool{r.state(peerA).Signed, r.state(peerB).Signed}, []bool{true, false})
		equal(t, "log lines with the secret", r.logLines("s3cret"), nil)
		r.editPeer(0, func(p *Peer) { p.Disabled = true })
		r.net.with(func() { equal(t, "the key left on the listener", r.net.listeners[self].keys[peerA], "") })
	})
}

func TestPasswordChangeResetsAndEvicts(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		key := ""
		for _, next := range []Auth{{Password: "one", MD5: true}, {Password: "two", MD5: true}, {}} {
			a := r.dial(peerA, key).reading()
			a.announce(rp1, sg1)
			r.wantCached(sg1)
			r.editPeer(0, func(p *Peer) { p.Auth = next })
			equal(t, "closed", a.isClosed(), true)
			equal(t, "reset reason", r.state(peerA).ResetReason, "the password changed")
			r.wantCached()
			key = next.Password
		}
	})
}

func TestKeyWithoutAlgorithmIsPlainTCP(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		r.connect(peerA)
		r.editPeer(0, func(p *Peer) { p.Auth.Password = "unused" })
		r.wantState(peerA, peer.Established, "")
		equal(t, "signed", r.state(peerA).Signed, false)
	})
}

func TestPeerNeverRunsWithoutItsKey(t *testing.T) {
	scenario(t, twoAB, func(t *testing.T, r *rig) {
		r.net.with(func() { r.net.keyErr = syscall.ENOMEM })
		r.editPeer(0, password("one"))
		r.wantState(peerA, peer.Inactive, "cannot allocate memory")
		equal(t, "an unsigned connection is closed", r.connect(peerA).isClosed(), true)
		r.net.with(func() { r.net.keyErr = nil })
		pass(second)

		r.useChain(Key{ID: 1, Secret: "one"})
		a := r.dial(peerA, "one").reading()
		r.net.with(func() { r.net.keyErr = syscall.ENOMEM })
		r.useChain(Key{ID: 2, Secret: "two"})
		equal(t, "a session that could not roll is closed", a.isClosed(), true)
	})
}

func TestConnectionMadeBeforeItsKeyIsRefused(t *testing.T) {
	scenario(t, nil, func(t *testing.T, r *rig) {
		r.net.with(func() { r.net.acceptErr = syscall.EMFILE })
		r.edit(func(_ *Config, in *Instance) {
			in.Peers = []Peer{{Address: peerA, Timers: defaultTimers}, {Address: peerB, Timers: defaultTimers}}
		})
		a := r.connect(peerA)
		r.editPeer(0, password("one"))
		r.net.with(func() { r.net.acceptErr = nil })
		pass(second)
		equal(t, "closed", a.isClosed(), true)
		r.wantState(peerA, peer.Listen, "the key changed")
	})
}

func TestKeyChainRollsOverAndRunsOut(t *testing.T) {
	scenario(t, justA, func(t *testing.T, r *rig) {
		at := func(seconds time.Duration) time.Time { return time.Now().Add(seconds * second) }
		r.useChain(
			Key{ID: 1, Secret: "latest", Start: at(20), End: at(30)},
			Key{ID: 2, Secret: "first", Start: at(10), End: at(40)},
		)
		r.wantState(peerA, peer.Inactive, "no current MD5 key")
		pass(10 * second)
		r.dial(peerA, "first").reading().announce(rp1, sg1)
		for _, want := range []Key{{ID: 1, Secret: "latest"}, {ID: 2, Secret: "first"}} {
			pass(10 * second)
			state := r.state(peerA)
			equal(t, "key on the socket", r.net.guard(self, peerA).Key, want.Secret)
			r.net.with(func() { equal(t, "key on the listener", r.net.listeners[self].keys[peerA], want.Secret) })
			equal(t, "state", []any{state.KeyID, state.HasKeyID, state.Signed, state.Resets}, []any{want.ID, true, true, uint32(0)})
			equal(t, "events", r.takeEvents(KeyRolled), []Event{{Kind: KeyRolled, Peer: peerA, KeyID: want.ID}})
		}
		pass(10 * second)
		r.wantState(peerA, peer.Inactive, "no current MD5 key")
		r.wantCached(sg1)
	})
}

func TestPasswordBecomesAChainWithNoReset(t *testing.T) {
	scenario(t, []netip.Addr{peerHigh}, func(t *testing.T, r *rig) {
		r.answer("one")
		r.editPeer(0, password("wrong"))
		pass(30 * second)
		r.wantState(peerHigh, peer.Connecting, "the MD5 keys may differ")
		r.editPeer(0, password("one"))
		r.useChain(Key{ID: 1, Secret: "one"})
		r.useChain(Key{ID: 1, Secret: "one"}, Key{ID: 2, Secret: "two"})
		r.wantState(peerHigh, peer.Established, "")
		equal(t, "resets", r.state(peerHigh).Resets, 0)
		equal(t, "key on the socket", r.net.guard(self, peerHigh).Key, "two")
	})
}

func TestShortGapBetweenKeysIsBridged(t *testing.T) {
	for _, tc := range []struct {
		gap      time.Duration
		fallback bool
		want     []string // the keys of the session, second by second
	}{
		{second, false, []string{"old", "old", "new"}},
		{second, true, []string{"old", "old", "new"}},
		{second / 2, false, []string{"old", "old", "new"}},
		{second + time.Millisecond, false, []string{"old", "", ""}},
		{2 * second, true, []string{"old", "fallback", "fallback"}},
	} {
		scenario(t, justA, func(t *testing.T, r *rig) {
			end := time.Now().Add(59 * second)
			keys := []Key{{ID: 1, Secret: "old", Start: time.Now(), End: end}, {ID: 2, Secret: "new", Start: end.Add(tc.gap)}}
			if tc.fallback {
				keys = append(keys, Key{ID: 3, Secret: "fallback"})
			}
			r.useChain(keys...)
			a := r.dial(peerA, "old").reading()
			pass(58 * second)
			for _, want := range tc.want {
				r.useChain(keys...) // an edit looks at the lifetimes too
				got := r.net.guard(self, peerA).Key
				if a.isClosed() {
					got = ""
				}
				equal(t, fmt.Sprint("with a gap of ", tc.gap, ", the key at ", time.Since(end)), got, want)
				pass(second)
			}
		})
	}
}
