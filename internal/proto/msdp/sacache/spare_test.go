package sacache

import (
	"testing"
	"testing/synctest"

	"msdpd/internal/proto/msdp/wire"
)

func TestSpareBlocksServeAsNewOnes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := New(func(*Entry) {})
		c.Spares = NewSpares()
		go c.Spares.Run(t.Context())
		synctest.Wait()
		spare := <-c.Spares
		if !spare.live.empty() {
			t.Fatal("a spare block has entries")
		}
		c.Spares = make(Spares, 1)
		c.Spares <- spare
		for i := range 2 * wire.MaxEntries { // the second block finds no spare
			c.Add(wire.SG(i), 7, 8, 0, nil)
		}
		if c.blocks[0] != spare || c.Blocks() != 2 {
			t.Errorf("the spare is not the first of %d blocks", c.Blocks())
		}
		for i := range 2 * wire.MaxEntries {
			if c.Find(wire.SG(i), 7) == nil {
				t.Fatalf("entry %d is missing", i)
			}
		}
	})
}
