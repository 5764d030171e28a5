package sacache

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"unsafe"

	"msdpd/internal/proto/msdp/wire"
)

type key struct {
	sg wire.SG
	rp wire.Addr
}

// peer is an Outlet that takes every entry, up to a quota.
type peer struct {
	has     map[key]bool
	quota   int
	repeats int
	packets []wire.Packet
}

func newPeer() *peer { return &peer{has: map[key]bool{}, quota: -1} }

func (p *peer) Offer(run *Run) int {
	for i, sg := range run.SGs() {
		k := key{sg, run.RP}
		switch {
		case run.Sent != p.has[k]:
			panic("the feed has lost track of what it has sent")
		case !run.Sent && p.quota == 0 && run.Repeat:
			run.Refuse(i)
			continue
		case !run.Sent && p.quota == 0:
			return i
		case !run.Sent:
			p.quota--
		}
		p.has[k] = true
		if run.Packet != nil {
			p.packets = append(p.packets, run.Packet)
		}
		if run.Repeat {
			p.repeats++
		}
	}
	return run.Len()
}

func (p *peer) drain(f *Feed, now Time) {
	for more := true; more; {
		more = f.Pull(now, p)
	}
}

func TestAgainstAMap(t *testing.T) {
	const life = 40
	for seed := range uint64(4) {
		r := rand.New(rand.NewPCG(seed, 0))
		model, prompt, slow := map[key]Entry{}, newPeer(), newPeer()
		c := New(func(e *Entry) {
			delete(prompt.has, key{e.SG, e.RP})
			delete(slow.has, key{e.SG, e.RP})
		})
		promptFeed, slowFeed := c.NewFeed(0), c.NewFeed(0)
		for now := range Time(150) {
			for range r.IntN(100) {
				k := key{wire.SG(r.IntN(1500)), wire.Addr(1 + r.IntN(4))}
				want, cached := model[k]
				switch e := c.Find(k.sg, k.rp); {
				case (e != nil) != cached || cached && (e.SG != k.sg || e.RP != k.rp || e.Refreshed != want.Refreshed):
					t.Fatalf("seed %d: found %+v, want %+v", seed, e, want)
				case cached:
					e.Refreshed = now
				default:
					want.Peer = wire.Addr(r.IntN(50))
					c.Add(k.sg, k.rp, want.Peer, now, nil)
				}
				want.Refreshed = now
				model[k] = want
			}
			if rp := wire.Addr(r.IntN(100)); rp < 5 {
				removeIf(c, func(e *Entry) bool { return e.RP == rp })
				maps.DeleteFunc(model, func(k key, _ Entry) bool { return k.rp == rp })
			}
			c.Expire(now, life, func(*Entry) {})
			maps.DeleteFunc(model, func(_ key, e Entry) bool { return e.Peer != Local && now-e.Refreshed > life })
			prompt.drain(promptFeed, now)
			slow.quota = 10
			slow.drain(slowFeed, now)
			if c.Len() != len(model) || len(prompt.has) != len(model) || promptFeed.SentCount() != len(model) || slowFeed.SentCount() != len(slow.has) {
				t.Fatalf("seed %d at %d: %d cached and %d sent, want %d", seed, now, c.Len(), promptFeed.SentCount(), len(model))
			}
		}
		slow.quota = -1
		slow.drain(slowFeed, 149)
		origins := 0
		for sg := range wire.SG(1500) {
			for e := range c.Origins(sg) {
				origins++
				if e.SG != sg || !slowFeed.WasSent(e) {
					t.Fatalf("seed %d: %+v is among the origins of %d; sent: %t", seed, e, sg, slowFeed.WasSent(e))
				}
			}
		}
		if origins != len(model) {
			t.Fatalf("seed %d: %d origins, want %d", seed, origins, len(model))
		}
	}
}

func fill(c *Cache, n int, now Time) {
	for i := range n {
		c.Add(wire.SG(i), 1, 1, now, nil)
	}
}

func bytesOf(c *Cache) (bytes int) {
	for _, table := range c.index.tables {
		bytes += len(table.cells) * int(unsafe.Sizeof(cell{}))
	}
	return bytes + len(c.blocks)*int(unsafe.Sizeof(block{}))
}

func TestMemoryIsSmallAndComesBack(t *testing.T) {
	const n = 50_000
	c := New(func(*Entry) {})
	empty := bytesOf(c)
	fill(c, n, 0)
	if perEntry := bytesOf(c) / n; perEntry > 56 {
		t.Errorf("an entry takes %d bytes", perEntry)
	}
	calls := 1
	for c.Expire(11, 10, func(*Entry) {}) {
		calls++
	}
	if c.Len() != 0 || bytesOf(c) != empty || calls != 4 {
		t.Errorf("%d entries and %d bytes are left after %d calls, want 0, %d and 4", c.Len(), bytesOf(c), calls, empty)
	}
}

