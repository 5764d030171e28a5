package msdp

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/proto/msdp/wire"
)

// internet is a random network of speakers, and a model of it that shares no
// code with them. Speaker i has one source, which it may announce.
type internet struct {
	t     *testing.T
	rand  *rand.Rand
	net   *fakeNet
	nodes []*node
	hosts []*fakeHost
	mesh  int // in a ring, the first so many speakers are a mesh group

	links    [][2]int
	cost     map[[2]int]int    // of each link, both ways
	group    map[[2]int]string // the mesh group of each link, both ways
	failed   map[[2]int]bool   // both ways
	disabled map[[2]int]bool   // the first speaker has disabled the second
	trusts   map[[2]int]bool   // the first speaker has the second as a default peer
	blocks   map[[3]int]bool   // the first speaker's filter keeps the third's source from the second
	active   []bool
}

func addressOf(i int) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, byte(i + 1)}) }
func rpOf(i int) netip.Addr      { return netip.AddrFrom4([4]byte{192, 0, 2, byte(i + 1)}) }
func sourceOf(i int) wire.SG     { return sg1 + wire.SG(i) }
func reverse(l [2]int) [2]int    { return [2]int{l[1], l[0]} }

func newInternet(t *testing.T, seed uint64) *internet {
	return &internet{
		t: t, rand: rand.New(rand.NewPCG(seed, 0)), net: newFakeNet(),
		cost: map[[2]int]int{}, group: map[[2]int]string{},
		failed: map[[2]int]bool{}, disabled: map[[2]int]bool{}, trusts: map[[2]int]bool{}, blocks: map[[3]int]bool{},
	}
}

// addSpeaker returns the number of a new speaker.
func (w *internet) addSpeaker(active bool) int {
	host := newFakeHost(addressOf(len(w.nodes)))
	w.nodes = append(w.nodes, startNode(w.t, Options{Host: host, Network: w.net.in}))
	w.hosts = append(w.hosts, host)
	w.active = append(w.active, active)
	return len(w.nodes) - 1
}

// newRing returns a ring with a few chords, so that a mesh group has two ways out.
func newRing(t *testing.T, seed uint64) *internet {
	w := newInternet(t, seed)
	size := 4 + w.rand.IntN(3)
	w.mesh = []int{0, 2, 3}[seed%3]
	for i := range size {
		w.addSpeaker(w.rand.IntN(2) == 0)
		w.join(i, (i+1)%size)
		for j := range min(i, w.mesh) {
			if i < w.mesh || w.rand.IntN(4) == 0 {
				w.join(i, j)
			}
			if i < w.mesh {
				w.group[[2]int{i, j}], w.group[[2]int{j, i}] = "m", "m"
			}
		}
	}
	w.update()
	return w
}

func (w *internet) join(i, j int) {
	if l := [2]int{i, j}; w.cost[l] == 0 {
		w.links = append(w.links, l, reverse(l))
		w.setCost(l)
	}
}

func (w *internet) setCost(l [2]int) {
	w.cost[l] = 1 + w.rand.IntN(9)
	w.cost[reverse(l)] = w.cost[l]
}

func (w *internet) up(l [2]int) bool {
	return !w.failed[l] && !w.disabled[l] && !w.disabled[reverse(l)]
}
func (w *internet) meshed(i, j int) bool { return w.group[[2]int{i, j}] != "" }

// nextHops returns each speaker's neighbour on a shortest path to the origin, or -1.
func (w *internet) nextHops(origin int) []int {
	distance, next := slices.Repeat([]int{1000}, len(w.nodes)), slices.Repeat([]int{-1}, len(w.nodes))
	distance[origin] = 0
	for range w.nodes {
		for _, l := range w.links {
			if d := distance[l[1]] + w.cost[l]; w.up(l) && d < distance[l[0]] {
				distance[l[0]], next[l[0]] = d, l[1]
			}
		}
	}
	return next
}

// converge gives one speaker the routes of the model.
func (w *internet) converge(i int) {
	for origin := range w.nodes {
		w.hosts[i].setRoute(rpOf(origin), addressOf(w.nextHops(origin)[i]))
	}
}

// update gives every speaker the routes and configuration of the model.
func (w *internet) update() {
	for i := range w.nodes {
		w.converge(i)
	}
	for i, n := range w.nodes {
		n.configure(func(c *Config, in *Instance) {
			c.RouterID, c.ACLs["all"] = rpOf(i), denying(0)
			in.Peers, in.DefaultPeers, in.LocalSources = nil, nil, nil
			if w.active[i] {
				in.LocalSources = local(sourceOf(i))
			}
			for _, l := range w.links {
				if l[0] == i {
					w.addPeer(c, in, l)
				}
			}
		})
	}
	synctest.Wait()
}

func (w *internet) addPeer(c *Config, in *Instance, l [2]int) {
	p := Peer{Address: addressOf(l[1]), Disabled: w.disabled[l], Timers: defaultTimers, Out: Filter{SA: fmt.Sprint("to", l[1])}}
	p.MeshGroup = w.group[l]
	if w.trusts[l] {
		in.DefaultPeers = append(in.DefaultPeers, DefaultPeer{p.Address, "all"})
	}
	rules := denying(0)
	for origin := range w.nodes {
		if w.blocks[[3]int{l[0], l[1], origin}] {
			rules = append(denying(sourceOf(origin))[:1], rules...)
		}
	}
	c.ACLs[p.Out.SA], in.Peers = rules, append(in.Peers, p)
}

