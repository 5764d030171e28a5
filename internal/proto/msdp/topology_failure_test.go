package msdp

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

var networks = flag.Uint64("networks", 24, "the number of random networks in which a peering fails")

// addMesh joins new speakers to each other and to some that exist, and returns them all.
func (w *internet) addMesh(newMembers int, members ...int) []int {
	for range newMembers {
		members = append(members, w.addSpeaker(true))
	}
	group := fmt.Sprint("mesh", len(w.nodes))
	for _, i := range members {
		for _, j := range members {
			if l := [2]int{i, j}; i != j {
				w.links = append(w.links, l)
				w.cost[l], w.group[l] = 1, group
			}
		}
	}
	return members
}

// newDomains returns a ring of domains with a few more peerings between them,
// so that any one of those can fail. A domain is one speaker, a mesh group, or
// if tiers is set perhaps a mesh group with another below it (RFC 4611 section 3.3).
func newDomains(t *testing.T, seed uint64, tiers bool) *internet {
	w := newInternet(t, seed)
	domains := make([][]int, 3+w.rand.IntN(2))
	for i := range domains {
		domains[i] = w.addMesh(1 + w.rand.IntN(3))
		if tiers && len(domains[i]) > 1 && w.rand.IntN(2) == 0 {
			domains[i] = append(domains[i], w.addMesh(1+w.rand.IntN(2), domains[i][0])[1:]...)
		}
	}
	peer := func(a, b int) {
		l := [2]int{pick(w.rand, domains[a]...), pick(w.rand, domains[b]...)}
		w.join(l[0], l[1])
		w.cost[l] += 3 // as with BGP, no route leaves a domain and comes back
		w.cost[reverse(l)] = w.cost[l]
	}
	for i := range domains {
		peer(i, (i+1)%len(domains))
	}
	for range w.rand.IntN(3) {
		two := w.rand.Perm(len(domains))
		peer(two[0], two[1])
	}
	w.update()
	return w
}

// failPeering cuts a peering between two domains. Then the speakers learn
// their new routes one by one, so some point the wrong way for a while.
func (w *internet) failPeering() {
	l := pick(w.rand, slices.DeleteFunc(slices.Clone(w.links), func(l [2]int) bool { return w.meshed(l[0], l[1]) })...)
	w.failed[l], w.failed[reverse(l)] = true, true
	w.net.cut(addressOf(l[0]), addressOf(l[1]), w.rand.IntN(2) == 0)
	for _, i := range w.rand.Perm(len(w.nodes)) {
		pass(time.Duration(w.rand.Int64N(int64(10 * second / time.Duration(len(w.nodes))))))
		w.converge(i)
	}
}

// watchLosses returns a function that fails the test for each entry that has left a cache since now.
func (w *internet) watchLosses() (check func()) {
	followers := make([]*Follower, len(w.nodes))
	for i, n := range w.nodes {
		f, err := n.Follow(name)
		must(w.t, err)
		followers[i] = f
	}
	return func() {
		for i, f := range followers {
			for f.Pending() {
				changes, err := f.Next(w.t.Context())
				must(w.t, err)
				for _, c := range changes {
					if c.Removed {
						w.t.Errorf("speaker %d lost the source of RP %s, which it had from %s", i, c.RP, c.Peer)
					}
				}
			}
			f.Close()
		}
	}
}

func (w *internet) wantEntries(when string, want int) {
	for i, n := range w.nodes {
		if got := n.totals().Entries; got != want {
			w.t.Errorf("%s, speaker %d has %d entries, want %d", when, i, got, want)
		}
	}
}

func TestLiveSourceOutlastsAFailedPeering(t *testing.T) {
	t.Parallel()
	const life = 211 * second
	for seed := range *networks {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newDomains(t, seed, seed%2 == 1)
				size := len(w.nodes)
				checkLosses := w.watchLosses()
				pass(life + time.Duration(w.rand.Int64N(int64(time.Minute))))
				w.wantEntries("before the failure", size)

				w.failPeering()
				pass(3 * life)
				w.wantEntries("after the failure", size)
				checkLosses()

				clear(w.active)
				w.update()
				pass(time.Duration(size) * life)
				w.wantEntries("after the sources stopped", 0)
			})
		})
	}
}