// The most is just after the tables have grown fourfold.
func TestMemoryIsBoundedAtEverySize(t *testing.T) {
	c := New(func(*Entry) {})
	for n := 1; n <= 450_000; n++ {
		c.Add(wire.SG(n), 1, 1, 0, nil)
		if n%2_000 == 0 && bytesOf(c)/n > 76 {
			t.Fatalf("each of %d entries takes %d bytes", n, bytesOf(c)/n)
		}
	}
}

func TestManyRPsOfOneSourceDoNotShareAProbe(t *testing.T) {
	const n = 20_000
	c := New(func(*Entry) {})
	for rp := range wire.Addr(n) {
		c.Add(7, rp+1, 1, 0, nil)
	}
	for _, table := range c.index.tables {
		if table.used > n/10 {
			t.Fatalf("one table holds %d entries", table.used)
		}
	}
	removeIf(c, func(e *Entry) bool { return e.RP < n })
	if left := slices.Collect(c.Origins(7)); len(left) != 1 || left[0] != c.Find(7, n) {
		t.Errorf("%d origins are left, want the last", len(left))
	}
}

func TestFeedThatFallsOffTheJournalMissesNothing(t *testing.T) {
	c, p := New(func(*Entry) {}), newPeer()
	fill(c, 600, 0)
	removeIf(c, func(e *Entry) bool { return e.SG < 10 })
	f := c.NewFeed(0)
	f.Pull(0, p) // the scan is now past the free slots
	for i := range wire.SG(journalLen + 100) {
		c.Add(1000+i, 1, 1, 0, wire.Packet{1})
	}
	if len(c.journal.records) > journalLen || len(c.journal.packets) > maxPackets {
		t.Errorf("the journal has %d records and %d packets", len(c.journal.records), len(c.journal.packets))
	}
	if got, want := f.Backlog(0), c.Len()-245; got != want {
		t.Errorf("backlog %d, want %d", got, want)
	}
	p.drain(f, 0)
	if len(p.has) != c.Len() || f.Backlog(0) != 0 {
		t.Errorf("sent %d of %d, backlog %d", len(p.has), c.Len(), f.Backlog(0))
	}
}

func TestPacketGoesOnlyWithItsEntryAndOnlySoon(t *testing.T) {
	for title, tc := range map[string]struct {
		between func(*Cache)
		want    int
	}{
		"prompt": {func(c *Cache) { c.Expire(1, 99, func(*Entry) {}) }, 1},
		"late":   {func(c *Cache) { c.Expire(2, 99, func(*Entry) {}) }, 0},
		"replaced": {func(c *Cache) {
			removeIf(c, func(e *Entry) bool { return e.SG == 2 })
			c.Add(4, 1, 1, 0, nil)
		}, 0},
	} {
		c, p := New(func(*Entry) {}), newPeer()
		f := c.NewFeed(0)
		c.Add(1, 1, 1, 0, nil)
		c.Add(2, 1, 1, 0, wire.Packet{2})
		c.Add(3, 1, 1, 0, nil)
		tc.between(c)
		p.drain(f, 0)
		if len(p.packets) != tc.want || len(p.has) != 3 {
			t.Errorf("%s: %d packets with %d entries, want %d with 3", title, len(p.packets), len(p.has), tc.want)
		}
	}
}

func TestEachEntryIsDueWhenItSaysOnceAPeriod(t *testing.T) {
	c, p := New(func(*Entry) {}), newPeer()
	fill(c, 70*wire.MaxEntries, 5)
	f := c.NewFeed(5)
	due := map[Time]int{}
	for block := range c.Blocks() {
		for e := range c.Block(block) {
			due[c.NextAdvertisement(e, 5)]++
		}
	}
	for now := Time(6); now <= 5+Period; now++ {
		p.repeats = 0
		p.drain(f, now)
		if p.repeats != due[now] || due[now] == 0 {
			t.Fatalf("%d advertised at %d, and %d were due", p.repeats, now, due[now])
		}
	}
	p.repeats = 0
	p.drain(f, 10_000)
	if p.repeats > c.Len()+2*wire.MaxEntries {
		t.Errorf("%d advertised after a long stall, of %d entries", p.repeats, c.Len())
	}
}

func removeIf(c *Cache, match func(*Entry) bool) {
	for block := range c.Blocks() {
		c.RemoveIf(block, match)
	}
}
