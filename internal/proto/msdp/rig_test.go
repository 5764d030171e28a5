package msdp

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/policy"
	"msdpd/internal/proto/msdp/wire"
)

var (
	ip     = netip.MustParseAddr
	prefix = netip.MustParsePrefix

	self                = ip("10.0.0.100")
	otherHigh           = ip("10.1.0.100")
	peerA, peerB, peerC = ip("10.0.0.1"), ip("10.0.0.2"), ip("10.0.0.3") // they dial
	peerHigh            = ip("10.0.0.200")                               // it listens
	ownRP, rp1, rp2     = ip("192.0.2.100"), ip("192.0.2.1"), ip("192.0.2.2")
	anyAddr             netip.Addr

	sg1, sg2, sg3 = sg("172.16.0.1", "225.0.0.1"), sg("172.16.0.2", "225.0.0.2"), sg("172.16.0.3", "225.0.0.3")

	defaultTimers = peer.Timers{ConnectRetry: 30 * time.Second, Hold: 75 * time.Second, KeepAlive: 60 * time.Second}
)

const name = "one"

func sg(source, group string) wire.SG { return wire.SGFrom(ip(source), ip(group)) }

// scan returns n consecutive groups of one source.
func scan(source string, n int) []wire.SG {
	entries := make([]wire.SG, n)
	for i := range entries {
		entries[i] = sg(source, "226.0.0.0") + wire.SG(i)<<32
	}
	return entries
}

func local(entries ...wire.SG) (sources []LocalSource) {
	for _, sg := range entries {
		sources = append(sources, LocalSource{sg.Source().IP(), sg.Group().IP()})
	}
	return sources
}

// denying returns an ACL that denies only the source of an entry.
func denying(sg wire.SG) []policy.Rule {
	return []policy.Rule{{Name: "bad", Source: netip.PrefixFrom(sg.Source().IP(), 32)}, {Name: "rest", Permit: true}}
}

