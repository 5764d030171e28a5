package sacache

import (
	"slices"
	"testing"

	"msdpd/internal/proto/msdp/wire"
)

// messageChecker is an Outlet that compares each run's Message with its entries.
type messageChecker struct {
	t        *testing.T
	cache    *Cache
	messages int
}

func (m *messageChecker) Offer(run *Run) int {
	for _, sg := range run.SGs() {
		if e := m.cache.Find(sg, run.RP); e == nil || e.Peer != run.Peer {
			m.t.Fatalf("%v is offered from peer %d, and is cached as %+v", sg, run.Peer, e)
		}
	}
	if run.Message != nil {
		m.messages++
		if !slices.Equal(run.Message, wire.AppendSA(nil, wire.TypeSA, run.RP, run.SGs(), nil)) {
			m.t.Fatalf("the message of the run that starts with %v has other entries", run.SGs()[0])
		}
	}
	return run.Len()
}

func TestMessageOfABlockIsNeverOutOfDate(t *testing.T) {
	const blocks = maxEncoded + 2 // so that some share a place
	c := New(func(*Entry) {})
	fill(c, blocks*wire.MaxEntries, 0)
	wantMessages := func(when string, scanned, want int) {
		t.Helper()
		checker, f := &messageChecker{t: t, cache: c}, c.NewFeed(0)
		defer f.Close()
		for range scanned {
			f.Pull(0, checker)
		}
		if checker.messages != want {
			t.Errorf("%s: %d blocks were offered as messages, want %d", when, checker.messages, want)
		}
	}
	wantMessages("at first", blocks, blocks)
	wantMessages("again", 3, 3)

	c.Remove(c.Find(5, 1))
	c.Add(1<<40, 1, 1, 0, nil)
	wantMessages("with an entry replaced", 3, 3)

	c.SetPeer(c.Find(6, 1), 2)
	wantMessages("with an entry taken over", 3, 2)

	if len(c.encoded) != maxEncoded {
		t.Errorf("%d messages are kept", len(c.encoded))
	}
}
