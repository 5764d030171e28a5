package sacache

import (
	"math/rand/v2"
	"slices"
	"testing"

	"msdpd/internal/proto/msdp/wire"
)

func allEntries(c *Cache) (entries []Entry) {
	for block := range c.Blocks() {
		for e := range c.Block(block) {
			entries = append(entries, *e)
		}
	}
	return entries
}

// The oracle is a cache that gets the same entries one by one. Both must even put them in the same slots.
func TestAddAllEqualsAddingOneByOne(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	batched, single := New(func(*Entry) {}), New(func(*Entry) {})
	feed, outlet := batched.NewFeed(0), newPeer()
	for now := range Time(300) {
		rp, spread := wire.Addr(1+random.IntN(3)), 1<<(4+random.IntN(14)) // a small spread repeats entries within an SA
		sgs := make([]wire.SG, random.IntN(wire.MaxEntries+1))
		var want []wire.SG
		for i := range sgs {
			sgs[i] = wire.SG(random.IntN(spread))
			if e := single.Find(sgs[i], rp); e != nil {
				e.Refreshed = now
			} else {
				single.Add(sgs[i], rp, 9, now, nil)
				want = append(want, sgs[i])
			}
		}
		added := batched.AddAll(sgs, rp, 9, now, func(e *Entry) { e.Refreshed = now })
		if !slices.Equal(added, want) || batched.Len() != single.Len() || batched.Offered() != single.Offered() {
			t.Fatalf("at %d: added %d entries, want %d", now, len(added), len(want))
		}
		if now%20 == 0 { // leave holes
			isOdd := func(e *Entry) bool { return e.SG%2 == 1 && e.RP == rp }
			removeIf(single, isOdd)
			removeIf(batched, isOdd)
		}
	}
	want := allEntries(single)
	if !slices.Equal(allEntries(batched), want) {
		t.Error("the caches differ")
	}
	for _, e := range want {
		if found := batched.Find(e.SG, e.RP); found == nil || *found != e {
			t.Fatalf("found %+v, want %+v", found, e)
		}
	}
	outlet.drain(feed, 0)
	if len(outlet.has) != len(want) {
		t.Errorf("%d entries were offered, want %d", len(outlet.has), len(want))
	}
}
