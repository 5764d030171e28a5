package msdp

import (
	"net/netip"
	"testing"
	"time"

	"go.uber.org/goleak"

	"msdpd/internal/host/kernel"
	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/lab"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// onLoopback starts a speaker on the real kernel and sockets.
func onLoopback(t testing.TB, port uint16, addr netip.Addr) *node {
	host, err := kernel.Open()
	must(t, err)
	t.Cleanup(func() { host.Close() })
	n := startNode(t, Options{Host: host, Port: port})
	n.configure(func(c *Config, in *Instance) { c.RouterID, in.Local.Address = addr, addr })
	return n
}

// pair starts two speakers that peer with each other: the listener, then the dialler.
func pair(t *testing.T, change func(dials bool, c *Config, p *Peer)) (listener, dialler *node) {
	h := lab.Loopback(t)
	low, high := h.Addr(1), h.Addr(2)
	start := func(addr, remote netip.Addr) *node {
		n := onLoopback(t, h.MSDPPort, addr)
		n.configure(func(c *Config, in *Instance) {
			in.Peers = []Peer{{Address: remote, Timers: peer.Timers{Hold: 75 * second, KeepAlive: second}}}
			change(addr == low, c, &in.Peers[0])
		})
		return n
	}
	return start(high, low), start(low, high)
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("timed out waiting until %s", what)
		}
	}
}

func (n *node) only() PeerState { return n.Peers(name)[0] }

func TestMD5OnRealSockets(t *testing.T) {
	t.Parallel()
	listener, dialler := pair(t, func(_ bool, _ *Config, p *Peer) { p.Auth, p.MinTTL = Auth{Password: "same", MD5: true}, 255 })
	listener.configure(func(_ *Config, in *Instance) { in.LocalSources = local(sg1) })
	dialler.configure(func(_ *Config, in *Instance) { in.LocalSources = local(sg2) })
	for _, n := range []*node{listener, dialler} {
		eventually(t, "the other's source has come", func() bool { return len(n.cached()) == 2 })
		equal(t, "signed", n.only().Signed, true)
	}
}

func TestWrongMD5OnRealSockets(t *testing.T) {
	t.Parallel()
	var waits []func()
	for _, keys := range []map[bool]string{{true: "one", false: "two"}, {true: "one"}, {false: "one"}} {
		listener, dialler := pair(t, func(dials bool, _ *Config, p *Peer) { p.Auth = Auth{Password: keys[dials], MD5: keys[dials] != ""} })
		waits = append(waits, func() {
			low, high := listener.only().Address, dialler.only().Address
			eventually(t, "an attempt has failed", func() bool { return dialler.only().DownReason != "connecting from "+low.String() })
			dialler.wantState(high, peer.Connecting, "no answer")
			listener.wantState(low, peer.Listen, "waiting")
		})
	}
	for _, wait := range waits {
		wait()
	}
}

// rollingPair returns established speakers whose keys roll, the listener's first.
func rollingPair(t *testing.T, apart time.Duration) (listener, dialler *node) {
	listener, dialler = pair(t, func(_ bool, c *Config, p *Peer) {
		c.KeyChains["chain"], p.Auth.KeyChain = []Key{{ID: 1, Secret: "old"}}, "chain"
	})
	for i, n := range []*node{listener, dialler} {
		eventually(t, "the session is up", func() bool { return n.only().Received.Total > 0 })
		defer n.configure(func(c *Config, _ *Instance) {
			start := time.Now().Add(100*time.Millisecond + time.Duration(i)*apart)
			c.KeyChains["chain"] = []Key{{ID: 1, Secret: "old", End: start}, {ID: 2, Secret: "new", Start: start}}
		})
	}
	return listener, dialler
}

func wantRolled(t *testing.T, nodes ...*node) {
	t.Helper()
	for _, n := range nodes {
		eventually(t, "the key has rolled", func() bool { return n.only().KeyID == 2 })
	}
	before := map[*node]uint64{}
	for _, n := range nodes {
		before[n] = n.only().Received.Total
	}
	for _, n := range nodes {
		eventually(t, "a message has come under the new key", func() bool { return n.only().Received.Total > before[n] })
		equal(t, "resets", n.only().Resets, 0)
		equal(t, "signed", n.only().Signed, true)
	}
}

func TestIdleRolloverOnRealSockets(t *testing.T) {
	t.Parallel()
	listener, dialler := rollingPair(t, 2*second)
	wantRolled(t, listener, dialler)

	must(t, listener.ClearPeer(name, listener.only().Address))
	eventually(t, "the listener takes the new key", func() bool { return listener.only().State == peer.Established })
}

func TestBusyRolloverOnRealSockets(t *testing.T) {
	t.Parallel()
	listener, dialler := rollingPair(t, second)
	var sources int
	eventually(t, "the dialler's key has rolled, and each has sent several entries", func() bool {
		sources++
		for i, n := range []*node{listener, dialler} {
			n.configure(func(_ *Config, in *Instance) { in.LocalSources = local(sg1 + 1<<32*wire.SG(sources) + wire.SG(i)) })
		}
		return dialler.only().KeyID == 2 && listener.only().Sent.Entries >= 2 && dialler.only().Sent.Entries >= 2
	})
	wantRolled(t, listener, dialler)
	for _, ends := range [][2]*node{{listener, dialler}, {dialler, listener}} {
		eventually(t, "every entry sent has come", func() bool { return ends[0].only().Sent.Entries == uint64(ends[1].only().Entries) })
	}
}