func (w *internet) disturb() {
	l, origin := w.links[w.rand.IntN(len(w.links))], w.rand.IntN(len(w.nodes))
	switch w.rand.IntN(6) {
	case 0:
		must(w.t, w.nodes[l[0]].ClearPeer(name, addressOf(l[1])))
	case 1:
		w.setCost(l)
	case 2:
		clear(w.disabled)
		w.disabled[l] = !w.meshed(l[0], l[1]) // a mesh group has to stay whole
	case 3:
		w.trusts[l] = !w.trusts[l]
	case 4:
		w.blocks[[3]int{l[0], l[1], origin}] = true
	default:
		w.active[origin] = !w.active[origin]
	}
	w.update()
	pass(time.Duration(w.rand.IntN(40_000)) * time.Millisecond)
}

// accepts reports whether the first speaker of l accepts the origin's SAs from the second.
func (w *internet) accepts(l [2]int, origin int) bool {
	return w.up(l) && l[0] != origin && (w.meshed(l[0], l[1]) || w.trusts[l] || w.nextHops(origin)[l[0]] == l[1])
}

// holder returns whether speaker i has the origin's source, and from whom; -1 stands for itself.
func (w *internet) holder(i, origin int) (from int, ok bool) {
	for sa := range w.nodes[i].Cache(name, sg1.Group().IP(), sourceOf(origin).Source().IP()) {
		equal(w.t, "RPs", []any{len(sa.Origins), sa.Origins[0].RP}, []any{1, rpOf(origin)})
		if !sa.Expires {
			return -1, true
		}
		return int(sa.LearnedFrom.As4()[3]) - 1, true
	}
	return 0, false
}

func (w *internet) checkOrigins() {
	for origin := range w.nodes {
		if from, ok := w.holder(origin, origin); ok != w.active[origin] || ok && from != -1 {
			w.t.Fatalf("speaker %d, active %t, holds its source: %t, from %d", origin, w.active[origin], ok, from)
		}
	}
}

// checkSettled requires that a speaker has a source exactly when a neighbour must give it.
func (w *internet) checkSettled(origin int) {
	filtered := false
	givers := make([][]int, len(w.nodes))
	for _, l := range w.links {
		to, by := l[0], l[1]
		from, held := w.holder(by, origin)
		blocked := w.blocks[[3]int{by, to, origin}]
		filtered = filtered || blocked
		if held && !blocked && w.accepts(l, origin) && from != to && (from < 0 || !w.meshed(by, to) || !w.meshed(by, from)) {
			givers[to] = append(givers[to], by)
		}
	}
	for i := range w.nodes {
		from, held := w.holder(i, origin)
		if i != origin && (held != (len(givers[i]) > 0) || held && !slices.Contains(givers[i], from) || !held && !filtered) {
			w.t.Errorf("speaker %d holds the source of %d: %t, from %d; %v must give it", i, origin, held, from, givers[i])
		}
	}
}

// hops returns the longest chain of speakers that accept the origin's SAs one
// from another, or false if there is a cycle. A mesh group is one node of two hops.
func (w *internet) hops(origin int) (int, bool) {
	depth := make([]int, len(w.nodes))
	collapse := func(i int) (node, hops int) {
		if i < w.mesh {
			return 0, 2
		}
		return i, 1
	}
	if origin < w.mesh {
		depth[0] = 1
	}
	for range len(w.nodes) + 1 {
		before := slices.Clone(depth)
		for _, l := range w.links {
			to, hops := collapse(l[0])
			if by, _ := collapse(l[1]); to != by && w.accepts(l, origin) {
				depth[to] = max(depth[to], depth[by]+hops)
			}
		}
		if slices.Equal(before, depth) {
			return slices.Max(depth), true
		}
	}
	return 0, false
}

// mostSent returns the most entries that any speaker has sent to one peer since the
// last call, beyond the whole cache for each session that has ended.
func (w *internet) mostSent() (most int) {
	for _, n := range w.nodes {
		for _, p := range n.Peers(name) {
			most = max(most, int(p.Sent.Entries)-int(p.Resets)*len(w.nodes))
		}
		must(w.t, n.ClearStatistics(name, anyAddr))
	}
	return most
}

func TestRandomTopologies(t *testing.T) {
	t.Parallel()
	const steps, life = 15, 211 * second
	stopped := 0
	for seed := range uint64(24) {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newRing(t, seed)
				size := len(w.nodes)
				for range steps {
					w.disturb()
					w.checkOrigins()
				}
				// A step lasts less than a period, and may cause one more transmission.
				if sent := w.mostSent(); sent > 2*(steps+1)*size {
					t.Errorf("a peer was sent %d entries in %d steps", sent, steps)
				}
				origin := w.rand.IntN(size)
				w.active[origin] = true
				w.update()
				pass(time.Duration(size) * life)
				w.mostSent()
				pass(time.Minute)
				if sent := w.mostSent(); sent > size {
					t.Errorf("a peer was sent %d entries in a period", sent)
				}
				for _, l := range w.links {
					equal(t, "established", w.nodes[l[0]].state(addressOf(l[1])).State == peer.Established, w.up(l))
				}
				w.checkOrigins()
				for i, active := range w.active {
					if active {
						w.checkSettled(i)
					}
				}

				if hops, acyclic := w.hops(origin); acyclic {
					stopped++
					w.active[origin] = false
					w.update()
					pass(time.Duration(hops) * life)
					for i := range w.nodes {
						if from, held := w.holder(i, origin); held {
							t.Errorf("speaker %d still has the source of %d, from %d, after %d hops' time", i, origin, from, hops)
						}
					}
				}
			})
		})
	}
	t.Logf("%d topologies had no cycle", stopped)
	if stopped == 0 {
		t.Error("no source was stopped")
	}
}
