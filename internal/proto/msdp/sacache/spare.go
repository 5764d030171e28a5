package sacache

import "context"

// Spares hands out blocks whose memory the kernel has already provided. In a
// flood of new SAs, the page faults of new blocks are much of the work, and this
// moves them to another processor. A nil Spares has no blocks.
type Spares chan *block

// NewSpares returns a Spares that is empty until it runs.
func NewSpares() Spares { return make(Spares, 64) }

// Run keeps s full until ctx ends.
func (s Spares) Run(ctx context.Context) {
	for {
		b := new(block)
		// Write to both pages of the block. The values do no harm, since these entries are not marked live.
		b.entries[0].RP, b.entries[len(b.entries)-1].RP = 1, 1
		select {
		case s <- b:
		case <-ctx.Done():
			return
		}
	}
}

func (s Spares) take() *block {
	select {
	case b := <-s:
		return b
	default:
		return new(block)
	}
}
