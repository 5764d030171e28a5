package entrylog

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"msdpd/internal/proto/msdp/wire"
)

// evenOfPeer1 is a Filter that tests both the origin and the entry.
type evenOfPeer1 struct{}

func (evenOfPeer1) MatchesOrigin(_, peer wire.Addr) bool { return peer == 1 }
func (evenOfPeer1) MatchesSG(sg wire.SG) bool            { return sg%2 == 0 }

type entry struct {
	sg    wire.SG
	event int // its number, which is also its time in seconds and its Why
	peer  wire.Addr
}

// The oracle is a list of everything, cut by the two bounds.
func TestLogKeepsTheLatestWithinBothBounds(t *testing.T) {
	for name, load := range map[string]struct{ events, most int }{
		"empty":                {0, 1},
		"room to spare":        {500, 255},
		"exactly full":         {MaxEvents, 1},
		"too many events":      {MaxEvents + 1, 1},
		"too many entries":     {3000, 255},
		"events over the ring": {3, 3 * MaxEntries / 2},
	} {
		t.Run(name, func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, 2))
			var log Log[int]
			var all []entry
			for n := 1; n <= load.events; n++ {
				event := Event[int]{Time: time.Unix(int64(n), 0), Peer: wire.Addr(random.IntN(2)), Why: n}
				sgs := make([]wire.SG, 1+random.IntN(load.most))
				for i := range sgs {
					sgs[i] = wire.SG(len(all))
					all = append(all, entry{sgs[i], n, event.Peer})
				}
				log.Add(event, sgs[0]) // the rest joins the same event
				log.Add(event, sgs[1:]...)
			}
			kept := all[max(0, len(all)-MaxEntries):]
			for len(kept) > 0 && kept[0].event <= load.events-MaxEvents {
				kept = kept[1:]
			}

			var wantUntil time.Time
			if len(kept) < len(all) {
				wantUntil = time.Unix(int64(kept[0].event), 0)
			}
			if got := log.ForgottenUntil(); !got.Equal(wantUntil) {
				t.Errorf("forgotten until %v, want %v", got, wantUntil)
			}
			want := slices.DeleteFunc(kept, func(e entry) bool { return e.peer != 1 || e.sg%2 != 0 })
			var got []entry
			for _, batch := range log.Find(evenOfPeer1{}) {
				for _, sg := range batch.SGs {
					got = append(got, entry{sg, batch.Why, batch.Peer})
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("found %d entries, which are not the %d latest", len(got), len(want))
			}
			if cap(log.entries.items) > MaxEntries || cap(log.events.items) > MaxEvents {
				t.Errorf("has room for %d entries and %d events", cap(log.entries.items), cap(log.events.items))
			}
		})
	}
}