func onlyRP(rp netip.Addr) []policy.Rule {
	return []policy.Rule{{Name: "good", Source: netip.PrefixFrom(rp, 32), Permit: true}}
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateComparable(netip.Addr{}, netip.Prefix{}), cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

func contains(t testing.TB, what, got, want string) {
	t.Helper()
	if !strings.Contains(got, want) {
		t.Fatalf("%s is %q, which lacks %q", what, got, want)
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// node is a running Speaker with one instance, and all that it has reported.
type node struct {
	*Speaker
	t    testing.TB
	cfg  *Config
	stop func()

	reports sync.Mutex
	events  []Event
	logged  strings.Builder
}

func startNode(t testing.TB, opts Options) *node {
	n := &node{t: t, cfg: &Config{
		RouterID: ownRP, ACLs: map[string][]policy.Rule{}, KeyChains: map[string][]Key{}, Interfaces: map[string]Interface{},
		Instances: []Instance{{Name: name, SSMRanges: []netip.Prefix{prefix("232.0.0.0/8")}, HoldDown: 150 * time.Second}},
	}}
	opts.Logger = slog.New(slog.NewTextHandler(n, nil))
	opts.OnEvent = func(e Event) {
		n.reports.Lock()
		defer n.reports.Unlock()
		n.events = append(n.events, e)
	}
	n.Speaker = New(opts)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan error)
	go func() { done <- n.Run(ctx) }()
	n.stop = sync.OnceFunc(func() {
		cancel()
		must(t, <-done)
	})
	t.Cleanup(n.stop)
	return n
}

func (n *node) Write(b []byte) (int, error) {
	n.reports.Lock()
	defer n.reports.Unlock()
	return n.logged.Write(b)
}

func (n *node) logLines(containing string) (lines []string) {
	n.reports.Lock()
	defer n.reports.Unlock()
	for line := range strings.Lines(n.logged.String()) {
		if strings.Contains(line, containing) {
			lines = append(lines, line)
		}
	}
	return lines
}

// takeEvents returns the events of some kinds since the last call, without their times.
func (n *node) takeEvents(kinds ...EventKind) (events []Event) {
	n.reports.Lock()
	defer n.reports.Unlock()
	for _, e := range n.events {
		e.Time, e.Instance = time.Time{}, ""
		if slices.Contains(kinds, e.Kind) {
			events = append(events, e)
		}
	}
	n.events = nil
	return events
}

// prepare returns a changed copy of the configuration, and the plan for it.
func (n *node) prepare(change func(*Config, *Instance)) (*Config, *Plan) {
	n.t.Helper()
	c := *n.cfg
	c.ACLs, c.KeyChains, c.Interfaces, c.Instances = maps.Clone(c.ACLs), maps.Clone(c.KeyChains), maps.Clone(c.Interfaces), slices.Clone(c.Instances)
	for i := range c.Instances {
		c.Instances[i].Peers = slices.Clone(c.Instances[i].Peers)
	}
	change(&c, &c.Instances[0])
	plan, err := n.Prepare(&c)
	must(n.t, err)
	return &c, plan
}

// configure applies a changed copy of the configuration.
func (n *node) configure(change func(*Config, *Instance)) {
	n.t.Helper()
	c, plan := n.prepare(change)
	n.Apply(plan)
	n.cfg = c
}

func (n *node) state(addr netip.Addr) PeerState {
	n.t.Helper()
	state, ok := n.Peer(name, addr)
	if !ok {
		n.t.Fatalf("no peer %s", addr)
	}
	return state
}

func (n *node) totals() InstanceState {
	state, _ := n.Instance(name)
	return state
}

func (n *node) cached() (entries []wire.SG) {
	for sa := range n.Cache(name, anyAddr, anyAddr) {
		entries = append(entries, wire.SGFrom(sa.Source, sa.Group))
	}
	return entries
}

func (n *node) sa(sg wire.SG) SA {
	n.t.Helper()
	for sa := range n.Cache(name, sg.Group().IP(), sg.Source().IP()) {
		return sa
	}
	n.t.Fatalf("%s is not cached", sg)
	return SA{}
}

func (n *node) wantCached(entries ...wire.SG) {
	n.t.Helper()
	equal(n.t, "cache", n.cached(), entries)
}

// wantState checks a peer's state and, unless it is established, the reason.
func (n *node) wantState(addr netip.Addr, want peer.State, reason string) {
	n.t.Helper()
	state := n.state(addr)
	equal(n.t, fmt.Sprintf("state of %s (%s)", addr, state.DownReason), state.State.String(), want.String())
	contains(n.t, "the reason", state.DownReason, reason)
}

// rig is a node at the address self, on a fake network and in virtual time.
// Each of its steps returns when the speaker has nothing left to do.
type rig struct {
	*node
	net  *fakeNet
	host *fakeHost
	bgp  *fakeHost // for its routes alone
}

// scenario runs a test on a speaker that has these peers.
func scenario(t *testing.T, peers []netip.Addr, test func(t *testing.T, r *rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		r := &rig{net: newFakeNet(), host: newFakeHost(self), bgp: newFakeHost(self)}
		r.node = startNode(t, Options{Host: r.host, BGP: r.bgp, Network: r.net.in, MD5Counts: r.net.md5Counts})
		r.edit(func(_ *Config, in *Instance) {
			for _, addr := range peers {
				in.Peers = append(in.Peers, Peer{Address: addr, Timers: defaultTimers})
			}
		})
		test(t, r)
	})
}

var (
	justA  = []netip.Addr{peerA}
	twoAB  = []netip.Addr{peerA, peerB}
	allABC = []netip.Addr{peerA, peerB, peerC}
)

func (r *rig) edit(change func(*Config, *Instance)) {
	r.t.Helper()
	r.configure(change)
	synctest.Wait()
}

// editPeer changes the peer at an index of the list given to scenario.
func (r *rig) editPeer(i int, change func(*Peer)) {
	r.t.Helper()
	r.edit(func(_ *Config, in *Instance) { change(&in.Peers[i]) })
}

func (r *rig) route(to netip.Addr, nextHops ...netip.Addr) {
	r.host.setRoute(to, nextHops...)
	synctest.Wait()
}

// pass lets virtual time go by.
func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

const second = time.Second
